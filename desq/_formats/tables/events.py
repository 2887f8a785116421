"""Event tables: a row for each item or basket, or for each sequence if its items come as a list."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

import numpy as np

from desq._arrays import Counts, Offsets
from desq._errors import ArgumentError, DataError
from desq._formats.columns.joining import no_values
from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.labels import Labels, LabelType
from desq._formats.raw.runs import take_runs, ties_joined, within_runs
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import MOST_DECIMALS, Times, rounding_note
from desq._formats.tables import grouping
from desq._formats.tables.cells import ItemCells, warn_of_written_lists
from desq._formats.tables.columns import Wanted
from desq._formats.tables.dates import with_time_of_day
from desq._formats.tables.event_table import EventTable
from desq._formats.tables.grouping import Grouped
from desq._formats.tables.kept import columns_of_lists, columns_of_rows, reject_uneven_lists
from desq._formats.tables.loading import Loader
from desq._formats.tables.names import MISSING, renumbered
from desq._formats.tables.numbers import Ticks
from desq._formats.tables.options import TableOptions
from desq._formats.tables.rows import BadRows, is_list
from desq._formats.tables.sessions import Gap, cut_at_pauses, parse_gap
from desq._formats.tables.time_format import TimeFormat
from desq._formats.text.lookalikes import likely_separator
from desq._warn import warn

if TYPE_CHECKING:
    from desq._formats.inputs import FileOptions

_IF_ROWS_ARE_EVENTS = (
    "name one column of single items, or pass baskets=True (--baskets) to make its items a basket"
)


def read_events(sources: Any, options: TableOptions, files: FileOptions) -> RawCorpus:
    """Reads a table, or a list of them as one. Sequences come in the order of their first rows."""
    gap = None if options.session_gap is None else parse_gap(options.session_gap)
    options.check()
    if options.time_format is not None:
        TimeFormat(options.time_format)  # checked before a long read
    columns = [*([("item", None)] * (options.item is None)), *options.wanted()]
    wanted = Wanted(columns, options.header, options.item_separator, options.decimal)
    bad_rows = BadRows(options.skip_bad_rows)
    runs = Loader(bad_rows, files.encoding, files.progress, files.format == "log").load(
        sources, wanted
    )
    first = next(runs, None)
    if first is None:
        raw = RawCorpus.of_codes(np.empty(0, np.int32), [], np.zeros(1, np.int64))
        raw.columns = {
            str(name): no_values(0) for role, name in wanted.columns if role == "columns"
        }
        return raw
    steps = wanted.roles.count("item")
    named = [(role, str(name)) for role, name in wanted.columns]
    item = named[0][1] if steps == 1 else f"{named[0][1]} to {named[steps - 1][1]}"
    named[:steps] = [("item", item)]
    cells = ItemCells(item, options.item_separator)
    first = cells.joined(first, steps)
    runs = itertools.chain([first], (cells.joined(run, steps) for run in runs))
    warn_of_written_lists(first.columns[0], item)
    has_lists = is_list(first.columns[0])
    _check_shape(dict(named), options, has_lists, steps)
    table = EventTable(runs, named, has_lists, bad_rows, options)
    weights = table.read_weights(options)
    if has_lists and not options.has_baskets:
        raw = _sequence_per_row(table, weights)
        if "sequence" in table.coded and options.baskets is None:
            _warn_of_repeated_ids(table)
    else:
        raw = _sequence_per_id(table, options, gap, weights)
    bad_rows.report()
    return raw


def _check_shape(names: dict[str, str], options: TableOptions, has_lists: bool, steps: int) -> None:
    rows_are_sequences = has_lists and not options.has_baskets
    if rows_are_sequences and options.newest_first:
        raise ArgumentError("newest_first is for rows of events, but each row is a whole sequence")
    if rows_are_sequences and "order" in names and steps > 1:
        raise ArgumentError(
            "with several item columns, each row is a whole sequence and each column a step, so "
            f"order has nothing to sort. If a row is an event, {_IF_ROWS_ARE_EVENTS}"
        )
    if rows_are_sequences and "order" in names:
        raise ArgumentError(
            f"column {names['item']!r} holds lists, so each row is a whole sequence in its own "
            "order; leave out order and session_gap, or pass baskets=True (--baskets) if each "
            "list is a basket"
        )
    if not rows_are_sequences and "sequence" not in names:
        other = ", or text that item_separator= (--item-separator) splits"
        raise ArgumentError(
            "name the column that tells the sequences apart with sequence= (--sequence); "
            f"it can be left out only if column {names['item']!r} holds lists"
            + (" that are whole sequences, without baskets=" if has_lists else other)
        )


def _sequence_per_row(table: EventTable, weights: Counts | None) -> RawCorpus:
    assert table.lists is not None
    reject_uneven_lists(table)
    rows = np.flatnonzero(table.good)
    places: Any = slice(None)
    offsets, baskets = table.lists, table.baskets
    if len(rows) < len(table.good):
        places, offsets = take_runs(offsets, rows)
        if baskets is not None:
            places, baskets = take_runs(baskets, places)
    raw = _raw_corpus(table, places, baskets, offsets, rows)
    raw.weights = None if weights is None else weights[rows]
    raw.columns = columns_of_lists(table, rows)
    return raw


def _warn_of_repeated_ids(table: EventTable) -> None:
    ids = table.coded["sequence"]
    rows_of_id = np.bincount(ids.codes[table.good])
    if rows_of_id.max(initial=0) > 1:
        warn(
            f"each of the {rows_of_id.sum():,} rows is read as a whole sequence, but ids such as "
            f"{ids.texts[int(rows_of_id.argmax())].as_py()!r:.60} repeat: column "
            f"{table.names['sequence']!r} has only {np.count_nonzero(rows_of_id):,}. If a row is "
            f"an event, {_IF_ROWS_ARE_EVENTS}; if not, confirm with baskets=False (--no-baskets)"
        )


def _sequence_per_id(
    table: EventTable, options: TableOptions, gap: Gap | None, weights: Counts | None
) -> RawCorpus:
    orders = table.read_orders(options)
    _check_items(table, options)
    orders = with_time_of_day(orders, table.order_names, table.good, gap)
    # Ranks of categories, and a date joined with its time of day, are not the column's values.
    are_own_values = orders and len(orders) == len(table.order_names) and not table.is_ranked
    grouped = _grouped(table, options, orders)
    times = None
    if orders:
        ticks, rows, name = orders[0], grouped.event_rows(), table.names["order"]
        if gap is not None and len(rows):
            offsets = cut_at_pauses(ticks.values[rows], grouped.offsets, ticks, gap, name)
            grouped = grouped._replace(offsets=offsets)
        times = _times(ticks, rows, grouped.offsets, name)
    if "label" in table.coded:
        _check_one_value(table, grouped, "label", table.coded["label"].codes)
    if weights is not None:
        _check_one_value(table, grouped, "weight", weights)
    if table.lists is None and len(grouped.rows) == len(grouped.offsets) - 1 > 1:
        _warn_of_unsplit_paths(table)
    places, baskets = grouped.rows, grouped.baskets
    if table.lists is not None:
        places, cuts = take_runs(table.lists, grouped.rows)
        baskets = cuts if baskets is None else cuts[baskets]
    first_rows = grouped.rows[grouped.row_offsets()[:-1]]
    raw = _raw_corpus(table, places, baskets, grouped.offsets, first_rows)
    raw.times = times
    raw.order_name = table.names["order"] if are_own_values else None
    raw.columns = columns_of_rows(table, grouped, orders[0] if are_own_values else None)
    raw.weights = None if weights is None else weights[first_rows]
    return raw


def _warn_of_unsplit_paths(table: EventTable) -> None:
    cells = [text[:1000] for text in table.items.texts.slice(0, 50).to_pylist()]
    has_words = 2 * sum(cell.count(" ") > 1 for cell in cells) > len(cells)
    if separator := likely_separator(cells) or " " * has_words:
        warn(
            f"each sequence has one row, and so one item; if the cells of column "
            f"{table.names['item']!r} hold several, pass item_separator={separator!r} "
            "(--item-separator)"
        )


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


def _grouped(table: EventTable, options: TableOptions, orders: list[Ticks]) -> Grouped:
    """The good rows in order."""
    good = slice(None) if table.good.all() else np.flatnonzero(table.good)
    ids = renumbered(table.coded["sequence"]._replace(codes=table.coded["sequence"].codes[good]))
    if options.newest_first:  # Sequences keep the order of their first rows.
        good, ids = np.flatnonzero(table.good)[::-1], ids._replace(codes=ids.codes[::-1].copy())
    keys = grouping.joint_keys([ticks.values[good] for ticks in orders]) if orders else None
    if "baskets" in table.coded:
        codes = table.coded["baskets"].codes[good]
        grouped = grouping.by_basket(ids.codes, len(ids.texts), keys, codes)
    else:
        grouped = grouping.by_order(ids.codes, len(ids.texts), keys)
        if keys is not None and options.baskets is True:
            grouped = Grouped(grouped.rows, *ties_joined(keys[grouped.rows], grouped.offsets))
    if keys is not None and options.baskets is not True and not options.newest_first:
        _warn_of_ties(grouped, keys, options, table.order_names)
    if not isinstance(good, slice):
        grouped = grouped._replace(rows=good[grouped.rows])
    return grouped


def _warn_of_ties(grouped: Grouped, keys: Counts, options: TableOptions, names: list[str]) -> None:
    if not (ties := grouping.ties(grouped, keys)).any():
        return
    tied = 2 * np.count_nonzero(ties) - np.count_nonzero(ties[1:] & ties[:-1])
    fact = (
        f"{tied:,} of {len(ties) + 1:,} {'baskets' if options.has_baskets else 'rows'} have the "
        f"same {' and '.join(map(repr, names))} as another of their sequence, and are taken to "
        "follow each other as in the table"
    )
    if options.newest_first is None and grouping.runs_backwards(grouped, keys, ties):
        warn(
            f"the table runs backwards in time, and {fact}. To reverse them, pass "
            "newest_first=True (--newest-first); if not, newest_first=False (--no-newest-first)"
        )
    elif options.baskets is None and 10 * tied > len(keys):
        warn(
            f"{fact}. If they happened together, pass baskets=True (--baskets); if not, "
            "baskets=False (--no-baskets)"
        )


def _times(ticks: Ticks, rows: Offsets, offsets: Offsets, name: str) -> Times | None:
    scaled = ticks.scaled(rows)
    if abs(scaled.decimals) > MOST_DECIMALS:
        warn(f"the numbers in column {name!r} are too long to keep as times; they only order rows")
        return None
    if scaled.rounded_digits:
        differ = np.diff(grouping.sort_keys(ticks.values[rows])) != 0
        if scaled.loses_digits or within_runs(differ & (np.diff(scaled.ticks) == 0), offsets).any():
            warn(
                f"the numbers in column {name!r} {rounding_note(scaled.decimals, ticks.clock)}; "
                "the order is exact, but waits see them rounded"
            )
    return Times(scaled.ticks, scaled.decimals, ticks.clock)


def _check_one_value(table: EventTable, grouped: Grouped, role: str, values: Any) -> None:
    values, offsets = values[grouped.rows], grouped.row_offsets()
    if (differs := within_runs(values[1:] != values[:-1], offsets)).any():
        rows = grouped.rows[int(differs.argmax()) :][:2].tolist()
        one, other = (f"{table.coded[role].text_of(r)!r:.80} ({table.place(r)})" for r in rows)
        raise DataError(
            f"sequence {table.coded['sequence'].text_of(rows[0])!r:.80} has two {role}s in column "
            f"{table.names[role]!r}: {one} and {other}. All rows of a sequence must have the same."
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
