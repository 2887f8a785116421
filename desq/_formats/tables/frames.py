"""The wanted columns of a table in memory: pandas, polars, Arrow or a mapping of columns."""

from __future__ import annotations

import contextlib
import datetime
import decimal
import math
import re
import reprlib
import sys
from collections.abc import Collection, Iterable, Mapping, Set
from typing import Any

import numpy as np
import pyarrow as pa

from desq._errors import ArgumentError, DataError
from desq._formats.tables.arrow_types import of_range, of_spans, plain, range_index
from desq._formats.tables.columns import Wanted
from desq._formats.tables.numbers import LIKE_THOUSANDS
from desq._formats.tables.ordering import are_words
from desq._formats.tables.rows import Column, Rows, as_baskets, is_list, mixed_cells, whole


def read_frame(table: Any, name: str, wanted: Wanted) -> Rows:
    kind = type(table)  # The table itself may show its columns as attributes.
    if hasattr(kind, "iloc") and hasattr(kind, "columns"):
        columns = _from_pandas(table, name, wanted)
    elif hasattr(kind, "collect_schema"):  # polars, lazy or not
        header = table.collect_schema().names()
        names = [header[index] for index in wanted.find(header, name)]
        frame = table.lazy().select(list(dict.fromkeys(names))).collect()
        columns = [
            _from_polars(frame[column], role, f"{name}, column {column!r}")
            for column, role in zip(names, wanted.roles, strict=True)
        ]
    elif isinstance(table, Mapping):
        columns = _from_mapping(table, name, wanted)
    elif hasattr(kind, "to_table") and hasattr(kind, "schema"):  # an Arrow dataset
        header = table.schema.names
        names = [header[index] for index in wanted.find(header, name)]
        try:
            arrow = table.to_table(columns=list(dict.fromkeys(names)))
        except (pa.ArrowException, OSError) as error:
            raise DataError(f"cannot read {name}: {error}") from None
        pairs = zip(names, wanted.roles, strict=True)
        columns = [plain(arrow[column], table.schema.field(column), role) for column, role in pairs]
    else:
        columns = _from_arrow(table, name, wanted)
    return Rows(columns, f"{name}, row at position", range(len(columns[0])), False)


def _from_arrow(table: Any, name: str, wanted: Wanted) -> list[Column]:
    try:
        arrow = pa.table(table)
    except (TypeError, ValueError, AttributeError, OSError) as error:
        if hasattr(type(table), "__arrow_c_stream__"):
            raise DataError(f"cannot read {name} as an Arrow table: {error}") from None
        raise ArgumentError(
            f"expected a path or a pandas, polars or Arrow table, not {reprlib.repr(table)}"
        ) from None
    for label, ids in range_index(arrow.schema, len(arrow)).items():
        arrow = arrow.append_column(label, of_range(ids))
    pairs = zip(wanted.find(arrow.column_names, name), wanted.roles, strict=True)
    convert = _from_duckdb if "duckdb" in type(table).__module__ else plain
    return [convert(arrow[index], arrow.field(index), role) for index, role in pairs]


def _from_duckdb(column: Column, field: Any, role: str) -> Column:
    """DuckDB sorts an ENUM as it was declared, but does not tell Arrow so."""
    if role == "order" and pa.types.is_dictionary(column.type) and len(column):
        enum = whole(column)
        if are_words(enum.dictionary):
            column = pa.DictionaryArray.from_arrays(enum.indices, enum.dictionary, ordered=True)
    return plain(column, field, role)


def _from_polars(series: Any, role: str, place: str) -> Column:
    kind = str(series.dtype)
    if kind.startswith("Enum") and role == "order":
        codes, categories = series.to_physical(), series.dtype.categories
        return pa.DictionaryArray.from_arrays(codes.to_arrow(), categories.to_arrow(), ordered=True)
    if kind == "Object":  # Arrow would get the objects' addresses
        return _from_values(series.to_list(), role, place)
    try:
        column = (series.cast(str) if kind.endswith("Int128") else series).to_arrow()
    except pa.ArrowException:
        raise DataError(f"{place}: Arrow lacks the type {kind}; cast it to String") from None
    return plain(column, pa.field("", column.type), role)


def _from_pandas(frame: Any, name: str, wanted: Wanted) -> list[Column]:
    """Named levels of the index count as columns, since `groupby` leaves the ids there."""
    levels = [level for level in frame.index.names if level is not None and level not in frame]
    width = len(frame.columns)
    header = [str(label) for label in (*frame.columns, *levels)]
    return [
        _from_series(
            frame.iloc[:, index]
            if index < width
            else frame.index.get_level_values(levels[index - width]).to_series(),
            role,
            f"{name}, column {header[index]!r}",
        )
        for index, role in zip(wanted.find(header, name), wanted.roles, strict=True)
    ]


