"""Excel workbooks: every visible sheet that has the wanted columns."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from typing import Any

import fastexcel
import pyarrow as pa

from desq._errors import DataError
from desq._formats.tables.columns import ROWS_ABOVE_HEADER, Wanted, usual_width
from desq._formats.tables.rows import Rows, written_rows
from desq._formats.tables.sheet_xml import SheetNotes, fill_down, notes_by_sheet
from desq._warn import warn


def read_workbook(content: bytes, source: str, wanted: Wanted) -> Iterator[Rows]:
    """The rows of the workbook. A cell is read as text, a date in its ISO form."""
    used = []
    likeliest: list[str] = []
    for name, sheet, first_column, (merges, uncomputed) in _sheets(content, source):
        place = f"{source}, sheet {name!r}"
        cells = [column.to_pylist() for column in sheet.slice(0, ROWS_ABOVE_HEADER).columns]
        top = [[cell or "" for cell in row] for row in zip(*cells, strict=True)]
        likeliest = max([likeliest, *top], key=wanted.likeness)
        if (start := _first_row(top, wanted, place)) is None:
            continue
        used.append(name)
        if uncomputed:
            warn(
                f"{place}: formulas without a saved result, first in {uncomputed}, count as empty "
                "cells; open and save it in a spreadsheet"
            )
        header = top[start - 1] if start else []
        indices = wanted.find(header or top[0], source)
        columns = [column.cast(pa.string()) for column in sheet.columns]
        for index, role in list(zip(indices, wanted.roles, strict=True))[1:]:
            merged = [
                rows for at, rows in merges if at == first_column + index and rows.start >= start
            ]
            if merged and role != "item":  # an item that spans two rows is not two
                columns[index] = fill_down(columns[index], merged)
        columns = [column.slice(start) for column in columns]
        yield written_rows(
            columns, header, indices, f"{place}, row", range(start + 1, len(sheet) + 1)
        )
    if not used:
        wanted.find(likeliest, source)  # raises, and lists the columns
        raise DataError(f"{source} has no sheet with these columns")
    if len(used) > 1:
        warn(
            f"{source}: the sheets {', '.join(map(repr, used))} all have these columns and were "
            "read as one table; hide a sheet to leave it out"
        )


def _first_row(top: list[list[str]], wanted: Wanted, place: str) -> int | None:
    """The number of rows above the data, or None if the sheet lacks the columns."""
    last = wanted.last_number()
    if last is None or not top or last > len(top[0]):
        rows = enumerate(top, 1) if wanted.header is not False else ()
        return next((number for number, row in rows if wanted.is_header(row)), None)
    # A title fills fewer cells than the header.
    filled = [[cell for cell in row if cell.strip()] for row in top]
    least = usual_width(filled)
    first = next((index for index, row in enumerate(filled) if len(row) >= least), 0)
    return 0 if wanted.numbered_header(top[first:], place) is None else first + 1


def _sheets(content: bytes, source: str) -> Iterator[tuple[str, Any, int, SheetNotes]]:
    """The name, cells and notes of each sheet. The cells start at its first column in use."""
    try:
        # The workbook's parser can stop before a part's checksum, and so miss damage.
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(f"{damaged} has a wrong checksum")
            notes = notes_by_sheet(archive)
        book = fastexcel.read_excel(content)
        sheets = (
            book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            for name in book.sheet_names
        )
        visible = [(sheet, sheet.to_arrow()) for sheet in sheets if sheet.visible == "visible"]
    except MemoryError:
        raise
    except Exception as error:  # zipfile, zlib and fastexcel share no base class
        reason = str(error).partition("\n")[0]
        raise DataError(f"{source} is cut, damaged or no .xlsx workbook: {reason}") from None
    for sheet, table in visible:
        first = sheet.selected_columns[0].absolute_index if sheet.selected_columns else 0
        yield sheet.name, table, first, notes.get(sheet.name, SheetNotes())
