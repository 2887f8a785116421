"""The wanted columns of a table, whatever holds it."""

from __future__ import annotations

import contextlib
import datetime
import reprlib
from collections.abc import Collection, Generator, Iterator, Mapping, Set
from typing import Any

import numpy as np
import pyarrow as pa

from desq._errors import ArgumentError, DataError
from desq._formats.tables.columns import Wanted, find_columns
from desq._formats.tables.delimited import read_delimited
from desq._formats.tables.rows import BadRows, Column, Rows
from desq._input import Source, is_path
from desq._progress import Progress

_BATCH_ROWS = 1 << 20


def load(
    tables: Any, wanted: Wanted, bad_rows: BadRows, encoding: str | None, progress: bool | None
) -> Iterator[Rows]:
    """The rows of one table, or of each in a list. A file's kind is found from its content."""
    tables = list(tables) if isinstance(tables, list | tuple | Generator) else [tables]
    for number, table in enumerate(tables, 1):
        if hasattr(table, "read") and hasattr(table, "schema"):  # Arrow's readers are no files
            table = table.read()
        elif is_path(table) or hasattr(table, "read"):
            table = Source(table, encoding=encoding, progress=progress)
        if isinstance(table, Source):
            yield from _from_file(table, wanted, bad_rows, progress)
        else:
            yield _from_memory(table, f"table {number}" if len(tables) > 1 else "the table", wanted)


def _from_file(
    source: Source, wanted: Wanted, bad_rows: BadRows, progress: bool | None
) -> Iterator[Rows]:
    magic = source.magic()
    if magic.startswith(b"PAR1\x15") or source.suffix == ".parquet":
        return _from_parquet(source, wanted, progress)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        raise DataError(
            f"{source.name} is an old or password-protected Excel file; save it as a plain .xlsx"
        )
    if magic.startswith(b"PK\x03\x04"):
        from desq._formats.tables.workbook import read_workbook  # loads a large library

        return read_workbook(b"".join(source.chunks()), source.name, wanted)
    return read_delimited((block.data for block in source.blocks()), source.name, wanted, bad_rows)


def _from_parquet(source: Source, wanted: Wanted, progress: bool | None) -> Iterator[Rows]:
    import pyarrow.parquet  # slow to import

    content = pa.py_buffer(b"".join(source.chunks())) if source.compression else source.path
    try:
        with (
            pyarrow.parquet.ParquetFile(content, page_checksum_verification=True) as file,
            Progress(progress, f"reading {source.name}", unit=" rows") as bar,
        ):
            header = file.schema_arrow.names
            names = [header[index] for index in find_columns(header, wanted, source.name)]
            done = 0
            for batch in file.iter_batches(_BATCH_ROWS, columns=list(dict.fromkeys(names))):
                batch.validate(full=True)
                numbers = range(done + 1, done + len(batch) + 1)
                yield Rows([batch[name] for name in names], f"{source.name}, row", numbers)
                done += len(batch)
                bar.update(done, file.metadata.num_rows)
            if done != file.metadata.num_rows:
                raise OSError(f"it has {done:,} of its {file.metadata.num_rows:,} rows")
    except (pa.ArrowException, OSError, UnicodeError, KeyError) as error:
        reason = str(error).partition("\n")[0]
        raise DataError(f"{source.name} is cut, damaged or not Parquet: {reason}") from None


