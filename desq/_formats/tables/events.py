"""Event tables: a row for each item or basket, or for each sequence if its items come as a list."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import pyarrow as pa

from desq._arrays import Counts, Offsets
from desq._errors import ArgumentError, DataError
from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.labels import Labels, LabelType
from desq._formats.raw.runs import run_of, take_runs, within_runs
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import MOST_DECIMALS, Times, rounding_note, scale_numbers
from desq._formats.tables import grouping
from desq._formats.tables.event_table import EventTable
from desq._formats.tables.grouping import Grouped
from desq._formats.tables.loading import load
from desq._formats.tables.names import MISSING, renumbered
from desq._formats.tables.numbers import Ticks
from desq._formats.tables.options import TableOptions
from desq._formats.tables.rows import BadRows, Column, is_list
from desq._formats.tables.sessions import Gap, longer_pauses, parse_gap
from desq._warn import warn

_ROWS_TO_JUDGE = 20


def read_events(sources: Any, options: TableOptions, progress: bool | None) -> RawCorpus:
    """Reads a table of events, or a list of tables as one.

    A table is a CSV, TSV, Parquet or .xlsx file, or a pandas, polars or Arrow table. Sequences
    come in the order of their first rows.
    """
    gap = None if options.session_gap is None else parse_gap(options.session_gap)
    options.check()
    names = dict(options.columns())
    bad_rows = BadRows(options.skip_bad_rows)
    runs = load(sources, list(({"item": None} | names).items()), bad_rows, None, progress)
    first = next(runs, None)
    if first is None:
        return RawCorpus.of_codes(np.empty(0, np.int32), [], np.zeros(1, np.int64))
    _warn_of_written_lists(first.columns[0], names["item"])
    has_lists = is_list(first.columns[0])
    rows_are_sequences = has_lists and not options.has_baskets
    _check_shape(names, has_lists, rows_are_sequences)
    table = EventTable(itertools.chain([first], runs), names, has_lists, bad_rows)
    raw = _sequence_per_row(table) if rows_are_sequences else _sequence_per_id(table, options, gap)
    bad_rows.report()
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


def _check_shape(names: dict[str, str], has_lists: bool, rows_are_sequences: bool) -> None:
    if rows_are_sequences and "order" in names:
        raise ArgumentError(
            f"column {names['item']!r} holds lists, so each row is a whole sequence in its own "
            "order; leave out order and session_gap, or pass baskets=True (--baskets) if each "
            "list is a basket"
        )
    if not rows_are_sequences and "sequence" not in names:
        raise ArgumentError(
            "name the column that tells the sequences apart with sequence= (--sequence); "
            f"it can be left out only if column {names['item']!r} holds lists"
            + (" that are whole sequences, without baskets=" if has_lists else "")
        )


def _sequence_per_row(table: EventTable) -> RawCorpus:
    assert table.lists is not None
    rows = np.flatnonzero(table.good)
    places: Any = slice(None)
    offsets, baskets = table.lists, table.baskets
    if len(rows) < len(table.good):
        places, offsets = take_runs(offsets, rows)
        if baskets is not None:
            places, baskets = take_runs(baskets, places)
    return _raw_corpus(table, places, baskets, offsets, rows)


def _sequence_per_id(table: EventTable, options: TableOptions, gap: Gap | None) -> RawCorpus:
    ticks = None
    if "order" in table.names:
        ticks = table.read_order(options.day_first, options.decimal, gap is not None)
    _check_items(table, options)
    grouped, keys = _grouped(table, options, ticks)
    times = None
    if ticks is not None and keys is not None:
        rows = grouped.event_rows()
        if gap is not None and len(rows):
            is_start = np.zeros(len(rows) + 1, np.bool_)
            is_start[1:-1] = longer_pauses(ticks.values[rows], ticks, gap, table.names["order"])
            is_start[grouped.offsets] = True
            grouped = grouped._replace(offsets=np.flatnonzero(is_start))
        times = _times(ticks, keys, rows, grouped.offsets, table.names["order"])
    _check_labels(table, grouped)
    places, baskets = grouped.rows, grouped.baskets
    if table.lists is not None:
        places, cuts = take_runs(table.lists, grouped.rows)
        baskets = cuts if baskets is None else cuts[baskets]
    first_rows = grouped.rows[grouped.row_offsets()[:-1]]
    raw = _raw_corpus(table, places, baskets, grouped.offsets, first_rows)
    raw.times = times
    return raw


def _check_items(table: EventTable, options: TableOptions) -> None:
    name = table.names["item"]
    if table.baskets is not None:
        raise ArgumentError(
            f"column {name!r} holds lists of baskets, so each row is a whole sequence; "
            "leave out baskets and order"
        )
    if table.lists is not None:
        table.reject(np.diff(table.lists) == 0, f"column {name!r} has an empty basket")
    elif options.baskets is True and "order" not in table.names:
        raise ArgumentError(
            "baskets=True joins the rows of equal order, so give order= (--order); or name the "
            "column that tells the baskets apart, as in baskets='receipt' (--baskets receipt)"
        )
    else:
        table.reject(table.items.codes == MISSING, f"column {name!r} has no value")


def _grouped(
    table: EventTable, options: TableOptions, ticks: Ticks | None
) -> tuple[Grouped, Counts | None]:
    """The good rows in order, and each row's key."""
    good = slice(None) if table.good.all() else np.flatnonzero(table.good)
    ids = renumbered(table.coded["sequence"]._replace(codes=table.coded["sequence"].codes[good]))
    all_keys = None if ticks is None else grouping.sort_keys(ticks.values)
    keys = None if all_keys is None else all_keys[good]
    if "baskets" in table.coded:
        codes = table.coded["baskets"].codes[good]
        grouped = grouping.by_basket(ids.codes, len(ids.texts), keys, codes)
    else:
        grouped = grouping.by_order(ids.codes, len(ids.texts), keys)
        if keys is not None and options.baskets is True:
            grouped = grouping.with_ties_joined(grouped, keys)
        elif keys is not None and options.baskets is None:
            _warn_of_ties(grouped, keys, table.names["order"])
    if not isinstance(good, slice):
        grouped = grouped._replace(rows=good[grouped.rows])
    return grouped, all_keys


