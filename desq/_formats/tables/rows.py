"""The rows of a table with the places they came from, and what happens to bad ones."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from desq._errors import DataError
from desq._warn import warn

Column = Any  # a pyarrow Array or ChunkedArray; pyarrow ships no types
Mask = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]

MIXED_CELLS = pa.struct([("text", pa.large_string()), ("is_fraction", pa.bool_())])


class Rows(NamedTuple):
    """A run of rows of one table: the wanted columns only, in the order they were asked for."""

    columns: list[Column]
    label: str  # of a place, up to its number: "events.csv, line"
    numbers: range | Indices
    from_file: bool = True  # files are read in normal form C
    delimiter: str = ""  # of delimited text

    def place(self, row: int) -> str:
        return f"{self.label} {self.numbers[row]}"


def place_in(runs: Sequence[Rows], row: int) -> str:
    """The place of a row that is counted through all the runs."""
    for run in runs:
        if row < len(run.numbers):
            return run.place(row)
        row -= len(run.numbers)
    raise IndexError(row)


class BadRows:
    """Raises at the first bad row or, if they are to be skipped, counts them."""

    def __init__(self, skip: bool) -> None:
        self._skip = skip
        self._count = 0
        self._first = ""

    def add(self, count: int, first: str, *, are_most: bool = False) -> None:
        """Takes note of `count` bad rows; `first` gives the place and fault of the first."""
        if not self._skip:
            advice = "To leave out such rows, pass skip_bad_rows=True (--skip-bad-rows)."
            if are_most:  # to skip them would leave little of the table
                advice = "Most rows are like it; are the options right for this table?"
            raise DataError(f"{first}. {advice}")
        self._count += count
        self._first = self._first or first

    def report(self) -> None:
        if self._count:
            rows = "1 bad row:" if self._count == 1 else f"{self._count:,} bad rows, such as"
            warn(f"left out {rows} {self._first}")


def to_mask(flags: Column) -> Mask:
    """Arrow's booleans as numpy's; null is False."""
    return np.asarray(pc.fill_null(flags, False), dtype=np.bool_)


def chunks_of(column: Column) -> list[Column]:
    return list(column.chunks) if isinstance(column, pa.ChunkedArray) else [column]


def is_list(column: Column) -> bool:
    return str(column.type).startswith(("list", "large_list", "fixed_size_list"))


def mixed_cells(texts: Column, are_fractions: Any) -> Column:
    """Texts for a kept column, some of which the source holds as numbers that are not whole.

    The point of those is a decimal point, whatever `decimal=` or the other texts say.
    """
    fields = whole(texts).cast(pa.large_string()), pa.array(are_fractions, pa.bool_())
    return pa.StructArray.from_arrays(fields, fields=list(MIXED_CELLS))


def as_baskets(events: list[Any]) -> list[list[Any]]:
    """Arrow cannot mix baskets with single items."""
    return [event if isinstance(event, list) else [event] for event in events]


def whole(column: Column) -> Column:
    """The column as one array."""
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def written_rows(
    cells: Sequence[Column],
    header: Sequence[str],
    indices: Sequence[int],
    label: str,
    numbers: range | Indices,
) -> Rows:
    """Cleans rows of text: trims the values, and drops empty rows.

    Also drops repeats of the header, as in exports that were joined. `header` is empty if the table
    has none.
    """
    columns = [pc.utf8_trim_whitespace(cells[index]) for index in indices]
    is_empty = ~to_mask(pc.not_equal(columns[0], ""))
    first_name = header[indices[0]].strip() if header else ""
    is_header = to_mask(pc.equal(columns[0], first_name)) & (len(header) > 1)
    if not (is_empty | is_header).any():
        return Rows(columns, label, numbers)
    for column, name in zip(cells, itertools.chain(header, itertools.repeat("")), strict=False):
        values = pc.fill_null(pc.utf8_trim_whitespace(column), "")
        is_empty &= to_mask(pc.equal(values, ""))
        is_header &= to_mask(pc.equal(values, name.strip()))
    keep = ~(is_empty | is_header)
    kept = [column.filter(pa.array(keep)) for column in columns]
    return Rows(kept, label, np.asarray(numbers)[keep])
