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

from desq._errors import DataError
from desq._formats.raw.edges import Edges
from desq._input import Source
from desq._input.split import split_lines
from desq._kernels.corpus.names import NameTable
from desq._warn import warn

_LINES_TO_JUDGE = 10
_CHARACTERS_TO_JUDGE = 10_000
_ROLE = re.compile(r"(child|parent)[ _-]?(?:id|name|code|item|node)?")
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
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
        edges = _read_rows(source, layout, layout.delimiter != "\t" or _quotes_all(head))
    elif _quotes_all(head):
        edges = _read_rows(source, _Layout("\t"), True)
    else:
        edges = _read_pairs(source)
    if not len(edges.names):
        warn(f"the hierarchy file {source.name} is empty")
    return edges


def _cells(line: str, delimiter: str | None) -> list[str]:
    start = line[:_CHARACTERS_TO_JUDGE]
    if delimiter is None:
        return start.split()
    return next(csv.reader([start], delimiter=delimiter, skipinitialspace=delimiter != " "), [])


def _first_lines(head: str) -> list[str]:
    lines = head.lstrip("\n").split("\n", _LINES_TO_JUDGE)[:_LINES_TO_JUDGE]
    return [line for line in lines if line.strip()]


def _quotes_all(head: str) -> bool:
    """Between tabs, quotes are ordinary characters, unless a writer put them around every name."""
    cells = [cell.strip() for line in _first_lines(head) for cell in line.split("\t")]
    return "\t" in head and all(_QUOTED.fullmatch(cell) for cell in cells if cell)


def _roles(names: list[str]) -> list[str]:
    """A row as a header: `Child ID` is the child, and so is `id` in a table of parents."""
    roles = [match[1] if (match := _ROLE.fullmatch(name)) else name for name in names]
    if "child" not in roles and "id" in roles:
        roles[roles.index("id")] = "child"
    return roles


def _column(roles: list[str], names: list[str], role: str) -> int:
    """Where several fit, `parent` goes before `parent_id`, and that before `parent_name`."""
    fitting = [index for index, other in enumerate(roles) if other == role]
    return min(fitting, key=lambda index: (names[index] != role, not names[index].endswith("id")))


def _layout_by_header(head: str) -> _Layout | None:
    """A header is the first line, or follows lines that are no edges, such as a title."""
    lines = head.split("\n", _LINES_TO_JUDGE)[:_LINES_TO_JUDGE]
    for index, line in enumerate(lines):
        for delimiter in ["\t"] if "\t" in line else [";", ",", None]:
            names = [cell.strip().lower() for cell in _cells(line, delimiter)]
            cells = _roles(names)
            if "child" in cells and "parent" in cells:
                filled = (list(filter(None, _cells(above, delimiter))) for above in lines[:index])
                if any(len(row) > 1 for row in filled) or (delimiter is None and len(cells) > 2):
                    return None
                child, parent = (_column(cells, names, role) for role in ("child", "parent"))
                return _Layout(delimiter, index + 1, child, parent, len(cells))
    return None


def _layout_of_csv(head: str, suffix: str) -> _Layout | None:
    first_line = head.lstrip().partition("\n")[0]
    if declared := re.match(r"sep=([^\n\"])\n", head, re.IGNORECASE):
        return _Layout(declared[1], 1)
    if suffix == ".csv" or ("\t" not in head and len(first_line.split()) == 1):
        for delimiter in ";,":
            if "\t" not in first_line and len(_cells(first_line, delimiter)) > 1:
                return _Layout(delimiter)
    if "\t" not in head and (lines := _first_lines(head)):  # `New York,US` is not two words
        for delimiter in ";,":
            if all(len(row := _cells(line, delimiter)) == 2 and row[0] for line in lines):
                return _Layout(delimiter)
    return None


def _read_pairs(source: Source) -> Edges:
    encoder, has_tabs = split_lines(source)
    ends, offsets = encoder.arrays()
    if (np.diff(offsets) != 2).any():
        return _read_rows(source, _Layout("\t" if has_tabs else None), False)
    return Edges(encoder.names, ends[0::2], ends[1::2])


def _rows(source: Source, delimiter: str | None, quoted: bool) -> Iterator[tuple[int, list[str]]]:
    """The trimmed cells of each row that has any."""
    if quoted and delimiter is not None:
        rows = _csv_rows(source, delimiter)
    else:
        rows = ((number, line.split(delimiter)) for number, line in source.lines())
    for number, row in rows:
        cells = [cell.strip() for cell in row]
        if any(cells):
            yield number, cells


def _csv_rows(source: Source, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Strict, or a stray quote would swallow the rows after it."""
    lines = (f"{line.rstrip(' ')}\n" for _, line in source.lines())
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
    number = 1
    try:
        for row in reader:
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise source.error(number, f"a quoted value does not end as it should ({error})") from None


def _read_rows(source: Source, layout: _Layout, quoted: bool) -> Edges:
    """The careful way: for CSV, a header, roots without a parent, or a mistake."""
    roots: list[str] = []
    child, parent = layout.child, layout.parent

    def pairs() -> Iterator[tuple[str, str]]:
        header = None
        for number, cells in _rows(source, layout.delimiter, quoted):
            if number <= layout.header_line:
                header = cells
            if cells == header:  # also where it comes again, in files that were joined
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
