"""Excel workbooks: every visible sheet that has the wanted columns."""

from __future__ import annotations

import functools
import io
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

import fastexcel
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._errors import DataError
from desq._formats.tables.columns import ROWS_ABOVE_HEADER, Wanted, usual_width
from desq._formats.tables.numbers import LIKE_THOUSANDS
from desq._formats.tables.rows import Column, Mask, Rows, mixed_cells, to_mask, written_rows
from desq._formats.tables.sheet_xml import SheetNotes, fill_down, notes_by_sheet
from desq._warn import warn

_DAY_OF_TIMES = "1899-12-31 "  # The parser puts a time of day on this date.
_DIGITS_SHOWN = 15  # A spreadsheet hides further ones, so that its 0.1 + 0.2 is 0.3.

_CellsAs = Callable[[str], Any]  # a sheet's cells as one of the parser's types


def read_workbook(content: bytes, source: str, wanted: Wanted) -> Iterator[Rows]:
    """The rows of the workbook. A cell is read as text, a date in its ISO form."""
    used = []
    likeliest: list[str] = []
    for name, cells_as, first_column, (merges, uncomputed) in _sheets(content, source):
        sheet = cells_as("string")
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
        kept = {}
        for number, (index, role) in list(enumerate(zip(indices, wanted.roles, strict=True)))[1:]:
            merged = [
                rows for at, rows in merges if at == first_column + index and rows.start >= start
            ]
            if role == "columns":
                kept[number] = fill_down(_kept_cells(cells_as, index), merged)
            if role in ("order", "weight"):
                columns[index] = _with_plain_fractions(columns[index], cells_as, index)
            if merged and role != "item":  # an item that spans two rows is not two
                columns[index] = fill_down(columns[index], merged)
        columns = [column.slice(start) for column in columns]
        run = written_rows(
            columns, header, indices, f"{place}, row", range(start + 1, len(sheet) + 1)
        )
        for number, column in kept.items():
            run.columns[number] = column.take(np.asarray(run.numbers, np.int64) - 1)
        yield run
    if not used:
        wanted.find(likeliest, source)  # raises, and lists the columns
        raise DataError(f"{source} has no sheet with these columns")
    if len(used) > 1:
        warn(
            f"{source}: the sheets {', '.join(map(repr, used))} all have these columns and were "
            "read as one table; hide a sheet to leave it out"
        )


def _are_numbers(cells_as: _CellsAs, index: int) -> Mask:
    """The parser makes a float of a text too, but a truth value only of a number or truth value."""
    return to_mask(pc.is_valid(cells_as("boolean")[index]))


def _with_plain_fractions(texts: Column, cells_as: _CellsAs, index: int) -> Column:
    is_doubtful = to_mask(pc.match_substring_regex(texts, LIKE_THOUSANDS))
    if not is_doubtful.any():
        return texts
    padded = pc.binary_join_element_wise(texts, "0", "")
    return pc.if_else(pa.array(is_doubtful & _are_numbers(cells_as, index)), padded, texts)


def _kept_cells(cells_as: _CellsAs, index: int) -> Column:
    """The parser's texts have only nine decimals, and do not tell which cells are numbers."""
    texts = pc.utf8_trim_whitespace(cells_as("string")[index].cast(pa.string()))
    is_date = pc.match_substring_regex(texts, r"^\d{4}-\d\d-\d\d ")
    if not (to_mask(is_date) & ~to_mask(pc.starts_with(texts, _DAY_OF_TIMES))).any():
        texts = pc.replace_substring_regex(texts, f"^{_DAY_OF_TIMES}", "")
    if not to_mask(pc.match_substring_regex(texts, r"^-?\d+(\.\d+)?$")).any():
        return texts
    is_number = _are_numbers(cells_as, index)
    floats = np.asarray(pc.fill_null(cells_as("float")[index], 0.0))
    are_fractions = is_number & np.isfinite(floats) & (floats != np.floor(floats))
    distinct, codes = np.unique(floats[are_fractions], return_inverse=True)
    shown = pa.array([f"{value:.{_DIGITS_SHOWN}g}" for value in distinct.tolist()], pa.string())
    texts = pc.replace_with_mask(texts, pa.array(are_fractions), shown.take(codes))
    return mixed_cells(texts, are_fractions)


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


def _sheets(content: bytes, source: str) -> Iterator[tuple[str, _CellsAs, int, SheetNotes]]:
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
        cells_as = functools.partial(_cells_as, book, sheet.name, {"string": table})
        yield sheet.name, cells_as, first, notes.get(sheet.name, SheetNotes())


def _cells_as(book: Any, name: str, loaded: dict[str, Any], kind: str) -> Any:
    if kind not in loaded:
        loaded[kind] = book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind).to_arrow()
    return loaded[kind]
