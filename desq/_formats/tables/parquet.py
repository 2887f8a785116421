"""Parquet files."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from desq._errors import DataError
from desq._formats.tables.arrow_types import of_range, plain, range_index
from desq._formats.tables.columns import Wanted
from desq._formats.tables.rows import Rows
from desq._input import Source
from desq._progress import Progress

_BATCH_ROWS = 1 << 20
_LAST_IN_NANOSECONDS = 2**63 // 1000 - 1  # in microseconds: the year 2262


def read_parquet(source: Source, wanted: Wanted, progress: bool | None) -> Iterator[Rows]:
    content = pa.py_buffer(b"".join(source.chunks())) if source.compression else source.path
    try:
        with pyarrow.parquet.ParquetFile(content, coerce_int96_timestamp_unit="us") as file:
            total = file.metadata.num_rows
            index = range_index(file.schema_arrow, total)
            header = [*file.schema_arrow.names, *index]
            names = [header[number] for number in wanted.find(header, source.name)]
            stored = [name for name in dict.fromkeys(names) if name not in index]
            unit = _unit_of_int96(file, stored)
        with (
            pyarrow.parquet.ParquetFile(
                content, page_checksum_verification=True, coerce_int96_timestamp_unit=unit
            ) as file,
            Progress(progress, f"reading {source.name}", unit=" rows") as bar,
        ):
            done = 0
            for batch in file.iter_batches(_BATCH_ROWS, columns=stored):
                batch.validate(full=True)
                end = done + len(batch)
                columns = [
                    of_range(index[name][done:end])
                    if name in index
                    else plain(batch[name], file.schema_arrow.field(name), role)
                    for name, role in zip(names, wanted.roles, strict=True)
                ]
                yield Rows(columns, f"{source.name}, row", range(done + 1, end + 1))
                done = end
                bar.update(done, total)
            if done != total:
                raise OSError(f"it has {done:,} of its {total:,} rows")
    except (pa.ArrowException, OSError, UnicodeError, KeyError) as error:
        reason = str(error).partition("\n")[0]
        raise DataError(f"{source.name} is cut, damaged or not Parquet: {reason}") from None


def _unit_of_int96(file: Any, names: list[str]) -> str:
    """Spark's times have nanoseconds, in which dates such as 9999-12-31 silently overflow."""
    times = [c.path for c in file.schema if c.physical_type == "INT96" and c.path in names]
    for batch in file.iter_batches(_BATCH_ROWS, columns=times) if times else ():
        for column in batch.columns:
            if (pc.max(pc.abs(column.cast(pa.int64()))).as_py() or 0) > _LAST_IN_NANOSECONDS:
                return "us"
    return "ns"
