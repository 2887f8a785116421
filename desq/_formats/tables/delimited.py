"""CSV and its relatives: the cells and the line of each row."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from desq._background import Background
from desq._formats.tables.columns import ROWS_ABOVE_HEADER, Wanted
from desq._formats.tables.headers import SPACES, Header, find_header, odd_separator
from desq._formats.tables.quotes import Escapes, Quotes, spaces_to_tabs
from desq._formats.tables.rows import BadRows, Column, Rows, written_rows
from desq._input.text import count_lines

_LONGEST_QUOTE = 16 << 20  # bytes; a quote that stays open for longer counts as a stray quote
_IF_SEQUENCES = (
    "If a cell holds a whole sequence, pass only item= and the item_separator= within it. "
    "If each line is a sequence, pass item_separator=',' (--item-separator ,) instead"
)
_BLOCKS_AHEAD = 2  # blocks that threads parse ahead of the reader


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
    parser = _Parser(header, indices, f"{source}, line", bad_rows)
    waiting: collections.deque[Callable[[], Rows]] = collections.deque()
    for block in _with_whole_values(blocks, quotes):
        span = range(line, line + count_lines(block))
        waiting.append(parser.start(*quotes.prepare(block, line), span))
        line = span.stop
        if len(waiting) > _BLOCKS_AHEAD:
            yield waiting.popleft()()
    while waiting:
        yield waiting.popleft()()


def _with_whole_values(blocks: Iterable[bytes], quotes: Quotes) -> Iterator[bytes]:
    open_block = b""
    for block in blocks:
        block = open_block + block
        open_block = block if quotes.left_open(block) and len(block) < _LONGEST_QUOTE else b""
        if block and not open_block:
            yield block
    if open_block:
        yield open_block


class _Parser(NamedTuple):
    header: Header
    indices: list[int]  # of the wanted columns
    label: str
    bad_rows: BadRows

    def start(self, block: bytes, quoted: bool, span: range) -> Callable[[], Rows]:
        """Parses a block that spans these lines in a thread. The result waits for its rows."""
        job = Background(lambda: self._regular_rows(block, quoted, span))

        def rows() -> Rows:
            found = job.result() or self._any_rows(block, quoted, span)
            return found._replace(delimiter=self.header.separator)

        return rows

    def _regular_rows(self, block: bytes, quoted: bool, span: range) -> Rows | None:
        """The fast path, which converts only the wanted columns. None unless each line is a row."""
        header, wanted = self.header, sorted(set(self.indices))
        try:
            cells = self._read(block, quoted, len(header.names), wanted, None)
        except pa.ArrowInvalid:  # a ragged row
            return None
        columns = [pc.utf8_trim_whitespace(cells[wanted.index(index)]) for index in self.indices]
        suspects = pa.array(
            ["", header.names[self.indices[0]].strip() if header.is_written else ""]
        )
        has_suspect = any(pc.any(pc.equal(columns[0], suspect)).as_py() for suspect in suspects)
        is_regular = len(columns[0]) == len(span) and not has_suspect
        return Rows(columns, self.label, span) if is_regular else None

    def _any_rows(self, block: bytes, quoted: bool, span: range) -> Rows:
        header, indices, label, bad_rows = self
        # A table may end its header, its rows or both with a separator: try the other width too.
        width = len(header.names)
        other_width = width + (1 if header.names[-1].strip() else -1)
        cells, ragged = self._cells(block, quoted, width)
        if len(ragged) > len(cells[0]) and other_width > max(indices):
            other, other_ragged = self._cells(block, quoted, other_width)
            has_surplus = any(pc.any(pc.not_equal(column, "")).as_py() for column in other[width:])
            if len(other_ragged) < len(ragged) and not has_surplus:
                cells, ragged = other, other_ragged
        count, names = len(cells[0]), header.names if header.is_written else []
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
            first, usual = faulty[0], "the header has" if header.is_written else "most rows have"
            bad_rows.add(
                len(faulty),
                f"{label} {lines[first.number - 1]}: {usual} {width} columns, "
                f"but the row {first.text[:80]!r} has {first.actual_columns}",
                are_most=len(faulty) > max(1, count),
            )
        return written_rows(cells, names, indices, label, lines[regular])

    def _cells(self, block: bytes, quoted: bool, width: int) -> tuple[list[Any], list[Any]]:
        """The columns of the rows that have this width, and Arrow's notes on all other rows."""
        ragged = []

        def note(row: Any) -> str:
            ragged.append(row)
            return "skip"

        return self._read(block, quoted, width, range(width), note), ragged

    def _read(
        self, block: bytes, quoted: bool, width: int, wanted: Iterable[int], on_ragged: Any
    ) -> list[Column]:
        names = [str(index) for index in range(width)]
        table = csv.read_csv(
            pa.BufferReader(block),
            # Arrow numbers the ragged rows only when it reads in one thread.
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            csv.ParseOptions(
                delimiter=self.header.separator,
                quote_char='"' if quoted else False,
                newlines_in_values=quoted,
                ignore_empty_lines=False,
                invalid_row_handler=on_ragged,
            ),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[i] for i in wanted],
            ),
        )
        return list(table.columns)
