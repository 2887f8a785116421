"""Cells that are merged over several rows. Excel stores their value in the top one only."""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from desq._formats.tables.rows import Column

_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")


class Merge(NamedTuple):
    """The first column of a merged range, and its rows. All count from 0."""

    column: int
    rows: range


def merges_by_sheet(archive: zipfile.ZipFile) -> dict[str, list[Merge]]:
    """Found in the XML, since the workbook's parser does not report them."""
    if "xl/workbook.xml" not in archive.namelist():  # .xlsb or .ods
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    part_of = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    merges = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if (part := posixpath.normpath(part_of.get(link, ""))[1:]) in archive.namelist():
            merges[sheet.get("name", "")] = [
                Merge(_column_number(letters), range(int(top) - 1, int(bottom)))
                for letters, top, bottom in _MERGE.findall(archive.read(part))
                if top != bottom
            ]
    return merges


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def fill_down(column: Column, merged: Iterable[range]) -> Column:
    """The column with the value of each merged range in all of its rows."""
    origins = np.arange(len(column))
    for rows in merged:
        origins[rows.start : rows.stop] = rows.start
    return column.take(origins)
