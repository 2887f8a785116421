"""Event tables: a row for each item, or for each sequence if the items come as lists."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Offsets
from desq._errors import ArgumentError, DataError
from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.texts import Texts
from desq._formats.tables.loading import load
from desq._formats.tables.names import MISSING, Coded, NameColumn, renumbered
from desq._formats.tables.numbers import Ticks
from desq._formats.tables.options import TableOptions
from desq._formats.tables.ordering import Gap, longer_pauses, parse_gap, read_order
from desq._formats.tables.rows import BadRows, Column, Mask, Rows, is_list, place_in
from desq._warn import warn

_ROWS_TO_JUDGE = 20

# The items end to end, where each sequence starts, and the sequences' ids.
_Sequences = tuple[Coded, Offsets, "Column | None"]


def read_events(sources: Any, options: TableOptions, progress: bool | None) -> RawCorpus:
    """Reads a table of events, or a list of tables as one.

    A table is a CSV, TSV, Parquet or .xlsx file (a path, an open file or a `Source`), or a pandas,
    polars or Arrow table. `sequence`, `order` and `item` name its columns; letter case, spaces,
    `_` and `-` need not agree. Rows with the same `sequence` make one sequence, which keeps that
    id; sequences come in the order of their first rows. Within one, items go by `order`, which
    holds numbers or times, and then by row. If `item` holds lists, each row is a sequence, and
    `sequence` may be left out.

    `session_gap` starts a new sequence, with the same id, after any longer pause: "30min" or a
    timedelta for times, a number for numbers. `day_first` and `decimal` ("." or ",") are needed
    only where no value tells how to read 01/02/2024 or 1,234. A ragged row, or a missing or
    unreadable value, is an error; `skip_bad_rows` leaves such rows out and warns how many.
    """
    sequence, order, item = options.sequence, options.order, options.item
    session_gap, day_first, decimal = options.session_gap, options.day_first, options.decimal
    gap = None if session_gap is None else parse_gap(session_gap)
    if gap is not None and order is None:
        raise ArgumentError("session_gap needs the column with the times: give order= (--order)")
    if day_first is not None and not isinstance(day_first, bool):
        raise ArgumentError(f"day_first must be True, False or None, not {day_first!r}")
    if decimal not in (None, ".", ","):
        raise ArgumentError(f"decimal must be '.' or ',', not {decimal!r}")
    given = {"item": item, "sequence": sequence, "order": order}
    for role, name in given.items():
        if not isinstance(name, str | int | None):
            raise ArgumentError(f"{role} must be the name of one column, not {name!r}")
    names = {role: str(name) for role, name in given.items() if name is not None}
    wanted = list(({"item": None} | names).items())

    bad_rows = BadRows(options.skip_bad_rows)
    runs = load(sources, wanted, bad_rows, None, progress)
    first = next(runs, None)
    if first is None:
        return RawCorpus.of_codes(np.empty(0, np.int32), [], np.zeros(1, np.int64))
    _warn_of_written_lists(first.columns[0], names["item"])
    table = _Table(itertools.chain([first], runs), names, is_list(first.columns[0]), bad_rows)
    if table.lengths is not None:
        items, offsets, ids = _sequence_per_row(table, table.lengths)
    else:
        ticks = None if order is None else table.read_order(day_first, decimal, gap is not None)
        items, offsets, ids = _group_events(table, ticks, gap)
    bad_rows.report()
    items = renumbered(items)
    raw = RawCorpus.of_codes(items.codes, items.values(), offsets)
    raw.sequence_ids = None if ids is None else Texts.of_arrow(ids)
    return raw


def _warn_of_written_lists(items: Column, name: str) -> None:
    """pandas saves a list to CSV as its text, which would pass for one item."""
    if not (pa.types.is_string(items.type) or pa.types.is_large_string(items.type)):
        return
    start = items.slice(0, _ROWS_TO_JUDGE).drop_null().to_pylist()
    if all(text[:1] + text[-1:] == "[]" for text in start) and any(
        "," in text or "' '" in text for text in start
    ):
        warn(
            f"column {name!r} holds text such as {start[0]!r:.80}, and each is read as one item; "
            "CSV and Excel have no lists, so save the table as Parquet or pass it in memory"
        )


class _Table:
    """The columns of all runs of rows, and which rows are good."""

    def __init__(
        self, runs: Iterable[Rows], names: dict[str, str], has_lists: bool, bad_rows: BadRows
    ) -> None:
        if has_lists and "order" in names:
            raise ArgumentError(
                f"column {names['item']!r} holds lists, so each row is a whole sequence "
                "in its own order; leave out order and session_gap"
            )
        if not has_lists and "sequence" not in names:
            raise ArgumentError(
                "name the column that tells the sequences apart with sequence= (--sequence); "
                f"it can be left out only if column {names['item']!r} holds lists"
            )
        self.names = names
        self._bad_rows = bad_rows
        self._order: list[Column] = []
        items, ids = NameColumn(names["item"]), NameColumn(names.get("sequence", ""))
        lengths, places = [], []
        for run in runs:
            columns = dict(zip(names, run.columns, strict=True))
            if is_list(columns["item"]) != has_lists:
                raise DataError(f"column {names['item']!r} holds lists in only some of the tables")
            if has_lists:
                lengths.append(np.asarray(pc.fill_null(pc.list_value_length(run.columns[0]), -1)))
            items.add(
                pc.list_flatten(run.columns[0]) if has_lists else run.columns[0], run.from_file
            )
            if "sequence" in columns:
                ids.add(columns["sequence"], run.from_file)
            if "order" in columns:
                self._order.append(columns["order"])
            places.append(run._replace(columns=[]))

        self._place: Callable[[int], str] = functools.partial(place_in, places)
        self.good = np.ones(sum(len(run.numbers) for run in places), np.bool_)
        self.items = items.finish()
        self.ids = ids.finish()
        self.lengths = np.concatenate(lengths) if has_lists else None
        if "sequence" in names:
            self.reject(self.ids.codes == MISSING, f"column {names['sequence']!r} has no value")

    def reject(self, rows: Mask, fault: str) -> None:
        if (rows := rows & self.good).any():
            self._bad_rows.add(int(rows.sum()), f"{self._place(int(rows.argmax()))}: {fault}")
            self.good &= ~rows

    def read_order(self, day_first: bool | None, decimal: str | None, gaps_matter: bool) -> Ticks:
        name, pieces, self._order = self.names["order"], self._order, []
        ticks = read_order(
            pieces, name, self._place, day_first=day_first, decimal=decimal, gaps_matter=gaps_matter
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


def _sequence_per_row(table: _Table, lengths: Offsets) -> _Sequences:
    name = table.names["item"]
    table.reject(lengths < 0, f"column {name!r} has no list")
    lengths = np.maximum(lengths, 0)
    has_hole = np.zeros(len(lengths), np.bool_)
    holes = np.flatnonzero(table.items.codes == MISSING)
    has_hole[np.searchsorted(np.cumsum(lengths), holes, side="right")] = True
    table.reject(has_hole, f"the list in column {name!r} has a missing item")

    items = table.items._replace(codes=table.items.codes[np.repeat(table.good, lengths)])
    offsets = np.append(0, np.cumsum(lengths[table.good], dtype=np.int64))
    if "sequence" not in table.names:
        return items, offsets, None
    return items, offsets, table.ids.texts.take(table.ids.codes[table.good])


def _group_events(table: _Table, ticks: Ticks | None, gap: Gap | None) -> _Sequences:
    table.reject(table.items.codes == MISSING, f"column {table.names['item']!r} has no value")
    good = slice(None) if table.good.all() else table.good
    ids = renumbered(table.ids._replace(codes=table.ids.codes[good]))

    # Both sorts are stable, so ties keep the order of the rows.
    if ticks is None:
        rows = _stable_order(ids.codes)
    else:
        rows = np.argsort(ticks.values[good], kind="stable")
        rows = rows[_stable_order(ids.codes[rows])]
    owners = ids.codes[rows]
    is_start = np.ones(len(rows), np.bool_)
    is_start[1:] = owners[1:] != owners[:-1]
    if gap is not None and ticks is not None and len(rows):
        is_start[1:] |= longer_pauses(ticks.values[good][rows], ticks, gap, table.names["order"])
    starts = np.flatnonzero(is_start)
    items = table.items._replace(codes=table.items.codes[good][rows])
    return items, np.append(starts, len(rows)), ids.texts.take(owners[starts])


def _stable_order(codes: Any) -> Any:
    """Arrow counts where the codes are few; numpy would compare them."""
    return np.asarray(pc.sort_indices(pa.array(codes))).view(np.int64)
