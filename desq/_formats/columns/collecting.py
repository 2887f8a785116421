"""Collects a kept column of a table from its runs of rows, and gives each event its value."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Counts, Offsets
from desq._errors import DataError
from desq._formats.columns import typed
from desq._formats.columns.joining import joined, no_values
from desq._formats.columns.parsing import in_time_format
from desq._formats.columns.written import of_cells
from desq._formats.raw.columns import Values
from desq._formats.raw.runs import within_runs
from desq._formats.tables.names import NameColumn
from desq._formats.tables.options import TableOptions
from desq._formats.tables.rows import MIXED_CELLS, Column, chunks_of, is_list, to_mask


class _Texts(NamedTuple):
    cells: NameColumn
    from_file: bool
    delimiter: str


class KeptColumn:
    """A cell is a value, or a list with a value for each event of the row's sequence."""

    def __init__(self, name: str, options: TableOptions) -> None:
        self.name, self._options = name, options
        self._lengths: list[Counts] = []
        self._has_single_values = False
        self._parts: list[Values | _Texts] = []
        # Runs of one type are read together, since any cell may tell how all are spelt.
        self._typed: list[Column] = []
        # Fractions that a source holds among texts are set apart, so that no text changes them.
        self._fractions: list[Column] = []
        self._places_of_fractions: list[Offsets] = []
        self._count = 0

    def add(self, column: Column, from_file: bool, delimiter: str) -> None:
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
            if chunk.type == MIXED_CELLS:
                chunk = self._without_fractions(chunk)
            self._count += len(chunk)
            if typed.has_type(chunk.type):
                if self._typed and self._typed[0].type != chunk.type:
                    self._end_typed()
                self._typed.append(chunk)
            else:
                self._texts_from(from_file, delimiter).add(chunk, from_file)

    @property
    def lengths(self) -> Counts | None:
        """Of each row's list, if the cells are lists."""
        return np.concatenate(self._lengths) if self._lengths else None

    def finish(self) -> Values:
        """A value for each row, or else for each entry of the lists."""
        self._end_typed()
        has_typed = bool(self._fractions) or any(
            not isinstance(part, _Texts) and part.present().any() for part in self._parts
        )
        parts = [self._read(p, has_typed) if isinstance(p, _Texts) else p for p in self._parts]
        self._parts = []
        if not self._fractions:
            return joined(parts, self.name) if parts else no_values(0)
        fractions = typed.of_plain_numbers(typed.of_strings(pa.chunked_array(self._fractions)))
        places, order = np.concatenate(self._places_of_fractions), np.arange(self._count)
        order[places] = self._count + np.arange(len(places))
        return joined([*parts, fractions], self.name).take(order)

    def _without_fractions(self, cells: Column) -> Column:
        texts, are_fractions = cells.flatten()
        if len(places := np.flatnonzero(to_mask(are_fractions))):
            self._fractions.append(texts.take(places))
            self._places_of_fractions.append(self._count + places)
        return pc.if_else(are_fractions, None, texts)

    def _texts_from(self, from_file: bool, delimiter: str) -> NameColumn:
        """Another delimiter means another program or locale, whose numbers tell nothing here."""
        self._end_typed()
        last = self._parts[-1] if self._parts else None
        if not (isinstance(last, _Texts) and last[1:] == (from_file, delimiter)):
            self._parts.append(last := _Texts(NameColumn(self.name), from_file, delimiter))
        return last.cells

    def _end_typed(self) -> None:
        if self._typed:
            self._parts.append(typed.of_arrow(pa.chunked_array(self._typed), self.name))
        self._typed = []

    def _read(self, part: _Texts, has_typed: bool) -> Values:
        codes, texts, *_ = part.cells.finish()
        keep_text = not part.from_file  # In a frame, the user has chosen the type.
        values = of_cells(codes, texts, self.name, self._options, keep_text, has_typed)
        return in_time_format(values, self.name, self._options)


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
