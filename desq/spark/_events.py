"""`desq.spark.sequences` groups a table of events into one row for each sequence."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING

from desq._errors import ArgumentError, DataError
from desq._mining import arguments
from desq.spark._columns import Field, check_frame, element_of, find_field, is_item
from desq.spark._times import SCALES

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame

_FRACTIONS = ("float", "double")


def sequences(
    events: DataFrame,
    *,
    sequence: str | Sequence[str],
    order: str | Sequence[str],
    item: str,
    baskets: bool | str | None = None,
    times: bool = False,
) -> DataFrame:
    """Groups events into a DataFrame of `id` and `sequence`, which `mine` takes.

    The call reads the named columns once, to check that no value is missing.

    Args:
        events: A row for each item.
        sequence: The column whose value the rows of one sequence share. It becomes `id`. With
            several columns, `id` is a struct of them.
        order: A column of numbers or times, or several to break ties. Spark's rows have no order
            of their own, so ties that remain go by item, or by the column `baskets`.
        item: A column of strings or integers. With `baskets`, it may hold arrays of them.
        baskets: `True` joins a sequence's rows of equal `order` into a basket. The name of a
            column joins those that share it, at their earliest `order`.
        times: Adds the column `times`, with each event's value of the first `order`.
    """
    check_frame(events, "desq.read")
    from pyspark.sql import functions

    times = arguments.flag("times", times)
    if not (baskets is None or isinstance(baskets, bool | str)):
        raise ArgumentError(f"baskets must be True, False or the name of a column, not {baskets!r}")
    keys, orders = _fields(events, "sequence", sequence), _fields(events, "order", order)
    labels = [find_field(events, "baskets", baskets)] if isinstance(baskets, str) else []
    has_baskets, items = bool(labels or baskets), find_field(events, "item", item)
    is_list = has_baskets and element_of(items.type) is not None
    if not is_item((element_of(items.type) if has_baskets else None) or items.type):
        raise items.wrong_type("but an item is a string or an integer")
    for field in orders:
        if field.type.typeName() not in SCALES:
            raise field.wrong_type("but an order is a number or a time: cast it to one")
    checked_item = _checked_item(events, [*keys, *orders, *labels], items)

    key = keys[0].column if len(keys) == 1 else functions.struct(*(f.column for f in keys))
    rank = functions.struct(*(f.column.alias(f"order_{n}") for n, f in enumerate(orders)))
    tie = labels[0].column if labels else functions.lit(0)
    rows = events.select(
        key.alias("id"), rank.alias("rank"), tie.alias("tie"), checked_item.alias("event")
    )
    if has_baskets:
        listed = functions.collect_list("event")
        basket = functions.array_distinct(functions.flatten(listed) if is_list else listed)
        earliest = [functions.min("rank").alias("rank")] if labels else []
        rows = rows.groupBy("id", "tie", *([] if labels else ["rank"])).agg(
            functions.sort_array(basket).alias("event"), *earliest
        )
    event = functions.struct("rank.*", *["tie"] * len(labels), "event")
    ordered = functions.sort_array(functions.collect_list(event))
    columns = [ordered["event"].alias("sequence"), *[ordered["order_0"].alias("times")] * times]
    return rows.groupBy("id").agg(*columns)


def _fields(events: DataFrame, argument: str, names: str | Sequence[str]) -> list[Field]:
    listed = names if isinstance(names, list | tuple) else [names]
    if not listed:
        raise ArgumentError(f"{argument} must name at least one column")
    return [find_field(events, argument, name) for name in listed]


def _checked_item(events: DataFrame, fields: list[Field], items: Field) -> Column:
    """Checks that no value is missing now. The column that it returns checks each later read."""
    from pyspark.sql import functions

    def is_missing(field: Field) -> Column:
        missing = field.column.isNull()
        return missing | field.column.isNaN() if field.type.typeName() in _FRACTIONS else missing

    fields = [*fields, items]
    faults = list(map(is_missing, fields))
    if element_of(items.type) is not None:
        size = functions.array_size(items.column)
        faults.append(
            (size == 0) | (functions.array_size(functions.array_compact(items.column)) < size)
        )
    [counts] = events.agg(*map(functions.count_if, faults)).collect()
    for field, count in zip(fields, counts, strict=False):
        if count:
            raise DataError(
                f"column {field.name!r} has no value in {count:,} of the events: fill it in, or "
                f"drop them with events.dropna(subset=[{field.name!r}])"
            )
    if counts[-1]:
        raise DataError(
            f"column {items.name!r} has an empty basket or a null item in {counts[-1]:,} of the "
            "events: drop null items with array_compact, and then the rows with empty baskets"
        )
    changed = functions.raise_error(
        "the events have changed since desq.spark.sequences checked them, and now lack a value: "
        "call it again to learn which"
    )
    return functions.when(reduce(or_, faults), changed).otherwise(items.column)
