"""The public Hierarchy: a checked DAG over names."""

from __future__ import annotations

import dataclasses
import itertools
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np

from desq._errors import ArgumentError, DataError
from desq._formats.inputs import is_table
from desq._formats.raw.edges import NO_GID, Edges, adjacency, row_numbers
from desq._input import PathLike, Source, is_file
from desq._kernels.corpus import node_depths, table_from_arrays

HierarchyLike: TypeAlias = "Hierarchy | PathLike | Mapping[Any, Any] | Iterable[Any]"

_LONGEST_CYCLE_SHOWN = 12
_PICKLED = {
    "name_text": "u1",
    "name_offsets": "<i8",
    "is_integer": "u1",
    "children": "<i4",
    "parents": "<i4",
    "gids": "<i8",
}


class Hierarchy:
    """Which items generalize to which: a directed acyclic graph, from child to parent.

    `edges` is a mapping from a child to its parent or parents, (child, parent) pairs, the path
    of a hierarchy file, or a list of paths and hierarchies to join. Iterating gives the
    (child, parent) pairs, and `len` their number.
    """

    __module__ = "desq"

    def __init__(self, edges: HierarchyLike = ()) -> None:
        self._adopt(as_edges(edges))

    @classmethod
    def _from_edges(cls, edges: Edges) -> Hierarchy:
        hierarchy = cls.__new__(cls)
        hierarchy._adopt(edges)
        return hierarchy

    def _adopt(self, edges: Edges) -> None:
        child_offsets, children = adjacency(edges.parents, edges.children, len(edges.names))
        self._edges = dataclasses.replace(
            edges, children=children, parents=row_numbers(child_offsets)
        )
        self._depths = node_depths(child_offsets, children)
        if (self._depths < 0).any():
            raise DataError(f"the hierarchy has a cycle: {self._describe_cycle()}")
        if edges.gids is not None:
            gids = np.sort(edges.gids[edges.gids != NO_GID])
            if len(repeated := gids[1:][gids[1:] == gids[:-1]]):
                raise DataError(f"two items of the hierarchy have the gid {repeated[0]}")

    def __reduce__(self) -> tuple[object, ...]:
        # Only bytes and text, so that pickles outlive changes to desq's modules and to numpy's.
        edges = self._edges
        arrays = [*edges.names.arrays(), edges.children, edges.parents, edges.gids]
        state: dict[str, Any] = {
            name: None if array is None else array.astype(dtype).tobytes()
            for (name, dtype), array in zip(_PICKLED.items(), arrays, strict=True)
        }
        state["levels"] = {
            level: nodes.astype("<i4").tobytes() for level, nodes in (edges.levels or {}).items()
        }
        return Hierarchy._from_state, (state,)

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> Hierarchy:
        def array(data: bytes | None, dtype: str) -> Any:
            return None if data is None else np.frombuffer(data, dtype).astype(dtype[-2:])

        *names, children, parents, gids = (array(state[key], _PICKLED[key]) for key in _PICKLED)
        levels = {level: array(nodes, "<i4") for level, nodes in state["levels"].items()}
        edges = Edges(table_from_arrays(*names), children, parents, gids, levels or None)
        return cls._from_edges(edges)

    def _describe_cycle(self) -> str:
        # Each node on or below a cycle has such a parent too, so walking up must reach a cycle.
        edges, is_stuck = self._edges, self._depths < 0
        stuck_parent = np.zeros(len(is_stuck), np.int32)
        leads_on = is_stuck[edges.parents]
        stuck_parent[edges.children[leads_on]] = edges.parents[leads_on]
        step_of: dict[int, int] = {}
        node = int(is_stuck.argmax())
        while node not in step_of:
            step_of[node] = len(step_of)
            node = int(stuck_parent[node])
        cycle = list(step_of)[step_of[node] :]
        shown = [edges.names.name(step) for step in cycle[:_LONGEST_CYCLE_SHOWN]]
        if len(cycle) > len(shown):
            shown.append(f"({len(cycle) - len(shown):,} more)")
        return " -> ".join([*shown, shown[0]])

    def __len__(self) -> int:
        return len(self._edges.children)

    def __iter__(self) -> Iterator[tuple[str | int, str | int]]:
        value = self._edges.names.value
        return zip(map(value, self._edges.children), map(value, self._edges.parents), strict=True)

    def __repr__(self) -> str:
        levels = int(self._depths.max(initial=-1)) + 1
        return f"<Hierarchy: {len(self._depths):,} nodes, {len(self):,} edges, {levels:,} levels>"


def as_edges(value: Any, encoding: str | None = None, progress: bool | None = None) -> Edges:
    if isinstance(value, Hierarchy):
        return value._edges
    if is_file(value):
        from desq._formats.edge_files import read_edges  # Most programs never need it.

        return read_edges(Source(value, encoding=encoding, progress=progress))
    if is_table(value) and not isinstance(value, Mapping):
        raise ArgumentError(
            "a table is not a hierarchy yet: use desq.read_hierarchy(table, levels=[...])"
        )
    if hasattr(value, "items"):  # a mapping, or a pandas Series indexed by child
        return Edges.from_mapping(value)
    if isinstance(value, bytes) or not isinstance(value, Iterable):
        raise ArgumentError(
            "a hierarchy is a mapping from child to parents, (child, parent) pairs, a path or a "
            f"desq.Hierarchy, not {reprlib.repr(value)}"
        )
    rest = iter(value)
    first = list(itertools.islice(rest, 1))
    entries = itertools.chain(first, rest)
    if first and (is_file(first[0]) or isinstance(first[0], Hierarchy | Mapping)):
        return Edges.union([as_edges(entry, encoding, progress) for entry in entries])
    return Edges.from_pairs(entries)


def as_hierarchy(
    value: HierarchyLike | None, encoding: str | None = None, progress: bool | None = None
) -> Hierarchy:
    if isinstance(value, Hierarchy):
        return value
    return Hierarchy._from_edges(as_edges(() if value is None else value, encoding, progress))
