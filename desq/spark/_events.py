"""`desq.spark.sequences`: an event table as one row for each sequence."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from desq._errors import ArgumentError, DataError
from desq.spark._columns import Field, check_frame, find_field, is_integer, is_item

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame

_FRACTIONS = ("float", "double")
_OTHER_ORDERS = ("decimal", "date", "timestamp", "timestamp_ntz")


def sequences(
    events: DataFrame, *, sequence: str | Sequence[str], order: str | Sequence[str], item: str
) -> DataFrame:
    """Groups events into a DataFrame of `id` and `sequence`, which `mine` takes.

    The call reads the named columns once, to check that no value is missing.

    Args:
        events: A row for each item.
        sequence: The column whose value the rows of one sequence share. It becomes `id`. With
            several columns, `id` is a struct of them.
        order: A column of numbers or times, or several to break ties. Spark's rows have no order
            of their own, so ties that remain go by item.
        item: A column of strings or integers.
    """
    check_frame(events, "desq.read")
    from pyspark.sql import functions

    keys, orders = _fields(events, "sequence", sequence), _fields(events, "order", order)
    items = find_field(events, "item", item)
    if not is_item(items.type):
        raise items.wrong_type("but an item is a string or an integer")
    for field in orders:
        if not (is_integer(field.type) or field.type.typeName() in _FRACTIONS + _OTHER_ORDERS):
            raise field.wrong_type("but an order is a number or a time: cast it to one")
    _check_complete(events, [*keys, *orders, items])

    key = keys[0].column if len(keys) == 1 else functions.struct(*(f.column for f in keys))
    ranks = (field.column.alias(f"order_{number}") for number, field in enumerate(orders))
    event = functions.struct(*ranks, items.column.alias("item"))
    ordered = functions.sort_array(functions.collect_list(event))
    return events.groupBy(key.alias("id")).agg(ordered["item"].alias("sequence"))


def _fields(events: DataFrame, argument: str, names: str | Sequence[str]) -> list[Field]:
    listed = names if isinstance(names, list | tuple) else [names]
    if not listed:
        raise ArgumentError(f"{argument} must name at least one column")
    return [find_field(events, argument, name) for name in listed]


def _check_complete(events: DataFrame, fields: list[Field]) -> None:
    from pyspark.sql import functions

    def is_missing(field: Field) -> Column:
        missing = field.column.isNull()
        return missing | field.column.isNaN() if field.type.typeName() in _FRACTIONS else missing

    [counts] = events.agg(*(functions.count_if(is_missing(field)) for field in fields)).collect()
    for field, count in zip(fields, counts, strict=True):
        if count:
            raise DataError(
                f"column {field.name!r} has no value in {count:,} of the events: fill it in, or "
                f"drop them with events.dropna(subset=[{field.name!r}])"
            )
