"""`desq.spark.sequences` groups a table of events into one row for each sequence."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING

from desq._errors import ArgumentError, DataError
from desq._mining import arguments
from desq.spark._columns import (
    ORDER_KEY,
    TEXTS,
    VALUES_ARE,
    Field,
    check_frame,
    element_of,
    find_field,
    is_item,
    is_value,
)
from desq.spark._times import SCALES

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame, GroupedData

_FRACTIONS = ("float", "double")
_OWN_NAMES = ("id", "sequence", "times")


def sequences(
    events: DataFrame,
    *,
    sequence: str | Sequence[str],
    order: str | Sequence[str],
    item: str,
    baskets: bool | str | None = None,
    times: bool = False,
    columns: str | Sequence[str] | None = None,
) -> DataFrame:
    """Groups events into a DataFrame of `id` and `sequence`, which `mine` takes.

    The call reads the named columns once, to check that no value is missing. With `baskets` and
    `columns`, it reads them again, to check that each basket has one value.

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
        columns: More columns to keep, for conditions and funnels. Each becomes an array of the same
            name, with a value or a null for each event.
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
    kept = _kept_fields(events, columns)
    checked_item = _checked_item(events, [*keys, *orders, *labels], items)

    key = keys[0].column if len(keys) == 1 else functions.struct(*(f.column for f in keys))
    rank = functions.struct(*(f.column.alias(f"order_{n}") for n, f in enumerate(orders)))
    tie = labels[0].column if labels else functions.lit(0)
    values = {f"kept_{number}": field for number, field in enumerate(kept)}
    rows = events.select(
        key.alias("id"),
        rank.alias("rank"),
        tie.alias("tie"),
        checked_item.alias("event"),
        *(_null_if_missing(field).alias(name) for name, field in values.items()),
    )
    if has_baskets:
        listed = functions.collect_list("event")
        basket = functions.array_distinct(functions.flatten(listed) if is_list else listed)
        earliest = [functions.min("rank").alias("rank")] if labels else []
        groups = rows.groupBy("id", "tie", *([] if labels else ["rank"]))
        shared = _values_of_baskets(groups, values)
        rows = groups.agg(functions.sort_array(basket).alias("event"), *earliest, *shared)
    event = functions.struct("rank.*", *["tie"] * len(labels), "event", *values)
    ordered = functions.sort_array(functions.collect_list(event))
    arrays = [ordered["event"].alias("sequence")]
    if times:
        arrays.append(ordered["order_0"].alias("times", metadata={ORDER_KEY: orders[0].name}))
    arrays += [ordered[name].alias(field.name) for name, field in values.items()]
    return rows.groupBy("id").agg(*arrays)


def _kept_fields(events: DataFrame, names: str | Sequence[str] | None) -> list[Field]:
    is_empty = names is None or (isinstance(names, list | tuple) and not names)
    fields = [] if is_empty else _fields(events, "columns", names)
    if len({field.name for field in fields}) < len(fields):
        raise ArgumentError(f"columns names a column twice: {names!r}")
    for field in fields:
        if field.name.lower() in _OWN_NAMES:
            raise ArgumentError(
                f"columns names {field.name!r}, but the result has a column of its own by that "
                f"name; rename it first, as in events.withColumnRenamed({field.name!r}, ...)"
            )
        if not is_value(field.type):
            raise field.wrong_type(f"but {VALUES_ARE}")
    return fields


def _null_if_missing(field: Field) -> Column:
    from pyspark.sql import functions

    if field.type.typeName() in _FRACTIONS:
        return functions.when(~field.column.isNaN(), field.column)
    if field.type.typeName() in TEXTS:
        return functions.when(functions.length(field.column) > 0, field.column)
    return field.column


def _values_of_baskets(baskets: GroupedData, fields: dict[str, Field]) -> list[Column]:
    """Checks that each basket has one value now. The columns that it returns check later reads."""
    from pyspark.sql import functions

    if not fields:
        return []
    faults, checked = [], []
    for name in fields:
        least, most = functions.min(name), functions.max(name)
        has_null = functions.count_if(functions.col(name).isNull()) > 0
        differs = least.isNotNull() & (has_null | (least != most))
        pair = functions.array(least, functions.when(~has_null, most)).cast("array<string>")
        faults.append(functions.when(differs, pair).alias(name))
        checked.append(
            functions.when(differs, _changed("disagree with their basket"))
            .otherwise(least)
            .alias(name)
        )
    faulty = baskets.agg(*faults).dropna(how="all", subset=list(fields))
    for row in faulty.take(1):
        name = next(name for name in fields if row[name])
        one, other = ("none" if text is None else f"{text!r:.80}" for text in row[name])
        raise DataError(
            f"a basket has two values in column {fields[name].name!r}: {one} and {other}, in the "
            f"sequence {row['id']!r:.80}. A basket is one event, and has one value in a kept "
            "column. Leave the column out of columns=, or group the rows without baskets."
        )
    return checked


def _changed(how: str) -> Column:
    from pyspark.sql import functions

    return functions.raise_error(
        f"the events have changed since desq.spark.sequences checked them, and some now {how}: "
        "call it again to learn which"
    )


def _fields(events: DataFrame, argument: str, names: object) -> list[Field]:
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
    return functions.when(reduce(or_, faults), _changed("lack a value")).otherwise(items.column)
