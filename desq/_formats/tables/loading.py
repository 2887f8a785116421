"""The wanted columns of a table, whatever holds it."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from desq._errors import DataError
from desq._formats.tables.columns import Wanted
from desq._formats.tables.delimited import read_delimited
from desq._formats.tables.folders import is_folder, parts_of
from desq._formats.tables.frames import read_frame
from desq._formats.tables.logs import read_log
from desq._formats.tables.quotes import Escapes
from desq._formats.tables.rows import BadRows, Rows
from desq._formats.text.json_text import holds_objects, looks_like_json
from desq._formats.text.lookalikes import server_log
from desq._input import PathLike, Source, is_file
from desq._warn import warn

_BLANK = b"\0\t\n\r \xef\xbb\xbf\xfe\xff"  # white space and byte-order marks, in any encoding


class Loader(NamedTuple):
    bad_rows: BadRows
    encoding: str | None
    progress: bool | None
    are_logs: bool = False

    def load(self, tables: Any, wanted: Wanted) -> Iterator[Rows]:
        """The rows of one table, or of each in a list. A file's kind is found from its content."""
        tables = list(tables) if isinstance(tables, list | tuple | Generator) else [tables]
        for number, table in enumerate(tables, 1):
            if is_file(table) and hasattr(type(table), "schema"):  # Arrow's readers are no files
                table = table.read()
            elif is_file(table) and not is_folder(table):
                table = Source(table, encoding=self.encoding, progress=self.progress)
            if is_folder(table):
                yield from self._from_folder(table, wanted)
            elif not isinstance(table, Source):
                name = f"table {number}" if len(tables) > 1 else "the table"
                yield read_frame(table, name, wanted)
            elif len(tables) == 1 or Path(table.name).name != "_SUCCESS":  # as `folder/*` lists it
                count = 0
                for run in () if _is_blank(table) else self._from_file(table, wanted, Escapes()):
                    count += len(run.numbers)
                    yield run
                if not count:
                    warn(f"{table.name} is empty: it has no rows")

    def _from_folder(self, folder: PathLike, wanted: Wanted) -> Iterator[Rows]:
        escapes = Escapes()
        for path, values in parts_of(folder):
            source = Source(path, encoding=self.encoding, progress=self.progress)
            stored, keys = wanted.without(list(values))
            for run in self._from_file(source, stored, escapes):
                own, count = iter(run.columns), len(run.numbers)
                columns = [next(own) if k is None else pa.repeat(values[k], count) for k in keys]
                yield run._replace(columns=columns)

    def _from_file(self, source: Source, wanted: Wanted, escapes: Escapes) -> Iterator[Rows]:
        # These readers are imported when needed, since each loads a large library.
        magic, name, bad_rows = source.magic(), source.name, self.bad_rows
        if self.are_logs:
            return read_log(source, wanted, bad_rows)
        if magic.startswith(b"PAR1\x15") or source.suffix == ".parquet":
            from desq._formats.tables.parquet import read_parquet

            return read_parquet(source, wanted, self.progress)
        if magic.startswith(b"\xd0\xcf\x11\xe0"):
            raise DataError(
                f"{name} is an old or password-protected Excel file; save it as a plain .xlsx"
            )
        if magic.startswith(b"PK\x03\x04"):
            from desq._formats.tables.workbook import read_workbook

            return read_workbook(b"".join(source.chunks()), name, wanted)
        may_be_json = b"{" in magic or b"[" in magic or not magic.strip(_BLANK)
        if may_be_json and looks_like_json(head := source.head(), source.suffix):
            from desq._formats.tables.json_rows import arrays_as_csv, read_objects

            if holds_objects(head) or head.strip() == "[]":
                return read_objects(source, wanted)
            lines = arrays_as_csv(source, wanted)
            return read_delimited(lines, name, wanted, bad_rows, escapes, line=0)
        return _from_text(source, wanted, bad_rows, escapes)


def _is_blank(source: Source) -> bool:
    """Whether the file is blank. An empty file of a binary format counts as truncated instead."""
    may_be = not source.magic().strip(_BLANK) and source.suffix not in (".parquet", ".xlsx", ".xls")
    return may_be and all(block.data.isspace() for block in source.blocks(quiet=True))


def _from_text(
    source: Source, wanted: Wanted, bad_rows: BadRows, escapes: Escapes
) -> Iterator[Rows]:
    blocks = (block.data for block in source.blocks())
    try:
        yield from read_delimited(blocks, source.name, wanted, bad_rows, escapes)
    except DataError:
        if doubt := server_log(source.head()):
            raise DataError(f"{source.name} {doubt}") from None
        raise
