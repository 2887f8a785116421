"""CSV and its relatives: the separator, the header, the quotes and the line of each row."""

from __future__ import annotations

import contextlib
import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from desq._errors import DataError
from desq._formats.tables.columns import (
    ROWS_ABOVE_HEADER,
    Wanted,
    find_columns,
    is_header,
    likeness,
)
from desq._formats.tables.rows import BadRows, Rows, written_rows

_SEPARATORS = "\t,;|"
_LONGEST_QUOTE = 16 << 20  # bytes; a quote still open after as many is taken for a stray one
_SEPARATOR_LINE = re.compile(rb'"?sep=([\t !#-~])"?[\t,; ]*\n', re.IGNORECASE)


class _Header(NamedTuple):
    names: list[str]
    separator: str
    line: int


def read_delimited(
    blocks: Iterable[bytes], source: str, wanted: Wanted, bad_rows: BadRows
) -> Iterator[Rows]:
    """The rows of UTF-8 text that comes in blocks of whole lines, ended by line feeds."""
    blocks = iter(blocks)
    start = b""
    for block in blocks:
        start += block
        if start.count(b"\n") > ROWS_ABOVE_HEADER:
            break
    header, rest = _find_header(start, wanted)
    indices = find_columns(header.names, wanted, source)
    quotes = _Quotes(header, source)
    line = header.line + 1
    open_block = b""
    for block in itertools.chain([rest], blocks):
        block = open_block + block
        if len(block) < _LONGEST_QUOTE and quotes.left_open(block):
            open_block = block
        elif block:
            open_block = b""
            span = range(line, line + block.count(b"\n"))
            yield _parse(block, span, header, indices, quotes, source, bad_rows)
            line = span.stop
    if open_block:
        span = range(line, line + open_block.count(b"\n"))
        yield _parse(open_block, span, header, indices, quotes, source, bad_rows)


def _find_header(text: bytes, wanted: Wanted) -> tuple[_Header, bytes]:
    """The first row with the wanted names, or else the likeliest; and the text below it."""
    declared = _SEPARATOR_LINE.match(text)
    separators = declared[1].decode() if declared else _SEPARATORS
    lines = text.split(b"\n", ROWS_ABOVE_HEADER)
    top = [line.decode() + "\n" for line in lines[:ROWS_ABOVE_HEADER]]
    best = _Header([], ",", 0)
    for index in range(1 if declared else 0, len(top)):
        readings = [_row_at(top, index, separator) for separator in separators]
        header = max(readings, key=lambda reading: likeness(reading.names, wanted))
        if len(header.names) == 1 and not declared:
            header = header._replace(separator=",")
        if likeness(header.names, wanted) > likeness(best.names, wanted):
            best = header
        if is_header(best.names, wanted):
            break
    return best, b"\n".join(lines[best.line :])


def _row_at(lines: list[str], index: int, separator: str) -> _Header:
    # A name may hold a line break, but only if its quotes are sound: else it would swallow rows.
    for end, strict in ((len(lines), True), (index + 1, False)):
        reader = csv.reader(
            lines[index:end], delimiter=separator, skipinitialspace=True, strict=strict
        )
        with contextlib.suppress(csv.Error):
            return _Header(next(reader), separator, index + reader.line_num)
    return _Header([], separator, index + 1)


class _Quotes:
    """Checks the quotes of a block, since Arrow lets a stray one swallow the rows after it."""

    def __init__(self, header: _Header, source: str) -> None:
        self._source = source
        self._may_be_plain = header.separator == "\t"  # many writers of TSV never quote
        self._plain = False
        mark = f"\\x{ord(header.separator):02x}"
        self._tabs = len(header.names) - 1
        quoted = r'"[^"]*(?:""[^"]*)*"'
        field = rf'(?: *{quoted} *|(?: *[^ "{mark}\n][^{mark}\n]*| *))'
        self._row = rf"{field}(?:{mark}{field})*\n"
        self._open = rf'^(?:{self._row})*(?:{field}{mark})* *"[^"]*(?:""[^"]*)*$'
        self._padded = rf"(^|{mark}|\n) *({quoted})"

    def left_open(self, block: bytes) -> bool:
        """Whether the block ends inside a quoted value."""
        return not self._plain and b'"' in block and _matches(block, self._open)

    def prepare(self, block: bytes, line: int) -> tuple[bytes, bool]:
        """The block as Arrow should see it, and whether its quotes are to be taken off."""
        if self._plain or b'"' not in block:
            return block, False
        if _matches(block, f"^(?:{self._row})*$") and not self._joins_whole_rows(block):
            self._may_be_plain = False
            if b' "' in block:  # Arrow sees no opening quote after a space
                block = pc.replace_substring_regex(_array(block), self._padded, r"\1\2")[0].as_py()
            return block, True
        if self._may_be_plain:
            self._plain = True
            return block, False
        sound = pc.extract_regex(_array(block), f"^(?P<rows>(?:{self._row})*)")[0]["rows"].as_py()
        line += sound.count(b"\n")
        raise DataError(
            f"{self._source}, line {line}: a value opens with a quote but does not end with one. "
            'Is the file cut? A quote inside a quoted value is written twice: "12"" pizza".'
        )

    def _joins_whole_rows(self, block: bytes) -> bool:
        """Whether lone quotes, as in a TSV table of words, pair up across complete rows."""
        if not self._may_be_plain or not _matches(block, r'(?:^|[\t\n])"[^"\n]*\n'):
            return False
        lines = [line for line in block.split(b"\n") if line]
        return block.count(b"\t") == self._tabs * len(lines)


def _array(block: bytes) -> Any:
    return pa.array([block], pa.large_binary())


def _matches(block: bytes, pattern: str) -> bool:
    return bool(pc.match_substring_regex(_array(block), pattern)[0].as_py())


def _parse(
    block: bytes,
    span: range,
    header: _Header,
    indices: list[int],
    quotes: _Quotes,
    source: str,
    bad_rows: BadRows,
) -> Rows:
    """The rows of a block that spans the given lines."""
    block, quoted = quotes.prepare(block, span.start)
    # A table may end its header, its rows or both with a separator: try the other width too.
    widths = [len(header.names), len(header.names) + (1 if header.names[-1].strip() else -1)]
    cells, ragged = _cells(block, widths[0], header.separator, quoted)
    if len(ragged) > len(cells[0]):
        other, other_ragged = _cells(block, widths[1], header.separator, quoted)
        surplus = other[widths[0] :]
        if len(other_ragged) < len(ragged) and not any(
            pc.any(pc.not_equal(column, "")).as_py() for column in surplus
        ):
            cells, ragged = other, other_ragged

    label = f"{source}, line"
    count = len(cells[0])
    if not ragged and count == len(span):
        return written_rows(cells, header.names, indices, label, span)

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
        bad_rows.add(
            len(faulty),
            f"{label} {lines[first.number - 1]}: the header has {widths[0]} columns, "
            f"but the row {first.text[:80]!r} has {first.actual_columns}",
        )
    return written_rows(cells, header.names, indices, label, lines[regular])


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
