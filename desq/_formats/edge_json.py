"""Reads hierarchies in JSON: a mapping, pairs, or a dictionary of the original DESQ."""

from __future__ import annotations

import json
import re
import unicodedata
from typing import Any

import numpy as np

from desq._formats.raw.edges import Edges
from desq._formats.text.json_text import Scanner
from desq._input import Source
from desq._kernels.corpus import NameTable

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
    if (entries := _entry(value)) is not None or type(value) is tuple:
        return entries or value
    # Records of several fields would pass for mappings from their fields' names.
    if type(value) is list and all(_entry(v) or (type(v) is tuple and len(v) == 1) for v in value):
        return [entry for each in value for entry in _entries(each, scanner)]
    raise scanner.error(f"expected children with their parents, as in {_SHAPES}")


def _entry(value: Any) -> list[Any] | None:
    """The one child of a record or a pair, with its parents."""
    if type(value) is tuple:
        fields = {key.lower(): field for key, field in value}
        child = fields.get("child", fields.get("id", fields.get("name")))
        parents = [key for key in ("parent", "parents", "parent_id") if key in fields]
        return [(child, fields[parents[0]])] if child is not None and parents else None
    return [value] if type(value) is list and len(value) == 2 and type(value[0]) is str else None


def _name(value: Any, child: Any, scanner: Scanner) -> str:
    if type(value) is not str or value.encode(errors="replace").decode() != value:
        raise scanner.error(
            f"the entry of {child!r:.60} is not a child with its parents, as in {_SHAPES}"
        )
    return unicodedata.normalize("NFC", value)


def _read_dictionary(source: Source) -> Edges:
    names = NameTable()
    id_of_gid: dict[int, int] = {}
    links: list[tuple[int, int, int]] = []  # line, child's id, parent's gid
    for number, line in source.lines():
        if not line.strip():
            continue
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):
            raise source.error(number, "expected one whole JSON object a line") from None
        fields = entry if isinstance(entry, dict) else {}
        gid, name, parents = fields.get("gid", ""), fields.get("sid"), fields.get("parentGids", [])
        gids = [gid, *parents] if isinstance(parents, list) else [None]
        if not isinstance(name, str) or not all(type(g) is int and 0 <= g < 2**63 for g in gids):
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
    ends = np.array([(child, id_of_gid[parent]) for _, child, parent in links], np.int32).ravel()
    return Edges(names, ends[0::2], ends[1::2], np.array(list(id_of_gid), np.int64))
