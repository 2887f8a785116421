"""Reads hierarchy files: lists of edges, and the original DESQ's JSON dictionaries."""

from __future__ import annotations

import csv
import json
import re
import reprlib
import unicodedata
from collections.abc import Iterator

import numpy as np

from desq._corpus.edges import Edges
from desq._errors import DataError
from desq._input import Source
from desq._input.split import split_lines
from desq._kernels.names import NameTable

_HEADER = ["child", "parent"]
_TABLE_HINT = "for a table with a column a level, name the columns with levels= (--levels)"


def read_edges(source: Source) -> Edges:
    if source.suffix in (".xlsx", ".parquet"):
        raise DataError(f"{source.name} is not a text file of edges; {_TABLE_HINT}")
    head = source.head().lstrip()
    if source.suffix in (".json", ".jsonl") or re.match(r'\{\s*"\w+"\s*:', head):
        return _read_dictionary(source)
    first_line = head.partition("\n")[0]
    if declared := re.fullmatch(r"sep=(.)", first_line, re.IGNORECASE):
        return _read_rows(source, declared[1])
    if "\t" not in head and (source.suffix == ".csv" or len(first_line.split()) == 1):
        for delimiter in ";,":
            if len(next(csv.reader([first_line[:10_000]], delimiter=delimiter), [])) > 1:
                return _read_rows(source, delimiter)
    if [word.lower() for word in first_line.split()] == _HEADER:
        return _read_rows(source, "\t" if "\t" in head else None)
    encoder, has_tabs = split_lines(source)
    ends, offsets = encoder.arrays()
    if (np.diff(offsets) != 2).any():
        return _read_rows(source, "\t" if has_tabs else None)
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


def _read_rows(source: Source, delimiter: str | None) -> Edges:
    """The careful way, for files with a header, roots without a parent, or a mistake."""
    roots: list[str] = []

    def pairs() -> Iterator[list[str]]:
        is_at_top = True
        for number, cells in _rows(source, delimiter):
            if is_at_top and cells[0].lower() == "sep=":
                continue
            if len(cells) < 2 or not cells[0] or any(cells[2:]):
                raise source.error(
                    number,
                    f"expected child<TAB>parent, found {reprlib.repr(cells)}"
                    + (f"; {_TABLE_HINT}" if any(cells[2:]) else ""),
                )
            if not cells[1]:
                roots.append(cells[0])
            elif not (is_at_top and [cell.lower() for cell in cells[:2]] == _HEADER):
                yield cells[:2]
            is_at_top = False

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
