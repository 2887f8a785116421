"""A hierarchy as plain arrays, before anything is checked."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._errors import DataError
from desq._kernels.corpus import NameTable, rows_of_sorted

NO_GID = -1

Levels = dict[str, Ids]  # the nodes of each named level, from the items up


@dataclass(frozen=True)
class Edges:
    """Edge `i` leads from `children[i]` to `parents[i]`, which are ids in `names`."""

    names: NameTable
    children: Ids
    parents: Ids
    gids: Counts | None = None  # the original DESQ's number for each name, or NO_GID
    levels: Levels | None = None

    @classmethod
    def from_pairs(cls, pairs: Iterable[Any], nodes: Iterable[Any] = ()) -> Edges:
        """From (child, parent) pairs, and further nodes that need have no edge."""
        names = NameTable()
        ends = np.fromiter((_add(names, end) for pair in pairs for end in _pair(pair)), np.int32)
        for node in nodes:
            _add(names, node)
        return cls(names, ends[0::2], ends[1::2])

    @classmethod
    def from_mapping(cls, mapping: Mapping[Any, Any]) -> Edges:
        pairs = (
            (child, parent) for child, parents in mapping.items() for parent in _several(parents)
        )
        return cls.from_pairs(pairs, nodes=mapping.keys())

    @classmethod
    def union(cls, parts: Sequence[Edges]) -> Edges:
        if len(parts) == 1:
            return parts[0]
        if not parts:
            return cls.from_pairs([])
        names = NameTable()
        renumbered = [(names.absorb(part.names), part) for part in parts]
        gids = None
        levels: Levels = {}
        for ids, part in renumbered:
            for level, nodes in (part.levels or {}).items():
                levels[level] = np.union1d(levels.get(level, nodes[:0]), ids[nodes])
            if part.gids is not None:
                gids = np.full(len(names), NO_GID, np.int64) if gids is None else gids
                gids[ids] = _merged_gids(gids[ids], part.gids, part.names)
        return cls(
            names,
            np.concatenate([ids[part.children] for ids, part in renumbered]),
            np.concatenate([ids[part.parents] for ids, part in renumbered]),
            gids,
            levels or None,
        )

    def among(self, kept: NDArray[np.bool_]) -> Edges:
        """Only the kept nodes, in their order, and the edges between them."""
        new_ids = np.cumsum(kept, dtype=np.int32) - 1
        stays = kept[self.children] & kept[self.parents]
        levels = {
            level: new_ids[nodes[kept[nodes]]]
            for level, nodes in (self.levels or {}).items()
            if kept[nodes].any()
        }
        return Edges(
            self.names.select(np.flatnonzero(kept).astype(np.int32)),
            new_ids[self.children[stays]],
            new_ids[self.parents[stays]],
            None if self.gids is None else self.gids[kept],
            levels or None,
        )


def _merged_gids(known: Counts, new: Counts, names: NameTable) -> Counts:
    clashes = np.flatnonzero((known != new) & (known != NO_GID) & (new != NO_GID))
    if len(clashes):
        node = int(clashes[0])
        raise DataError(f"{names.name(node)!r} has two gids, {known[node]} and {new[node]}")
    return np.maximum(known, new)


def _add(names: NameTable, node: object) -> int:
    try:
        return names.add(node)
    except (TypeError, UnicodeError):
        hint = "; give a root no entry, or [] as its parents" if node is None else ""
        raise DataError(
            f"the hierarchy holds {reprlib.repr(node)}, but an item is text or an integer{hint}"
        ) from None


def _pair(pair: Any) -> tuple[object, ...]:
    if isinstance(pair, Iterable) and not isinstance(pair, str | bytes | set | frozenset | Mapping):
        ends = tuple(pair)
        if len(ends) == 2:
            return ends
    raise DataError(f"the hierarchy holds {reprlib.repr(pair)}, not a (child, parent) pair")


def _several(parents: Any) -> Iterable[object]:
    if isinstance(parents, str | bytes | Mapping) or not isinstance(parents, Iterable):
        return [parents]
    return parents


def adjacency(sources: Ids, targets: Ids, count: int) -> tuple[Offsets, Ids]:
    """The distinct targets of each of `count` nodes, ascending, in compressed rows."""
    keys = sources.astype(np.int64)
    keys <<= 32
    keys |= targets
    keys.sort()
    return rows_of_sorted(keys, count)


def row_numbers(offsets: Offsets) -> Ids:
    """The row of each entry of compressed rows."""
    return np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))
