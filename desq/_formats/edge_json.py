"""Reads hierarchies in JSON: a mapping, pairs, or a dictionary of the original DESQ."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

import numpy as np

from desq._formats.raw.edges import Edges
from desq._formats.text.json_text import Scanner
from desq._input import Source
from desq._kernels.corpus.names import NameTable

# An object becomes a tuple of its pairs, so that a child named twice keeps both parents.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, object_pairs_hook=tuple)
_DICTIONARY_KEY = re.compile(r'"(?:gid|sid|parentGids)"\s*:')
_SHAPES = '{"tea": "drink", "jam": ["food", "gift"]} or [["tea", "drink"]]'


def read_json_edges(source: Source) -> Edges:
    start = source.head().lstrip()
    first_object = max(start.partition("}")[0], start.partition("\n")[0], key=len)
    if len(set(_DICTIONARY_KEY.findall(first_object))) > 1:
        return _read_dictionary(source)
    scanner = Scanner(source, _DECODER)
    pairs, nodes = [], []
    for value in scanner.values():
        for child, parents in _entries(value, scanner):
            nodes.append(_name(child, child, scanner))
            for parent in parents if type(parents) is list else [parents]:
                if parent is not None and parent != "":
                    pairs.append((nodes[-1], _name(parent, child, scanner)))
    header = [name.lower() for name in pairs[0]] if pairs else []
    if sorted(header) == ["child", "parent"]:  # as of a table's rows
        pairs = [pair if header[0] == "child" else (pair[1], pair[0]) for pair in pairs[1:]]
        nodes = nodes[1:]
    return Edges.from_pairs(pairs, nodes)


def _entries(value: Any, scanner: Scanner) -> Any:
    """Each child with its parents."""
    if type(value) is tuple:
        fields = {key.lower(): field for key, field in value}
        child = fields.get("child", fields.get("id", fields.get("name")))
        parents = [key for key in ("parent", "parents", "parent_id") if key in fields]
        return [(child, fields[parents[0]])] if child is not None and parents else value
    if type(value) is list and len(value) == 2 and type(value[0]) is str:
        return [value]
    if type(value) is not list or not all(map(_is_entry, value)):
        raise scanner.error(f"expected children with their parents, as in {_SHAPES}")
    return [entry for each in value for entry in _entries(each, scanner)]


def _is_entry(value: Any) -> bool:
    if type(value) is tuple:  # other records would pass for mappings from their fields' names
        keys = {key.lower() for key, _ in value}
        is_edge = keys & {"child", "id", "name"} and keys & {"parent", "parents", "parent_id"}
        return len(value) == 1 or bool(is_edge)
    return type(value) is list and len(value) == 2 and type(value[0]) is str


def _name(value: Any, child: Any, scanner: Scanner) -> str:
    if type(value) is not str or value.encode(errors="replace").decode() != value:
        raise scanner.error(
            f"the entry of {child!r:.60} is not a child with its parents, as in {_SHAPES}"
        )
    return unicodedata.normalize("NFC", value)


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
