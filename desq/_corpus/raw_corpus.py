"""Sequences as readers deliver them, and the step that numbers their items by frequency."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._corpus.dictionary import Dictionary
from desq._corpus.edges import NO_GID, Edges, adjacency
from desq._corpus.hierarchy import Hierarchy
from desq._corpus.labels import Labels, LabelType
from desq._corpus.texts import Texts
from desq._corpus.times import Clock, Times, in_one_scale, rounding_note
from desq._kernels.corpus import events, flist
from desq._kernels.corpus.encoder import Encoder
from desq._kernels.corpus.names import NameTable
from desq._progress import Progress
from desq._warn import warn

_ITEMS_PER_CALL = 1 << 24
_Part = TypeVar("_Part")


@dataclass
class RawCorpus:
    """Owns its names and items: building a corpus from it changes both in place."""

    names: NameTable
    items: Ids
    offsets: Offsets  # cuts the events into sequences
    weights: Counts | None = None
    sequence_ids: Sequence[str] | None = None
    edges: Edges | None = None  # a hierarchy that came with the data
    baskets: Offsets | None = None  # cuts the items into events, unless each is one
    times: Times | None = None
    labels: Labels | None = None

    @classmethod
    def of(cls, encoder: Encoder) -> RawCorpus:
        raw = cls(encoder.names, *encoder.arrays())
        joined, stamps = encoder.event_arrays()
        if len(joined):
            is_start = np.ones(len(raw.items) + 1, np.bool_)
            is_start[joined] = False
            raw.baskets = np.flatnonzero(is_start)
            raw.offsets = raw.offsets - np.searchsorted(joined, raw.offsets)
        if len(stamps):
            raw.times = Times(stamps, 0, Clock.NUMBER)
        return raw

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def rename(self, new_names: Sequence[str | int]) -> None:
        """Gives each id a new name. Ids that get the same name become one."""
        self.names = NameTable()
        new_ids = np.fromiter(map(self.names.add, new_names), np.int32, len(new_names))
        translate(self.items, new_ids, self.items)


def translate(source: Ids, new_ids: Ids, target: Ids) -> None:
    """`target[:] = new_ids[source]`, with no temporary array and a chance for Ctrl-C."""
    for start in range(0, len(source), _ITEMS_PER_CALL):
        part = slice(start, start + _ITEMS_PER_CALL)
        flist.translate(source[part], new_ids, target[part])


def concatenate(parts: list[RawCorpus]) -> RawCorpus:
    """One corpus of all sequences. Empties the list as it goes, to free each part early."""
    if len(parts) == 1:
        return parts.pop()
    offsets = _joined_offsets([np.diff(raw.offsets) for raw in parts])
    whole = RawCorpus(NameTable(), np.empty(sum(len(d.items) for d in parts), np.int32), offsets)
    if any(raw.baskets is not None for raw in parts):
        whole.baskets = _joined_offsets(
            [np.ones_like(d.items) if d.baskets is None else np.diff(d.baskets) for d in parts]
        )
    whole.times = _joined_times([raw.times for raw in parts if len(raw.items)])
    whole.labels = _joined_labels([raw.labels for raw in parts if len(raw)])
    if any(raw.weights is not None for raw in parts):
        whole.weights = np.concatenate(
            [np.ones(len(d), np.int64) if d.weights is None else d.weights for d in parts]
        )
    if any(raw.sequence_ids is not None for raw in parts):
        ids = ([""] * len(d) if d.sequence_ids is None else d.sequence_ids for d in parts)
        whole.sequence_ids = Texts.of(itertools.chain.from_iterable(ids))
    if edges := [raw.edges for raw in parts if raw.edges is not None]:
        whole.edges = Edges.union(edges)
    start = 0
    while parts:
        part = parts.pop(0)
        translate(
            part.items, whole.names.absorb(part.names), whole.items[start : start + len(part.items)]
        )
        start += len(part.items)
    return whole


def _joined_offsets(lengths: list[Any]) -> Offsets:
    return np.cumsum(np.concatenate([[0], *lengths]), dtype=np.int64)


def _in_all(parts: list[_Part | None], what: str) -> list[_Part]:
    present = [part for part in parts if part is not None]
    if 0 < len(present) < len(parts):
        warn(f"only some of the inputs have {what}, so the joined corpus has none")
        return []
    return present


def _joined_times(of_inputs: list[Times | None]) -> Times | None:
    if not (parts := _in_all(of_inputs, "times")):
        return None
    if len(clocks := {part.clock for part in parts}) > 1:
        kinds = " and ".join(clock.describe() for clock in sorted(clocks))
        warn(f"the times of the inputs are {kinds}, so the joined corpus has none")
        return None
    times, is_rounded = in_one_scale(parts)
    if is_rounded:
        note = rounding_note(times.decimals, times.clock)
        warn(f"together, the times of the inputs {note}; waits see them rounded")
    return times


def _joined_labels(of_inputs: list[Labels | None]) -> Labels | None:
    if not (parts := _in_all(of_inputs, "labels")):
        return None
    codes: list[Ids] = []
    names: list[str] = []
    for part in parts:
        codes.append(part.codes + len(names))
        names += part.names
    types = {part.type for part in parts}
    return Labels.of(
        np.concatenate(codes), names, types.pop() if len(types) == 1 else LabelType.TEXT
    )


def number_items(raw: RawCorpus, hierarchy: Hierarchy, progress: bool | None) -> Dictionary:
    """Makes the dictionary, and rewrites the raw items as its ids."""
    names = raw.names
    if len(hierarchy) and len(raw.items):
        _warn_if_unrelated(raw, hierarchy._edges.names)
    if raw.edges is not None:
        hierarchy = Hierarchy._from_edges(Edges.union([raw.edges, hierarchy._edges]))
    edges = hierarchy._edges
    nodes = names.absorb(edges.names)
    count = len(names)
    children, parents = nodes[edges.children], nodes[edges.parents]
    with Progress(progress, "counting items", unit=" items") as bar:
        frequencies = flist.count_sequences(
            raw.items,
            raw.offsets if raw.baskets is None else raw.baskets[raw.offsets],
            raw.weights,
            *adjacency(children, parents, count),
            lambda done: bar.update(done, len(raw.items)),
        )

    # A parent is at least as frequent as its child and less deep, so it comes first.
    depths = np.zeros(count, np.int32)
    depths[nodes] = hierarchy._depths
    order = np.lexsort((depths, -frequencies)).astype(np.int32)
    new_ids = np.empty(count, np.int32)
    new_ids[order] = np.arange(count, dtype=np.int32)
    translate(raw.items, new_ids, raw.items)
    if raw.baskets is not None:
        baskets = events.sort_baskets(raw.items, raw.baskets)
        raw.items = raw.items[: baskets[-1]]
        raw.baskets = baskets if len(raw.items) >= len(baskets) else None

    gids = None
    if edges.gids is not None:
        gids = np.full(count, NO_GID, np.int64)
        gids[new_ids[nodes]] = edges.gids
    parent_offsets, parent_ids = adjacency(new_ids[children], new_ids[parents], count)
    return Dictionary(names.select(order), frequencies[order], parent_offsets, parent_ids, gids)


def _warn_if_unrelated(raw: RawCorpus, nodes: NameTable) -> None:
    if not (raw.names.meets(nodes) or (raw.edges and raw.edges.names.meets(nodes))):
        warn(
            "the hierarchy names none of the corpus's items, so it has no effect: the items look "
            f"like {_examples(raw.names)}, and the hierarchy's like {_examples(nodes)}"
        )


def _examples(names: NameTable) -> str:
    return ", ".join(repr(names.name(id)) for id in range(min(len(names), 3)))
