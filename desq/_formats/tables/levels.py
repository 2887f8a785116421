"""Hierarchies from tables that have a column for each level."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from desq._errors import ArgumentError
from desq._formats.raw.edges import Edges
from desq._formats.tables.columns import Wanted
from desq._formats.tables.loading import Loader
from desq._formats.tables.names import MISSING, Coded, NameColumn, renumbered
from desq._formats.tables.rows import BadRows
from desq._kernels.corpus import NameTable

# A node above the items: the values from the top level down to its own, "" where one is missing.
_Path = tuple[str, ...]


def read_levels(
    source: Any,
    levels: Sequence[str],
    skip_bad_rows: bool,
    encoding: str | None,
    progress: bool | None,
) -> Edges:
    """`levels` names the columns from the items up. A node is named by its path from the top."""
    is_list = isinstance(levels, Collection) and not isinstance(levels, str | set | frozenset)
    if not is_list or len(levels) < 2:
        raise ArgumentError(
            "levels must list two or more columns, from the items up to the top, "
            f"such as ['product', 'category', 'department'], not {levels!r}"
        )
    levels = [str(level) for level in levels]
    if len(set(levels)) < len(levels):
        raise ArgumentError(f"levels names a column twice: {levels!r}")
    bad_rows = BadRows(skip_bad_rows)
    columns = [NameColumn(level) for level in levels]
    wanted = Wanted([("levels", level) for level in levels])
    for run in Loader(bad_rows, encoding, progress).load(source, wanted):
        for column, values in zip(columns, run.columns, strict=True):
            column.add(values, run.from_file)
    bad_rows.report()

    items, *above = (column.finish() for column in columns)
    row_paths, paths = _distinct_paths(above[::-1])
    has_item = items.codes != MISSING
    items = renumbered(items._replace(codes=items.codes[has_item]))
    table = NameTable()
    item_ids = np.fromiter(map(table.add, items.values()), np.int32)[items.codes]

    chains = [[path[:end] for end in range(len(path), 0, -1) if path[end - 1]] for path in paths]
    nodes = list(dict.fromkeys(itertools.chain.from_iterable(chains)))
    names = _node_names(nodes, levels[:0:-1], table)
    id_of = {node: table.add(name) for node, name in zip(nodes, names, strict=True)}
    links = [(id_of[low], id_of[up]) for chain in chains for low, up in itertools.pairwise(chain)]
    lowest = np.array([id_of[chain[0]] if chain else MISSING for chain in chains], np.int32)
    item_links = np.column_stack([item_ids, lowest[row_paths[has_item]]])
    children, parents = np.vstack(
        [item_links[item_links[:, 1] != MISSING], np.array(links, np.int32).reshape(-1, 2)]
    ).T
    members = {levels[0]: np.unique(item_ids)}
    for index, level in enumerate(levels[1:], 1):
        ids = [id for node, id in id_of.items() if len(node) == len(levels) - index]
        members[level] = np.array(ids, np.int32)
    return Edges(table, children, parents, levels=members)


def _distinct_paths(top_down: list[Coded]) -> tuple[Any, list[_Path]]:
    """The number of each row's path, and the paths."""
    numbers = np.zeros(len(top_down[0].codes), np.int64)
    for level in top_down:
        pairs = numbers * (len(level.texts) + 1) + level.codes + 1
        _, first_rows, numbers = np.unique(pairs, return_index=True, return_inverse=True)
    values = []
    for level in top_down:
        texts = [*level.texts.to_pylist(), ""]  # the last serves MISSING
        values.append([texts[code] for code in level.codes[first_rows].tolist()])
    return numbers, list(zip(*values, strict=True))


def _node_names(nodes: list[_Path], top_down: list[str], items: NameTable) -> list[str]:
    """A name for each node that no item and no other node has.

    Where names clash, a `/` in a value is escaped, and then the level's column is put in front.
    """
    escaped: set[_Path] = set()
    prefixes = [""] * len(top_down)
    while True:
        names = [prefixes[len(node) - 1] + _joined(node, node in escaped) for node in nodes]
        uses = collections.Counter(names)
        shared = {node for node, name in zip(nodes, names, strict=True) if uses[name] > 1}
        if shared - escaped:
            escaped |= shared
            continue
        taken = itertools.compress(nodes, (items.find(name) is not None for name in names))
        depths = {len(node) - 1 for node in itertools.chain(shared, taken)}
        if not depths:
            return names
        depth = min(depths)
        prefixes[depth] += f"{top_down[depth]}:"


def _joined(path: _Path, escape: bool) -> str:
    if escape:
        path = tuple(value.replace("\\", "\\\\").replace("/", "\\/") for value in path)
    return "/".join(path)