def _from_memory(table: Any, name: str, wanted: Wanted) -> Rows:
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        columns = _from_pandas(table, name, wanted)
    elif hasattr(table, "collect_schema"):  # polars, lazy or not
        header = table.collect_schema().names()
        names = [header[index] for index in find_columns(header, wanted, name)]
        frame = table.lazy().select(list(dict.fromkeys(names))).collect()
        try:
            arrow = frame.to_arrow()
        except pa.ArrowException:
            raise DataError(
                f"{name}: Arrow lacks a type in {frame.schema}; cast it to String"
            ) from None
        columns = [arrow[column] for column in names]
    elif isinstance(table, Mapping):
        columns = _from_mapping(table, name, wanted)
    elif hasattr(table, "to_table") and hasattr(table, "schema"):  # an Arrow dataset
        header = table.schema.names
        names = [header[index] for index in find_columns(header, wanted, name)]
        try:
            arrow = table.to_table(columns=list(dict.fromkeys(names)))
        except (pa.ArrowException, OSError) as error:
            raise DataError(f"cannot read {name}: {error}") from None
        columns = [arrow[column] for column in names]
    else:
        try:
            arrow = pa.table(table)
        except (TypeError, ValueError, AttributeError):
            raise ArgumentError(
                f"expected a path or a pandas, polars or Arrow table, not {reprlib.repr(table)}"
            ) from None
        columns = [arrow[index] for index in find_columns(arrow.column_names, wanted, name)]
    return Rows(columns, f"{name}, row at position", range(len(columns[0])), False)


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
            f"{name}, column {header[index]!r}",
        )
        for index in find_columns(header, wanted, name)
    ]


def _from_series(series: Any, place: str) -> Column:
    values = series.cat.categories if series.dtype.name == "category" else series
    kinds = set(map(type, values)) if values.dtype.name == "object" else set()
    # Arrow would number periods.
    is_period = values.dtype.name.startswith(("period", "interval"))
    if not is_period and (column := _converted(series, kinds, place)) is not None:
        return column
    return _texts(series.astype(object).map(_as_text, na_action="ignore"), place)


def _from_mapping(table: Mapping[Any, Any], name: str, wanted: Wanted) -> list[Column]:
    header, given = [str(label) for label in table], list(table.values())
    columns = []
    for index in find_columns(header, wanted, name):
        values, place = given[index], f"{name}, column {header[index]!r}"
        if isinstance(values, pa.Array | pa.ChunkedArray):
            columns.append(values)
        elif hasattr(values, "iloc"):
            columns.append(_from_series(values, place))
        elif isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Collection):
            raise ArgumentError(
                f"{place} must be a list of values, not {reprlib.repr(values)}; "
                "for a list of rows, use pyarrow.Table.from_pylist(rows)"
            )
        else:
            is_typed = isinstance(values, np.ndarray) and values.dtype != object
            column = _converted(values, set() if is_typed else set(map(type, values)), place)
            columns.append(_texts(list(map(_as_text, values)), place) if column is None else column)
    if len(set(map(len, columns))) > 1:
        raise DataError(f"the columns of {name} differ in length")
    return columns


def _converted(values: Any, kinds: set[type], place: str) -> Column | None:
    """The values in Arrow's own type, if it has one that loses nothing."""
    if kinds & {set, frozenset}:
        raise DataError(f"{place} holds sets, which have no order; make them lists")
    # Arrow would cut mixed dates and times to the first one's kind.
    if any(issubclass(kind, datetime.date) for kind in kinds):
        return None
    with contextlib.suppress(pa.ArrowException, OverflowError, UnicodeError):
        return pa.array(values, from_pandas=True)
    return None


def _texts(values: Any, place: str) -> Column:
    """For dates, mixed types and integers beyond 64 bits, where each value is its text."""
    if any(isinstance(row, list) and list in map(type, row) for row in values):
        values = list(map(_as_baskets, values))
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, UnicodeError) as error:
        raise DataError(f"{place} cannot be read: {error}") from None


def _as_baskets(row: object) -> object:
    """Arrow cannot mix baskets with single items."""
    if not isinstance(row, list):
        return row
    return [event if isinstance(event, list) else [event] for event in row]


def _as_text(value: object) -> object:
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return [_as_text(part) for part in value]
    if isinstance(value, float):
        return None if value != value else str(value).removesuffix(".0")
    return None if value is None else str(value)
