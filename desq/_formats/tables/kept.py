"""Gives each event of a table its values in the kept columns."""

from __future__ import annotations

import numpy as np

from desq._arrays import Offsets
from desq._errors import ArgumentError
from desq._formats.columns.collecting import of_baskets
from desq._formats.raw.columns import KeptColumns, TimeValues, Values
from desq._formats.raw.runs import offsets_of, take_runs
from desq._formats.tables.event_table import EventTable
from desq._formats.tables.grouping import Grouped
from desq._formats.tables.numbers import Ticks


def columns_of_rows(table: EventTable, grouped: Grouped, order: Ticks | None) -> KeptColumns:
    """For a table whose rows are events, or parts of them. `order` is its first `order` column."""
    columns = {}
    for column in table.kept:
        if column.lengths is not None:
            raise ArgumentError(
                f"column {column.name!r} holds lists, but an event has one value in a kept column. "
                "Lists can be kept only where each row is a whole sequence."
            )
        values: Values
        if order is not None and order.are_times and column.name == table.names["order"]:
            values = TimeValues(order.values, order.decimals, order.clock)  # as its options say
        else:
            values = column.finish()
        values = values.take(grouped.rows)
        if grouped.baskets is not None:
            values = of_baskets(
                values, grouped.baskets, column.name, lambda at: table.place(int(grouped.rows[at]))
            )
        columns[column.name] = values
    return columns


def reject_uneven_lists(table: EventTable) -> None:
    assert table.lists is not None
    for column in table.kept:
        if (lengths := column.lengths) is not None:
            table.reject(
                lengths != np.diff(table.lists),
                f"the lists in the columns {column.name!r} and {table.names['item']!r} differ in "
                "length",
            )


def columns_of_lists(table: EventTable, rows: Offsets) -> KeptColumns:
    """For a table whose rows are sequences. A single value holds for all events of its row."""
    assert table.lists is not None
    columns = {}
    for column in table.kept:
        if (lengths := column.lengths) is None:
            places = np.repeat(rows, np.diff(table.lists)[rows])
        else:
            places, _ = take_runs(offsets_of(lengths), rows)
        columns[column.name] = column.finish().take(places)
    return columns
