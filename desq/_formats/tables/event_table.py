"""The columns of an event table, collected from all runs of rows, and which rows are good."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Counts, Offsets
from desq._errors import DataError
from desq._formats.raw.runs import offsets_of, run_of
from desq._formats.tables.names import MISSING, NameColumn
from desq._formats.tables.numbers import Ticks
from desq._formats.tables.ordering import read_order
from desq._formats.tables.rows import BadRows, Column, Mask, Rows, is_list, place_in

_NAMING_ROLES = ("sequence", "baskets", "label")


class EventTable:
    """`names` gives the column for each role: `item` first, then `sequence`, `order` and so on."""

    def __init__(
        self, runs: Iterable[Rows], names: dict[str, str], has_lists: bool, bad_rows: BadRows
    ) -> None:
        self.names = names
        self._bad_rows = bad_rows
        self._order: list[Column] = []
        items = _ItemColumn(names["item"], has_lists)
        coders = {role: NameColumn(names[role]) for role in _NAMING_ROLES if role in names}
        places = []
        for run in runs:
            columns = dict(zip(names, run.columns, strict=True))
            items.add(columns["item"], run.from_file)
            if "baskets" in columns:
                columns["baskets"] = _without_zone(columns["baskets"])
            for role, coder in coders.items():
                coder.add(columns[role], run.from_file)
            if "order" in columns:
                self._order.append(columns["order"])
            places.append(run._replace(columns=[]))

        self.place: Callable[[int], str] = functools.partial(place_in, places)
        self.good = np.ones(sum(len(run.numbers) for run in places), np.bool_)
        self.items = items.names.finish()
        self.coded = {role: coder.finish() for role, coder in coders.items()}
        for role, column in self.coded.items():
            self.reject(column.codes == MISSING, f"column {names[role]!r} has no value")
        self.lists: Offsets | None = None  # cuts the items, or else the baskets, into rows
        self.baskets: Offsets | None = None  # cuts the items, if there are lists of lists
        if has_lists:
            self._check_lists(items)

    def reject(self, rows: Mask, fault: str) -> None:
        if (rows := rows & self.good).any():
            self._bad_rows.add(int(rows.sum()), f"{self.place(int(rows.argmax()))}: {fault}")
            self.good &= ~rows

    def _check_lists(self, items: _ItemColumn) -> None:
        name, lengths = self.names["item"], np.concatenate(items.lengths)
        self.reject(lengths < 0, f"column {name!r} has no list")
        self.lists = lists = offsets_of(np.maximum(lengths, 0))

        def reject_entries(entries: Any, fault: str) -> None:
            rows = np.zeros(len(lengths), np.bool_)
            rows[run_of(lists, entries)] = True
            self.reject(rows, f"the list in column {name!r} has {fault}")

        holes = np.flatnonzero(self.items.codes == MISSING)
        if (sizes := items.basket_sizes()) is not None:
            reject_entries(np.flatnonzero(sizes <= 0), "a missing or empty basket")
            self.baskets = offsets_of(np.maximum(sizes, 0))
            holes = run_of(self.baskets, holes)
        reject_entries(holes, "a missing item")

    def read_order(self, day_first: bool | None, decimal: str | None, gaps_matter: bool) -> Ticks:
        name, pieces, self._order = self.names["order"], self._order, []
        ticks = read_order(
            pieces, name, self.place, day_first=day_first, decimal=decimal, gaps_matter=gaps_matter
        )
        if (unreadable := ~ticks.readable & self.good).any():
            row = int(unreadable.argmax())
            for piece in pieces:
                if row < len(piece):
                    break
                row -= len(piece)
            kind = "a date or time" if ticks.are_times else "a number or time"
            fault = (
                "has no value"
                if (value := piece[row].as_py()) in (None, "")
                else f"has {value!r:.80}, which is not {kind} like the others"
            )
            self.reject(unreadable, f"column {name!r} {fault}")
        return ticks


class _ItemColumn:
    """Items, lists of items, or lists of baskets. A missing list has the length -1."""

    def __init__(self, name: str, has_lists: bool) -> None:
        self._name, self._has_lists = name, has_lists
        self.names = NameColumn(name)
        self.lengths: list[Counts] = []
        self._sizes: list[Counts | int] = []  # of a run's baskets, or the number of its items

    def add(self, column: Column, from_file: bool) -> None:
        if is_list(column) != self._has_lists:
            raise DataError(f"column {self._name!r} holds lists in only some of the tables")
        if self._has_lists:
            self.lengths.append(_lengths(column))
            column = pc.list_flatten(column)
            self._sizes.append(_lengths(column) if is_list(column) else len(column))
            column = pc.list_flatten(column) if is_list(column) else column
            if is_list(column):
                raise DataError(
                    f"column {self._name!r} holds lists that are nested three deep, but a basket "
                    "cannot hold another"
                )
        self.names.add(column, from_file)

    def basket_sizes(self) -> Counts | None:
        if all(isinstance(sizes, int) for sizes in self._sizes):
            return None
        return np.concatenate(
            [np.ones(sizes, np.int64) if isinstance(sizes, int) else sizes for sizes in self._sizes]
        )


def _lengths(lists: Column) -> Counts:
    return np.asarray(pc.fill_null(pc.list_value_length(lists), -1), np.int64)


def _without_zone(column: Column) -> Column:
    """Arrow needs a database of zones, which Windows lacks, to write a zoned time as text."""
    is_zoned = pa.types.is_timestamp(column.type) and column.type.tz
    return column.cast(pa.timestamp(column.type.unit)) if is_zoned else column