def _warn_of_ties(grouped: Grouped, keys: Counts, name: str) -> None:
    ties = grouping.ties(grouped, keys)
    tied_rows = 2 * np.count_nonzero(ties) - np.count_nonzero(ties[1:] & ties[:-1])
    if 10 * tied_rows > len(keys):
        warn(
            f"{tied_rows:,} of {len(keys):,} rows have the same {name!r} as another row of their "
            "sequence, and are taken to follow each other as in the table. If they happened "
            "together, pass baskets=True (--baskets); if not, baskets=False (--no-baskets)"
        )


def _times(ticks: Ticks, keys: Counts, rows: Offsets, offsets: Offsets, name: str) -> Times | None:
    if ticks.rounded is not None:
        scaled = ticks.rounded._replace(ticks=ticks.rounded.ticks[rows])
    else:
        scaled = scale_numbers(ticks.values[rows])
        scaled = scaled._replace(decimals=scaled.decimals + ticks.decimals)
    if abs(scaled.decimals) > MOST_DECIMALS:
        warn(f"the numbers in column {name!r} are too long to keep as times; they only order rows")
        return None
    if scaled.rounded_digits:
        merged = (np.diff(keys[rows]) != 0) & (np.diff(scaled.ticks) == 0)
        if scaled.loses_digits or within_runs(merged, offsets).any():
            warn(
                f"the numbers in column {name!r} {rounding_note(scaled.decimals, ticks.clock)}; "
                "the order is exact, but waits see them rounded"
            )
    return Times(scaled.ticks, scaled.decimals, ticks.clock)


def _check_labels(table: EventTable, grouped: Grouped) -> None:
    if (labels := table.coded.get("label")) is None:
        return
    codes, offsets = labels.codes[grouped.rows], grouped.row_offsets()
    if (differs := within_runs(codes[1:] != codes[:-1], offsets)).any():
        place = int(differs.argmax())
        ids = table.coded["sequence"]
        id = ids.texts[ids.codes[grouped.rows[offsets[run_of(offsets, place)]]]].as_py()
        one, other = (
            f"{labels.texts[labels.codes[row]].as_py()!r:.80} ({table.place(row)})"
            for row in grouped.rows[place : place + 2].tolist()
        )
        raise DataError(
            f"sequence {id!r:.80} has two labels in column {table.names['label']!r}: {one} and "
            f"{other}. All rows of a sequence must have the same."
        )


def _raw_corpus(
    table: EventTable, places: Any, baskets: Offsets | None, offsets: Offsets, rows: Offsets
) -> RawCorpus:
    """Of the items at `places`. `rows` has a row of each sequence."""
    items = renumbered(table.items._replace(codes=table.items.codes[places]))
    raw = RawCorpus.of_codes(items.codes, items.values(), offsets)
    raw.baskets = baskets
    if (ids := table.coded.get("sequence")) is not None:
        raw.sequence_ids = Texts.of_arrow(ids.texts.take(ids.codes[rows]))
    if (labels := table.coded.get("label")) is not None:
        labels = renumbered(labels._replace(codes=labels.codes[rows]))
        names, type = labels.texts.to_pylist(), LabelType.TEXT
        if labels.are_integers:
            type = LabelType.INTEGER
        elif labels.are_booleans:
            names, type = [name.title() for name in names], LabelType.BOOLEAN
        raw.labels = Labels(labels.codes, names, type)
    return raw
