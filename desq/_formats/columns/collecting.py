"""Collects a kept column of a table from its runs of rows, and gives each event its value."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Counts, Offsets
from desq._errors import DataError
from desq._formats.columns import typed
from desq._formats.columns.joining import joined, no_values
from desq._formats.columns.written import of_cells
from desq._formats.raw.columns import Values
from desq._formats.raw.runs import within_runs
from desq._formats.tables.names import NameColumn
from desq._formats.tables.options import TableOptions
from desq._formats.tables.rows import Column, chunks_of, is_list


class KeptColumn:
    """A cell is a value, or a list with a value for each event of the row's sequence."""

    def __init__(self, name: str, options: TableOptions) -> None:
        self.name, self._options = name, options
        self._lengths: list[Counts] = []
        self._has_single_values = False
        self._parts: list[Values] = []
        # Runs of one type are read together, since any cell may tell how all are spelt.
        self._typed: list[Column] = []
        self._texts: NameColumn | None = None
        self._are_from_file = False

    def add(self, column: Column, from_file: bool) -> None:
        if is_list(column):
            lengths = pc.fill_null(pc.list_value_length(column), 0)
            self._lengths.append(np.asarray(lengths, np.int64))
            column = pc.list_flatten(column)
        else:
            self._has_single_values = True
        if self._lengths and self._has_single_values:
            raise DataError(f"column {self.name!r} holds lists in only some rows")
        for chunk in chunks_of(column):
            if pa.types.is_dictionary(chunk.type) and typed.has_type(chunk.type.value_type):
                chunk = chunk.dictionary_decode()
            if typed.has_type(chunk.type):
                if not self._typed or self._typed[0].type != chunk.type:
                    self._end_part()
                self._typed.append(chunk)
                continue
            if self._texts is None:
                self._end_part()
                self._texts, self._are_from_file = NameColumn(self.name), from_file
            self._texts.add(chunk, from_file)

    @property
    def lengths(self) -> Counts | None:
        """Of each row's list, if the cells are lists."""
        return np.concatenate(self._lengths) if self._lengths else None

    def finish(self) -> Values:
        """A value for each row, or else for each entry of the lists."""
        self._end_part()
        parts, self._parts = self._parts, []
        return joined(parts, self.name) if parts else no_values(0)

    def _end_part(self) -> None:
        if self._typed:
            self._parts.append(typed.of_arrow(pa.chunked_array(self._typed), self.name))
        if self._texts is not None:
            codes, texts, *_ = self._texts.finish()
            keep_text = not self._are_from_file  # In a frame, the user has chosen the type.
            self._parts.append(of_cells(codes, texts, self.name, self._options, keep_text))
        self._typed, self._texts = [], None


def of_baskets(values: Values, baskets: Offsets, name: str, place: Callable[[int], str]) -> Values:
    """The one value of each basket, given a value for each of its rows."""
    cells, present = values.cells, values.present()
    differs = (cells[1:] != cells[:-1]) & (present[1:] | present[:-1])
    if within_runs(differs, baskets).any():
        first = int(differs.argmax())
        one, other = (
            f"{'none' if (text := values.text(row)) is None else repr(text):.80} ({place(row)})"
            for row in (first, first + 1)
        )
        raise DataError(
            f"a basket has two values in column {name!r}: {one} and {other}. A basket is one "
            "event, and has one value in a kept column. Leave the column out of columns= "
            "(--columns), or read the rows without baskets."
        )
    return values.take(baskets[:-1])
