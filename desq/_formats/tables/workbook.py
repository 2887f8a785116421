"""Excel workbooks: every visible sheet that has the wanted columns."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from typing import Any

import fastexcel
import pyarrow as pa

from desq._errors import DataError
from desq._formats.tables.columns import (
    ROWS_ABOVE_HEADER,
    Wanted,
    find_columns,
    is_header,
    likeness,
)
from desq._formats.tables.rows import Rows, written_rows
from desq._formats.tables.sheet_xml import SheetNotes, fill_down, notes_by_sheet
from desq._warn import warn


def read_workbook(content: bytes, source: str, wanted: Wanted) -> Iterator[Rows]:
    """The rows of the workbook. A cell is read as text, a date in its ISO form."""
    used = []
    likeliest: list[str] = []
    for name, (sheet, (merges, uncomputed)) in _sheets(content, source).items():
        top = [column.to_pylist() for column in sheet.slice(0, ROWS_ABOVE_HEADER).columns]
        for number, cells in enumerate(zip(*top, strict=True), 1):
            row = [cell or "" for cell in cells]
            likeliest = max(likeliest, row, key=lambda names: likeness(names, wanted))
            if is_header(row, wanted):
                used.append(name)
                if uncomputed:
                    warn(
                        f"{source}, sheet {name!r}: formulas without a saved result, first in "
                        f"{uncomputed}, count as empty cells; open and save it in a spreadsheet"
                    )
                indices = find_columns(row, wanted, source)
                columns = [column.cast(pa.string()) for column in sheet.columns]
                for index in indices[1:]:  # not the items: one that spans two rows is not two
                    merged = [
                        m.rows for m in merges if m.column == index and m.rows.start >= number
                    ]
                    if merged:
                        columns[index] = fill_down(columns[index], merged)
                yield written_rows(
                    [column.slice(number) for column in columns],
                    row,
                    indices,
                    f"{source}, sheet {name!r}, row",
                    range(number + 1, len(sheet) + 1),
                )
                break
    if not used:
        find_columns(likeliest, wanted, source)  # raises, and lists the columns
    if len(used) > 1:
        warn(
            f"{source}: the sheets {', '.join(map(repr, used))} all have these columns and were "
            "read as one table; hide a sheet to leave it out"
        )


def _sheets(content: bytes, source: str) -> dict[str, tuple[Any, SheetNotes]]:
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
    return {
        sheet.name: (table, _aligned(notes.get(sheet.name, SheetNotes()), sheet))
        for sheet, table in visible
    }


def _aligned(notes: SheetNotes, sheet: Any) -> SheetNotes:
    """Counts the merges' columns as the parser does: from the first that is in use."""
    first = sheet.selected_columns[0].absolute_index if sheet.selected_columns else 0
    return notes._replace(merges=[m._replace(column=m.column - first) for m in notes.merges])
