"""Reads the Arrow metadata of pandas and polars, and converts special types to plain ones."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._errors import DataError
from desq._formats.tables.rows import Column, chunks_of, whole
from desq._optional import require

_EXTENSION = b"ARROW:extension:name"


def range_index(schema: Any, length: int) -> dict[str, range]:
    """A named RangeIndex, which pandas saves as a note and not as a column."""
    try:
        notes = json.loads((schema.metadata or {})[b"pandas"])["index_columns"]
        ranges = {
            str(note["name"]): range(note["start"], note["stop"], note["step"])
            for note in notes
            if isinstance(note, dict) and note["name"] is not None
        }
    except (KeyError, TypeError, ValueError):
        return {}
    return {k: ids for k, ids in ranges.items() if len(ids) == length and k not in schema.names}


def of_range(ids: range) -> Column:
    return pa.array(np.arange(ids.start, ids.stop, ids.step))


def plain(column: Column, field: Any, role: str) -> Column:
    """The column with the values that its writer meant."""
    notes, kind = field.metadata or {}, column.type
    extension = getattr(kind, "extension_name", None) or notes.get(_EXTENSION, b"").decode("latin1")
    if extension in ("pandas.period", "pandas.interval"):
        return _of_pandas(whole(column), notes, extension, role)
    if role == "order" and (categories := _enum_values(notes)) is not None:
        values = pa.array(categories, pa.large_string())
        codes = pc.index_in(whole(column.cast(pa.large_string())), values)
        return pa.DictionaryArray.from_arrays(codes, values, ordered=True)
    if pa.types.is_run_end_encoded(kind):
        return pc.run_end_decode(column)
    if pa.types.is_float16(kind):  # by way of its digits
        return pa.array(np.asarray(column).astype(str).astype(np.float64))
    is_enum = notes.get(b"POLARS.CATEGORICAL_TYPE") == b"ENUM"  # as early versions of polars say
    if pa.types.is_dictionary(kind) and (is_enum or str(kind.value_type) == "string_view"):
        is_ordered = kind.ordered or is_enum
        chunks = [
            pa.DictionaryArray.from_arrays(
                chunk.indices, chunk.dictionary.cast(pa.large_string()), ordered=is_ordered
            )
            for chunk in chunks_of(column)
        ]
        return pa.chunked_array(chunks) if chunks else pa.array([], pa.string())
    return column


def _enum_values(notes: dict[bytes, bytes]) -> list[str] | None:
    """polars lists the categories of an Enum as `3;low4;high`."""
    listed = notes.get(b"_PL_ENUM_VALUES2", notes.get(b"_PL_ENUM_VALUES"))
    if listed is None:
        return None
    values, at, size = [], 0, re.compile(rb"(\d{1,9});")
    while match := size.match(listed, at):
        at = match.end() + int(match[1])
        values.append(listed[match.end() : at].decode(errors="replace"))
    return values


def _of_pandas(column: Column, notes: dict[bytes, bytes], extension: str, role: str) -> Column:
    pd = require("pandas", f"reading a column of the type {extension}", "pandas")
    try:
        if isinstance(column.type, pa.ExtensionType):
            details, column = json.loads(column.type.__arrow_ext_serialize__()), column.storage
        else:
            details = json.loads(notes[b"ARROW:extension:metadata"])
        if extension == "pandas.period":
            ordinals = np.asarray(pc.fill_null(column, np.iinfo(np.int64).min))
            values = pd.PeriodIndex.from_ordinals(ordinals, freq=details["freq"])
        else:
            left, right = (side.to_pandas() for side in column.flatten())
            values = pd.IntervalIndex.from_arrays(left, right, details["closed"])
    except (KeyError, TypeError, ValueError) as error:
        raise DataError(f"a column of the type {extension} cannot be read: {error}") from None
    return of_spans(pd.Series(values), role)


def of_spans(series: Any, role: str) -> Column:
    """Periods and intervals are named as pandas prints them, and ordered by their starts."""
    if role == "order":
        is_period = series.dtype.name.startswith("period")
        return pa.array(series.dt.start_time if is_period else series.array.left, from_pandas=True)
    codes, distinct = series.factorize()
    texts = pa.array([str(value) for value in distinct], pa.large_string())
    return texts.take(pa.array(codes, mask=codes < 0))
