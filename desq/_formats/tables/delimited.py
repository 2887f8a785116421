"""CSV and its relatives: the cells and the line of each row."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from desq._formats.tables.columns import ROWS_ABOVE_HEADER, Wanted
from desq._formats.tables.headers import SPACES, Header, find_header
from desq._formats.tables.quotes import Quotes, spaces_to_tabs
from desq._formats.tables.rows import BadRows, Rows, written_rows

_LONGEST_QUOTE = 16 << 20  # bytes; a quote still open after as many is taken for a stray one


def read_delimited(
    blocks: Iterable[bytes], source: str, wanted: Wanted, bad_rows: BadRows
) -> Iterator[Rows]:
    """The rows of UTF-8 text that comes in blocks of whole lines, ended by line feeds."""
    blocks = iter(blocks)
    top, lines = [], 0
    for block in blocks:
        top.append(block)
        if (lines := lines + block.count(b"\n")) > ROWS_ABOVE_HEADER:
            break
    header, rest = find_header(b"".join(top), wanted, source)
    indices = wanted.find(header.names, source)
    blocks = itertools.chain([rest], blocks)
    if header.separator == SPACES:
        blocks, header = map(spaces_to_tabs, blocks), header._replace(separator="\t")
    quotes = Quotes(header.separator, len(header.names), source)
    line = header.line + 1
    for block in _with_whole_values(blocks, quotes):
        span = range(line, line + block.count(b"\n"))
        yield _parse(block, span, header, indices, quotes, source, bad_rows)
        line = span.stop


def _with_whole_values(blocks: Iterable[bytes], quotes: Quotes) -> Iterator[bytes]:
    open_block = b""
    for block in blocks:
        block = open_block + block
        open_block = block if quotes.left_open(block) and len(block) < _LONGEST_QUOTE else b""
        if block and not open_block:
            yield block
    if open_block:
        yield open_block


def _parse(
    block: bytes,
    span: range,
    header: Header,
    indices: list[int],
    quotes: Quotes,
    source: str,
    bad_rows: BadRows,
) -> Rows:
    """The rows of a block that spans the given lines."""
    block, quoted = quotes.prepare(block, span.start)
    # A table may end its header, its rows or both with a separator: try the other width too.
    widths = [len(header.names), len(header.names) + (1 if header.names[-1].strip() else -1)]
    cells, ragged = _cells(block, widths[0], header.separator, quoted)
    if len(ragged) > len(cells[0]) and widths[1] > max(indices):
        other, other_ragged = _cells(block, widths[1], header.separator, quoted)
        surplus = other[widths[0] :]
        if len(other_ragged) < len(ragged) and not any(
            pc.any(pc.not_equal(column, "")).as_py() for column in surplus
        ):
            cells, ragged = other, other_ragged

    label = f"{source}, line"
    count = len(cells[0])
    names = header.names if header.is_written else []
    if not ragged and count == len(span):
        return written_rows(cells, names, indices, label, span)

    regular = np.ones(count + len(ragged), np.bool_)
    heights = np.ones(len(regular), np.int64)
    for row in ragged:
        regular[row.number - 1] = False
        heights[row.number - 1] += row.text.count("\n")
    for column in cells:
        heights[regular] += np.asarray(pc.count_substring(column, "\n"))
    lines = span.start + np.cumsum(heights) - heights
    if faulty := [row for row in ragged if row.text.strip(f' \t"{header.separator}')]:
        first = faulty[0]
        usual = "the header has" if header.is_written else "most rows have"
        bad_rows.add(
            len(faulty),
            f"{label} {lines[first.number - 1]}: {usual} {widths[0]} columns, "
            f"but the row {first.text[:80]!r} has {first.actual_columns}",
            are_most=len(faulty) > max(1, count),
        )
    return written_rows(cells, names, indices, label, lines[regular])


def _cells(block: bytes, width: int, separator: str, quoted: bool) -> tuple[list[Any], list[Any]]:
    """The columns of the rows that have this width, and Arrow's notes on all other rows."""
    ragged = []

    def note(row: Any) -> str:
        ragged.append(row)
        return "skip"

    names = [str(index) for index in range(width)]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(block),
        # Arrow numbers the ragged rows only when it reads in one thread.
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
        pyarrow.csv.ParseOptions(
            delimiter=separator,
            quote_char='"' if quoted else False,
            newlines_in_values=quoted,
            ignore_empty_lines=False,
            invalid_row_handler=note,
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
    )
    return table.columns, ragged
