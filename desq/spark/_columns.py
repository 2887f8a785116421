"""Checks a DataFrame and finds its columns, from the schema alone."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from desq._errors import ArgumentError, DataError
from desq._optional import require

if TYPE_CHECKING:
    from pyspark.sql import Column, DataFrame
    from pyspark.sql.types import DataType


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
    """As in Spark, letter case need not agree."""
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
    escaped = found[0].name.replace("`", "``")
    return Field(found[0].name, found[0].dataType, df[f"`{escaped}`"])


def is_integer(kind: DataType) -> bool:
    return kind.typeName() in ("byte", "short", "integer", "long")


def is_item(kind: DataType) -> bool:
    return is_integer(kind) or kind.typeName() in ("string", "char", "varchar")
