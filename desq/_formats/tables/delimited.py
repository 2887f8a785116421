"""CSV and its relatives: the cells and the line of each row."""

from __future__ import annotations

import collections
import functools
import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from desq._background import Background
from desq._formats.tables.columns import ROWS_ABOVE_HEADER, Wanted
from desq._formats.tables.headers import SPACES, Header, find_header, odd_separator
from desq._formats.tables.quotes import Escapes, Quotes, spaces_to_tabs
from desq._formats.tables.rows import BadRows, Column, Rows, written_rows
from desq._input.text import count_lines

_LONGEST_QUOTE = 16 << 20  # bytes; a quote still open after as many is taken for a stray one
_IF_SEQUENCES = "If each line is a sequence, pass item_separator=',' (--item-separator ,) instead"
_BLOCKS_AHEAD = 2  # which threads parse meanwhile


class _Pending(NamedTuple):
    block: bytes
    quoted: bool
    span: range  # of its lines
    columns: Background[list[Column] | None]


def read_delimited(
    blocks: Iterable[bytes],
    source: str,
    wanted: Wanted,
    bad_rows: BadRows,
    escapes: Escapes,
    line: int = 1,
) -> Iterator[Rows]:
    """The rows of UTF-8 text that comes in blocks of whole lines, which count from `line`."""
    blocks = iter(blocks)
    top, lines = [], 0
    for block in blocks:
        top.append(block)
        if (lines := lines + block.count(b"\n")) > ROWS_ABOVE_HEADER:
            break
    text = b"".join(top)
    if mark := odd_separator(text, wanted):
        text, blocks = text.replace(mark, b"\t"), (each.replace(mark, b"\t") for each in blocks)
    header, rest = find_header(text, wanted, source)
    indices = wanted.find(header.names, source, _IF_SEQUENCES)
    blocks = itertools.chain([rest], blocks)
    if header.separator == SPACES:
        blocks, header = map(spaces_to_tabs, blocks), header._replace(separator="\t")
    quotes = Quotes(header.separator, len(header.names), source, escapes)
    line += header.line
    waiting: collections.deque[_Pending] = collections.deque()

    def oldest() -> Rows:
        block, quoted, span, job = waiting.popleft()
        if (columns := job.result()) is not None:
            return Rows(columns, f"{source}, line", span)
        return _parse(block, quoted, span, header, indices, source, bad_rows)

    for block in _with_whole_values(blocks, quotes):
        span = range(line, line + count_lines(block))
        block, quoted = quotes.prepare(block, line)
        job = functools.partial(_regular_columns, block, quoted, len(span), header, indices)
        waiting.append(_Pending(block, quoted, span, Background(job)))
        line = span.stop
        if len(waiting) > _BLOCKS_AHEAD:
            yield oldest()
    while waiting:
        yield oldest()


def _regular_columns(
    block: bytes, quoted: bool, line_count: int, header: Header, indices: list[int]
) -> list[Column] | None:
    """The wanted columns if each line is plainly a row, for which the others need no converting."""
    wanted = sorted(set(indices))
    try:
        cells = _read(block, len(header.names), header.separator, quoted, wanted, None)
    except pa.ArrowInvalid:  # a ragged row
        return None
    columns = [pc.utf8_trim_whitespace(cells[wanted.index(index)]) for index in indices]
    suspects = pa.array(["", header.names[indices[0]].strip() if header.is_written else ""])
    has_suspect = any(pc.any(pc.equal(columns[0], suspect)).as_py() for suspect in suspects)
    return columns if len(columns[0]) == line_count and not has_suspect else None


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
    quoted: bool,
    span: range,
    header: Header,
    indices: list[int],
    source: str,
    bad_rows: BadRows,
) -> Rows:
    """The rows of a block that spans the given lines."""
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

    return _read(block, width, separator, quoted, range(width), note), ragged


def _read(
    block: bytes, width: int, separator: str, quoted: bool, wanted: Iterable[int], on_ragged: Any
) -> list[Column]:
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
            invalid_row_handler=on_ragged,
        ),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()),
            include_columns=[names[i] for i in wanted],
        ),
    )
    return list(table.columns)
