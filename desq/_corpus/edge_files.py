"""Reads hierarchy files: lists of edges, and the original DESQ's JSON dictionaries."""

from __future__ import annotations

import csv
import json
import re
import reprlib
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from desq._corpus.edges import Edges
from desq._errors import DataError
from desq._input import Source
from desq._input.split import split_lines
from desq._kernels.names import NameTable
from desq._warn import warn

_LINES_TO_JUDGE = 10
_CHARACTERS_TO_JUDGE = 10_000
_TABLE_HINT = "for a table with a column a level, name the columns with levels= (--levels)"


class _Layout(NamedTuple):
    delimiter: str | None  # None is white space
    header_line: int = 0
    child: int = 0
    parent: int = 1
    width: int = 2


def read_edges(source: Source) -> Edges:
    if source.suffix in (".xlsx", ".parquet"):
        raise DataError(f"{source.name} is not a text file of edges; {_TABLE_HINT}")
    head = source.head()
    if source.suffix in (".json", ".jsonl") or re.match(r'\s*\{\s*"\w+"\s*:', head):
        edges = _read_dictionary(source)
    elif layout := _layout_by_header(head) or _layout_of_csv(head, source.suffix):
        edges = _read_rows(source, layout)
    else:
        edges = _read_pairs(source)
    if not len(edges.names):
        warn(f"the hierarchy file {source.name} is empty")
    return edges


def _cells(line: str, delimiter: str | None) -> list[str]:
    start = line[:_CHARACTERS_TO_JUDGE]
    return next(csv.reader([start], delimiter=delimiter), []) if delimiter else start.split()


def _layout_by_header(head: str) -> _Layout | None:
    """A header is the first line, or follows lines that are no edges, such as a title."""
    lines = head.split("\n", _LINES_TO_JUDGE)[:_LINES_TO_JUDGE]
    for index, line in enumerate(lines):
        for delimiter in ["\t"] if "\t" in line else [";", ",", None]:
            cells = [cell.strip().lower() for cell in _cells(line, delimiter)]
            if "child" in cells and "parent" in cells:
                filled = (list(filter(None, _cells(above, delimiter))) for above in lines[:index])
                if any(len(row) > 1 for row in filled) or (delimiter is None and len(cells) > 2):
                    return None
                return _Layout(
                    delimiter, index + 1, cells.index("child"), cells.index("parent"), len(cells)
                )
    return None


def _layout_of_csv(head: str, suffix: str) -> _Layout | None:
    first_line = head.lstrip().partition("\n")[0]
    if declared := re.match(r"sep=([^\n\"])\n", head, re.IGNORECASE):
        return _Layout(declared[1], 1)
    if suffix == ".csv" or ("\t" not in head and len(first_line.split()) == 1):
        for delimiter in ";,":
            if "\t" not in first_line and len(_cells(first_line, delimiter)) > 1:
                return _Layout(delimiter)
    return None


def _read_pairs(source: Source) -> Edges:
    encoder, has_tabs = split_lines(source)
    ends, offsets = encoder.arrays()
    if (np.diff(offsets) != 2).any():
        return _read_rows(source, _Layout("\t" if has_tabs else None))
    return Edges(encoder.names, ends[0::2], ends[1::2])


def _rows(source: Source, delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    """The trimmed cells of each row that has any. Only CSV knows quotes."""
    if delimiter in ("\t", None):
        rows = ((number, line.split(delimiter)) for number, line in source.lines())
    else:
        reader = csv.reader((f"{line}\n" for _, line in source.lines()), delimiter=delimiter or ",")
        rows = ((reader.line_num, row) for row in reader)
    try:
        for number, row in rows:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield number, cells
    except csv.Error as error:
        raise source.error(reader.line_num, str(error)) from None


def _read_rows(source: Source, layout: _Layout) -> Edges:
    """The careful way: for CSV, a header, roots without a parent, or a mistake."""
    roots: list[str] = []
    child, parent = layout.child, layout.parent

    def pairs() -> Iterator[tuple[str, str]]:
        for number, cells in _rows(source, layout.delimiter):
            if number <= layout.header_line:
                continue
            has_surplus = any(cells[layout.width :])
            if len(cells) <= max(child, parent) or not cells[child] or has_surplus:
                raise source.error(
                    number,
                    f"expected a child and its parent, found {reprlib.repr(cells)}"
                    + (f"; {_TABLE_HINT}" if has_surplus else ""),
                )
            if cells[parent]:
                yield cells[child], cells[parent]
            else:
                roots.append(cells[child])

    return Edges.from_pairs(pairs(), roots)


def _json_objects(source: Source) -> Iterator[tuple[int, object]]:
    for number, line in source.lines():
        if line.strip():
            try:
                yield number, json.loads(line)
            except (ValueError, RecursionError):
                raise source.error(number, "expected one whole JSON object a line") from None


def _is_gid(value: object) -> bool:
    return type(value) is int and 0 <= value < 2**63


def _read_dictionary(source: Source) -> Edges:
    names = NameTable()
    id_of_gid: dict[int, int] = {}
    links: list[tuple[int, int, int]] = []  # line, child's id, parent's gid
    for number, entry in _json_objects(source):
        fields = entry if isinstance(entry, dict) else {}
        gid, name, parents = fields.get("gid", ""), fields.get("sid"), fields.get("parentGids", [])
        if not (isinstance(name, str) and isinstance(parents, list)) or not all(
            map(_is_gid, [gid, *parents])
        ):
            raise source.error(
                number, 'expected an item such as {"gid": 2, "sid": "a1", "parentGids": [1]}'
            )
        if gid in id_of_gid:
            raise source.error(number, f"gid {gid} is defined twice")
        try:
            node = names.add(unicodedata.normalize("NFC", name))
        except UnicodeError:
            raise source.error(number, f"the name {name!r} is not valid Unicode") from None
        if node < len(id_of_gid):
            raise source.error(number, f"the name {name!r} is defined twice")
        id_of_gid[gid] = node
        links.extend((number, node, parent) for parent in parents)
    for number, _, parent in links:
        if parent not in id_of_gid:
            raise source.error(number, f"no item has the parent's gid {parent}")
    return Edges(
        names,
        np.array([child for _, child, _ in links], np.int32),
        np.array([id_of_gid[parent] for _, _, parent in links], np.int32),
        np.array(list(id_of_gid), np.int64),
    )
