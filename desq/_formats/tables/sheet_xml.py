"""Reads what the workbook parser does not report from a sheet's XML, such as merged cells."""

from __future__ import annotations

import functools
import posixpath
import re
import zipfile
from collections.abc import Iterable, Sequence
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from desq._formats.tables.rows import Column

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")
# An empty value is a result only in a cell of text.
_UNCOMPUTED = re.compile(
    rb"""<c r=["'](\w+)(?![^>]*t=["']str)[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>"""
)


class SheetNotes(NamedTuple):
    # The first column of each merged range and its rows, from 0. Only the top one has the value.
    merges: Sequence[tuple[int, range]] = ()
    uncomputed: str | None = None  # the first cell with a formula but no result


def notes_by_sheet(archive: zipfile.ZipFile) -> dict[str, SheetNotes]:
    if "xl/workbook.xml" not in archive.namelist():  # .xlsb or .ods
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    part_of = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    notes = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if (part := posixpath.normpath(part_of.get(link, ""))[1:]) in archive.namelist():
            notes[sheet.get("name", "")] = _notes(archive.read(part))
    return notes


def _notes(xml: bytes) -> SheetNotes:
    merges = [
        (_column_number(letters), range(int(top) - 1, int(bottom)))
        for letters, top, bottom in _MERGE.findall(xml)
        if top != bottom
    ]
    uncomputed = _UNCOMPUTED.search(xml) if b"</f>" in xml else None
    return SheetNotes(merges, uncomputed[1].decode() if uncomputed else None)


def _column_number(letters: bytes) -> int:
    return (
        functools.reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0) - 1
    )


def fill_down(column: Column, merged: Iterable[range]) -> Column:
    """The column with the value of each merged range in all of its rows."""
    origins = np.arange(len(column))
    for rows in merged:
        origins[rows.start : rows.stop] = rows.start
    return column.take(origins)
