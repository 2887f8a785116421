"""The columns of an event table, collected from all runs of rows, and which rows are good."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Counts, Offsets
from desq._errors import DataError
from desq._formats.columns.collecting import KeptColumn
from desq._formats.raw.corpus import WEIGHTS_ARE_COUNTS
from desq._formats.raw.runs import offsets_of, run_of
from desq._formats.tables.cells import warn_of_lists_as_ids
from desq._formats.tables.dates import since_1970
from desq._formats.tables.names import MISSING, Coded, NameColumn, combined
from desq._formats.tables.numbers import Ticks, read_numbers
from desq._formats.tables.options import TableOptions
from desq._formats.tables.ordering import fits_format, read_order
from desq._formats.tables.rows import BadRows, Column, Mask, Rows, is_list, place_in, to_mask
from desq._formats.tables.sessions import warn_of_serial_dates, warn_of_years_last

_NAMING_ROLES = ("sequence", "baskets", "label", "weight")
_FRACTION = -2  # in place of a weight that is not whole


class EventTable:
    """`wanted` has the role and name of each column of a run: one of items, and then the others."""

    def __init__(
        self,
        runs: Iterable[Rows],
        wanted: list[tuple[str, str]],
        has_lists: bool,
        bad_rows: BadRows,
        options: TableOptions,
    ) -> None:
        self.names = dict(reversed(wanted))  # of each role's first column
        self._bad_rows = bad_rows
        items = _ItemColumn(self.names["item"], has_lists)
        coders = {
            index: NameColumn(name, without_zone=role == "baskets")
            for index, (role, name) in enumerate(wanted)
            if role in _NAMING_ROLES
        }
        orders: dict[int, list[Column]] = {i: [] for i, c in enumerate(wanted) if c[0] == "order"}
        kept = {
            index: KeptColumn(name, options)
            for index, (role, name) in enumerate(wanted)
            if role == "columns"
        }
        places = []
        for run in runs:
            items.add(run.columns[0], run.from_file)
            for index, coder in coders.items():
                coder.add(run.columns[index], run.from_file)
            for index, collector in kept.items():
                collector.add(run.columns[index], run.from_file, run.delimiter)
            for index, pieces in orders.items():
                pieces.append(run.columns[index])
            places.append(run._replace(columns=[]))

        self._orders = [(wanted[index][1], pieces) for index, pieces in orders.items()]
        self.order_names = [name for name, _ in self._orders]
        self.kept = list(kept.values())
        self.is_ranked = any(
            getattr(c.type, "ordered", False) for _, p in self._orders[:1] for c in p
        )
        self.place: Callable[[int], str] = functools.partial(place_in, places)
        self.good = np.ones(sum(len(run.numbers) for run in places), np.bool_)
        self.items = items.names.finish()
        by_role: dict[str, list[Coded]] = {}
        for index, coder in coders.items():
            role, name = wanted[index]
            by_role.setdefault(role, []).append(column := coder.finish())
            self.reject(column.codes == MISSING, f"column {name!r} has no value")
            if role == "sequence":
                warn_of_lists_as_ids(column.texts, name)
        self.coded = {role: combined(columns) for role, columns in by_role.items()}
        self.lists: Offsets | None = None  # cuts the items, or else the baskets, into rows
        self.baskets: Offsets | None = None  # cuts the items, if there are lists of lists
        if has_lists:
            self._check_lists(items)

    def reject(self, rows: Mask, fault: str) -> None:
        if (rows := rows & self.good).any():
            count, first = int(rows.sum()), f"{self.place(int(rows.argmax()))}: {fault}"
            self._bad_rows.add(count, first, are_most=count == len(rows) > 1)
            self.good &= ~rows

    def _check_lists(self, items: _ItemColumn) -> None:
        name, lengths = self.names["item"], np.concatenate(items.lengths)
        self.reject(lengths < 0, f"column {name!r} has no list that can be read")
        self.lists = lists = offsets_of(np.maximum(lengths, 0))

        def reject_entries(entries: Any, fault: str) -> None:
            rows = np.zeros(len(lengths), np.bool_)
            rows[run_of(lists, entries)] = True
            self.reject(rows, f"the list in column {name!r} has {fault}")

        holes = np.flatnonzero(self.items.codes == MISSING)
        if items.has_baskets:
            sizes = np.concatenate(items.sizes)
            reject_entries(np.flatnonzero(sizes <= 0), "a missing or empty basket")
            self.baskets = offsets_of(np.maximum(sizes, 0))
            holes = run_of(self.baskets, holes)
        reject_entries(holes, "a missing item")

    def read_orders(self, options: TableOptions) -> list[Ticks]:
        """The values of each `order` column."""
        orders, self._orders = self._orders, []
        formats = _formats(orders, options.time_format)
        values = [
            self._read_order(name, pieces, dataclasses.replace(options, time_format=time_format))
            for (name, pieces), time_format in zip(orders, formats, strict=True)
        ]
        if options.time_unit is not None:
            values[0] = since_1970(values[0], options.time_unit, self.names["order"])
        return values

    def _read_order(self, name: str, pieces: list[Column], options: TableOptions) -> Ticks:
        ticks, time_format = read_order(pieces, name, self.place, options), options.time_format
        warn_of_years_last(ticks, name)
        if options.time_unit is None:
            warn_of_serial_dates(ticks, name)
        if not (unreadable := ~ticks.readable & self.good).any():
            return ticks
        is_blank = np.concatenate([_blanks(piece) for piece in pieces])
        if (odd := unreadable & ~is_blank).any():
            first, starts = int(odd.argmax()), offsets_of(np.array(list(map(len, pieces))))
            piece = run_of(starts, first)
            value = pieces[piece][first - starts[piece]].as_py()
            kind = "a date or time" if ticks.are_times else "a number or time"
            fault = f"column {name!r} has {value!r:.80}, which " + (
                f"is not {kind}" if time_format is None else f"does not fit {time_format!r}"
            )
            count, readable = int(odd.sum()), int(ticks.readable.sum())
            # Many unreadable values suggest an unknown time format. Skipping them would lose good
            # rows, perhaps all of them.
            is_spelling = count > max(1, readable // 10) and any(map(str.isdigit, str(value)))
            if not readable or (is_spelling and not options.skip_bad_rows):
                raise DataError(
                    f"{self.place(first)}: {fault}; {count:,} of {len(odd):,} rows are so. "
                    "Write all times one way, and name it with time_format= (--time-format), as in "
                    "'%d.%m.%Y %H:%M'. To order by words, use an ordered Categorical or polars' "
                    "Enum. With a DuckDB ENUM, pass the relation itself or select enum_code()."
                )
            self.reject(odd, fault + (" like the others" if time_format is None else ""))
        self.reject(unreadable, f"column {name!r} has no value")
        return ticks

    def read_weights(self, options: TableOptions) -> Counts | None:
        """The weight of each row."""
        if (column := self.coded.get("weight")) is None:
            return None
        name = self.names["weight"]
        numbers = read_numbers(
            column.texts, options.decimal, True, lambda c: self.place((column.codes == c).argmax())
        )
        weights = np.full(len(column.texts) + 1, -1, np.int64)  # the last entry is for MISSING
        for code in np.flatnonzero(numbers.readable).tolist():
            weight = Fraction(numbers.values[code : code + 1].tolist()[0]) / 10**numbers.decimals
            if weight.denominator == 1 and 0 <= weight < 2**63:
                weights[code] = int(weight)
            elif weight.denominator != 1:
                weights[code] = _FRACTION
        weights = weights[column.codes]
        # A stray fraction may be skipped on request. To skip many would leave a biased sample.
        count = int((fractions := (weights == _FRACTION) & self.good).sum())
        if count > (max(1, len(weights) // 10) if options.skip_bad_rows else 0):
            row = int(fractions.argmax())
            raise DataError(
                f"{self.place(row)}: column {name!r} has "
                f"{column.text_of(row)!r:.80}, but a weight is a whole number. {WEIGHTS_ARE_COUNTS}"
            )
        if (bad := (weights < 0) & self.good).any():
            fault = f"column {name!r} has {column.text_of(int(bad.argmax()))!r:.80}"
            self.reject(bad, f"{fault}, but a weight is a whole number from 0 to 2**63 - 1")
        return weights


def _formats(orders: list[tuple[str, list[Column]]], time_format: str | None) -> list[str | None]:
    """The format for each column: the whole format where it fits, or else one word of it each."""
    if time_format is None or len(orders) == 1:
        return [time_format] * len(orders)
    words = time_format.split(maxsplit=len(orders) - 1)
    fits = [fits_format(pieces, name, time_format) for name, pieces in orders]
    if not any(fits) and len(words) == len(orders):
        return list(words)
    fits[0] |= not any(fits)
    return [time_format if does else None for does in fits]


def _blanks(column: Column) -> Mask:
    blanks = to_mask(pc.is_null(column, nan_is_null=True))
    is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
    return blanks | to_mask(pc.equal(pc.utf8_trim_whitespace(column), "")) if is_text else blanks


class _ItemColumn:
    """Items, lists of items, or lists of baskets. A missing list has the length -1."""

    def __init__(self, name: str, has_lists: bool) -> None:
        self._name, self._has_lists = name, has_lists
        self.names = NameColumn(name)
        self.lengths: list[Counts] = []
        self.sizes: list[Counts] = []  # of the baskets; a single item is one
        self.has_baskets = False

    def add(self, column: Column, from_file: bool) -> None:
        if is_list(column) != self._has_lists:
            raise DataError(f"column {self._name!r} holds lists in only some of the tables")
        if self._has_lists:
            self.lengths.append(_lengths(column))
            column = pc.list_flatten(column)
            self.sizes.append(np.broadcast_to(np.int64(1), len(column)))
            if is_list(column):
                self.sizes[-1], self.has_baskets = _lengths(column), True
                column = pc.list_flatten(column)
            if is_list(column):
                raise DataError(
                    f"column {self._name!r} holds lists that are nested three deep, but a basket "
                    "cannot hold another"
                )
        self.names.add(column, from_file)


def _lengths(lists: Column) -> Counts:
    return np.asarray(pc.fill_null(pc.list_value_length(lists), -1), np.int64)