def _from_series(series: Any, role: str, place: str) -> Column:
    if series.dtype.name.startswith("Sparse"):
        series = series.sparse.to_dense()
    is_coded = series.dtype.name == "category"
    values = series.cat.categories.to_series() if is_coded else series
    codes = (
        pa.array(series.cat.codes.to_numpy(), mask=series.isna().to_numpy()) if is_coded else None
    )
    if is_coded and role == "order" and series.cat.ordered:
        categories = whole(_from_series(values, role, place))
        return pa.DictionaryArray.from_arrays(codes, categories, ordered=True)
    if values.dtype.name.startswith(("period", "interval")):  # Arrow would number periods
        return of_spans(values, role).take(codes) if is_coded else of_spans(values, role)
    kinds = set(map(type, values)) if values.dtype.name == "object" else set()
    if (column := _converted(series, kinds, place)) is not None:
        return plain(column, pa.field("", column.type), role)
    texts = _texts(series.astype(object).map(_as_text, na_action="ignore"), place)
    return _noting_fractions(texts, series, role)


def _from_mapping(table: Mapping[Any, Any], name: str, wanted: Wanted) -> list[Column]:
    header, given = [str(label) for label in table], list(table.values())
    columns = []
    for index, role in zip(wanted.find(header, name), wanted.roles, strict=True):
        values, place = given[index], f"{name}, column {header[index]!r}"
        if isinstance(values, pa.Array | pa.ChunkedArray):
            columns.append(plain(values, pa.field("", values.type), role))
        elif hasattr(type(values), "to_physical"):
            columns.append(_from_polars(values, role, place))
        elif hasattr(type(values), "factorize"):  # a pandas Series, Index or array
            columns.append(_from_series(sys.modules["pandas"].Series(values), role, place))
        elif isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Collection):
            raise ArgumentError(
                f"{place} must be a list of values, not {reprlib.repr(values)}; "
                "for a list of rows, use pyarrow.Table.from_pylist(rows)"
            )
        else:
            columns.append(_from_values(values, role, place))
    if len(set(map(len, columns))) > 1:
        raise DataError(f"the columns of {name} differ in length")
    return columns


def _from_values(values: Any, role: str, place: str) -> Column:
    is_typed = isinstance(values, np.ndarray) and values.dtype != object
    column = _converted(values, set() if is_typed else set(map(type, values)), place)
    if column is not None:
        return column
    return _noting_fractions(_texts(list(map(_as_text, values)), place), values, role)


def _noting_fractions(texts: Column, values: Any, role: str) -> Column:
    if role != "columns":
        return texts
    if is_list(texts) and pa.types.is_string(texts.type.value_type):
        return pa.array([_entries(row) for row in values], texts.type)
    are_fractions = list(map(_is_fraction, values))
    return mixed_cells(texts, are_fractions) if any(are_fractions) else texts


def _entries(row: object) -> object:
    """A list's values as texts, in which no neighbour can turn the number 1.125 into 1125."""
    texts = _as_text(row)
    if not (isinstance(texts, list) and isinstance(row, Iterable)):
        return texts
    return [
        f"{text}0" if _is_fraction(value) and re.match(LIKE_THOUSANDS, text) else text
        for value, text in zip(row, texts, strict=True)
    ]


def _is_fraction(value: object) -> bool:
    if isinstance(value, decimal.Decimal):
        return value.is_finite() and "." in str(value) and "E" not in str(value)
    return isinstance(value, float | np.floating) and math.isfinite(value) and value != int(value)


def _converted(values: Any, kinds: set[type], place: str) -> Column | None:
    """The values in Arrow's own type, if it has one that loses nothing."""
    if kinds & {set, frozenset}:
        raise DataError(f"{place} holds sets, which have no order; make them lists")
    if bool in kinds and kinds & {int, float}:  # Arrow may count True as 1
        return None
    # Arrow would cut mixed dates and times to the first one's kind.
    if any(issubclass(kind, datetime.date) for kind in kinds):
        return None
    with contextlib.suppress(pa.ArrowException, OverflowError, TypeError, ValueError):
        return pa.array(values, from_pandas=True)
    return None


def _texts(values: Any, place: str) -> Column:
    """For dates, mixed types and integers beyond 64 bits, where each value is its text."""
    if any(isinstance(row, list) and list in map(type, row) for row in values):
        values = [as_baskets(row) if isinstance(row, list) else row for row in values]
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, UnicodeError) as error:
        raise DataError(f"{place} cannot be read: {error}") from None


def _as_text(value: object) -> object:
    if isinstance(value, pa.Scalar):
        value = value.as_py()
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return [_as_text(part) for part in value]
    if isinstance(value, float | np.floating):
        return None if value != value else str(value).removesuffix(".0")
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    if isinstance(value, np.datetime64 | np.timedelta64 | decimal.Decimal):
        return None if str(value) in ("NaT", "NaN", "sNaN") else str(value)
    return str(value)
