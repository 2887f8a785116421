"""Checks a DataFrame and finds its columns, from the schema alone."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa

from desq._errors import ArgumentError, DataError
from desq._optional import require
from desq.spark._batches import Reader
from desq.spark._kept import KeptColumn, Use
from desq.spark._times import SCALES, TimeColumn

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame
    from pyspark.sql.types import DataType, StructField


ORDER_KEY = "desq.order"  # In the metadata of a column of times, it gives their name in the events.
VALUES_ARE = "a kept column holds texts, numbers, truth values or times"
TEXTS = ("string", "char", "varchar")

_UNNAMED_ORDER = "time"


class Field(NamedTuple):
    name: str
    type: DataType
    column: Column

    def wrong_type(self, wanted: str) -> DataError:
        return DataError(f"column {self.name!r} is of type {self.type.simpleString()}, {wanted}")


def check_frame(df: object, local_way: str) -> None:
    sql = require("pyspark.sql", "desq.spark", '"pyspark[sql]"')
    if not isinstance(df, sql.DataFrame):
        kind = f"{type(df).__module__.partition('.')[0]}.{type(df).__name__}"
        raise ArgumentError(
            f"expected a Spark DataFrame, not a {kind.removeprefix('builtins.')}; "
            f"for data on this machine, use {local_way}"
        )
    if df.isStreaming:
        raise ArgumentError("a streaming DataFrame has no end: mine a table, or use foreachBatch")


def find_field(df: DataFrame, argument: str, name: object) -> Field:
    """Finds a column by its name. Like Spark, it ignores letter case if nothing fits exactly."""
    if not isinstance(name, str):
        raise ArgumentError(f"{argument} must be the name of a column, not {name!r}")
    fields = df.schema.fields
    found = [field for field in fields if field.name == name]
    found = found or [field for field in fields if field.name.lower() == name.lower()]
    if len(found) != 1:
        raise ArgumentError(
            f"{argument}={name!r} names {'several columns' if found else 'no column'}; "
            f"the columns are {', '.join(map(repr, df.columns))}"
        )
    return _field(df, found[0])


def _field(df: DataFrame, field: StructField) -> Field:
    escaped = field.name.replace("`", "``")
    return Field(field.name, field.dataType, df[f"`{escaped}`"])


def is_integer(kind: DataType) -> bool:
    return kind.typeName() in ("byte", "short", "integer", "long")


def is_item(kind: DataType) -> bool:
    return is_integer(kind) or kind.typeName() in TEXTS


def is_value(kind: DataType) -> bool:
    """Whether a kept column may hold this type. Spark's `void` is that of a plain null."""
    return kind.typeName() in (*TEXTS, *SCALES, "boolean", "void")


def element_of(kind: DataType) -> DataType | None:
    """Returns the type of an array's elements, or None for any other type."""
    return getattr(kind, "elementType", None)


def select_sequences(
    df: DataFrame,
    sequence_col: str,
    weight_col: str | None,
    times_col: str | None,
    uses: Mapping[str, Use],
) -> tuple[DataFrame, Reader, bool]:
    """Returns the columns that the tasks read, their reader, and whether the items are integers.

    A name in `uses` that fits no column is left for `Reader.check_column`.
    """
    sequence = find_field(df, "sequence_col", sequence_col)
    if (event := element_of(sequence.type)) is None:
        raise sequence.wrong_type(
            "but a sequence is an array: split a text, or group events with desq.spark.sequences"
        )
    if not is_item(item := element_of(event) or event):
        raise sequence.wrong_type(
            "but an item is one string or integer, and a basket an array of them"
        )
    columns, reader = [sequence.column.alias("sequence")], Reader(sequence.name)
    if weight_col is not None:
        weight = find_field(df, "weight_col", weight_col)
        if not is_integer(weight.type):
            raise weight.wrong_type("but weights are whole numbers: cast it to long")
        columns.append(weight.column.cast("long").alias("weight"))
        reader = reader._replace(weight_col=weight.name)
    if times_col is not None:
        times = find_field(df, "times_col", times_col)
        if (time := element_of(times.type)) is None or time.typeName() not in SCALES:
            raise times.wrong_type("but times are an array of timestamps, dates or numbers")
        columns.append(times.column.alias("times"))
        reader = reader._replace(times=TimeColumn(times.name, time.typeName()))
    named = _named_fields(df, sequence.name, reader.times.name if reader.times else None)
    kept: list[KeptColumn] = []
    for name in filter(named.__contains__, uses):
        field = _field(df, named[name])
        if not is_value(value := element_of(field.type) or field.type):
            raise field.wrong_type(
                f"but {VALUES_ARE}, one for each event or for the whole sequence"
            )
        column = field.column
        if value.typeName() == "void":
            column = column.cast(field.type.simpleString().replace("void", "string"))
        columns.append(column.alias(f"kept_{len(kept)}"))
        kept.append(KeptColumn(name, _arrow_type(value), uses[name]))
    reader = reader._replace(kept=tuple(kept), column_names=tuple(named))
    return df.select(*columns), reader, is_integer(item)


def _named_fields(df: DataFrame, sequence: str, times: str | None) -> dict[str, StructField]:
    """As on one machine, times answer to the name of their `order` column, or else to `time`."""
    named = {field.name: field for field in df.schema.fields if field.name != sequence}
    for field in list(named.values()):
        if ORDER_KEY in field.metadata:
            named[field.metadata[ORDER_KEY]] = field
        elif field.name == times:
            named.setdefault(_UNNAMED_ORDER, field)
    return named


def _arrow_type(kind: DataType) -> Any:
    from pyspark.sql.pandas.types import to_arrow_type

    if kind.typeName() == "timestamp":  # Each version of PySpark takes the zone in another way.
        return pa.timestamp("us", "UTC")
    return pa.large_string() if kind.typeName() in (*TEXTS, "void") else to_arrow_type(kind)
