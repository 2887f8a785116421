"""The step that numbers the items of a raw corpus by frequency."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._background import Background
from desq._corpus.dictionary import Dictionary
from desq._corpus.hierarchy import Hierarchy
from desq._formats.raw.corpus import RawCorpus, translate
from desq._formats.raw.edges import NO_GID, Edges, adjacency
from desq._kernels.corpus import NameTable, count_sequences, sort_baskets
from desq._progress import Progress
from desq._warn import warn

_ITEMS_FOR_TWO_THREADS = 1 << 20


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
    frequencies = _frequencies(raw, *adjacency(children, parents, count), progress)

    # A parent is at least as frequent as its child and less deep, so it comes first.
    depths = np.zeros(count, np.int32)
    depths[nodes] = hierarchy._depths
    order = _by_falling_frequency(frequencies, depths)
    new_ids = np.empty(count, np.int32)
    new_ids[order] = np.arange(count, dtype=np.int32)
    translate(raw.items, new_ids, raw.items)
    if raw.baskets is not None:
        baskets = sort_baskets(raw.items, raw.baskets)
        raw.items = raw.items[: baskets[-1]]
        raw.baskets = baskets if len(raw.items) >= len(baskets) else None

    gids = None
    if edges.gids is not None:
        gids = np.full(count, NO_GID, np.int64)
        gids[new_ids[nodes]] = edges.gids
    parent_offsets, parent_ids = adjacency(new_ids[children], new_ids[parents], count)
    levels = edges.levels and {
        level: np.sort(new_ids[nodes[members]]) for level, members in edges.levels.items()
    }
    table = names.select(order)
    return Dictionary(table, frequencies[order], parent_offsets, parent_ids, gids, levels)


def _frequencies(
    raw: RawCorpus, parent_offsets: Offsets, parent_ids: Ids, progress: bool | None
) -> Counts:
    """A second thread counts the later half of a large corpus."""
    offsets = raw.offsets if raw.baskets is None else raw.baskets[raw.offsets]
    is_given_up = False

    def count(first: int, end: int, report: Callable[[int], object]) -> Counts:
        weights = None if raw.weights is None else raw.weights[first:end]
        return count_sequences(
            raw.items, offsets[first : end + 1], weights, parent_offsets, parent_ids, report
        )

    def stop_if_given_up(_: int) -> None:
        if is_given_up:
            raise InterruptedError

    middle, later = len(raw), None
    if len(raw.items) >= _ITEMS_FOR_TWO_THREADS:
        middle = int(np.searchsorted(offsets, len(raw.items) // 2))
        later = Background(lambda: count(middle, len(raw), stop_if_given_up))
    try:
        with Progress(progress, "counting items", unit=" items") as bar:
            scale = 2 if later else 1
            counts = count(0, middle, lambda done: bar.update(scale * done, len(raw.items)))
            return counts + later.result() if later else counts
    finally:
        is_given_up = True


def _by_falling_frequency(frequencies: Counts, depths: Ids) -> Ids:
    """Breaks ties by depth, then id. One packed key, if it fits, sorts several times faster."""
    highest, id_bits = int(frequencies.max(initial=0)), len(depths).bit_length()
    depth_bits = int(depths.max(initial=0)).bit_length()
    if highest.bit_length() + depth_bits + id_bits > 63:
        return np.lexsort((depths, -frequencies)).astype(np.int32)
    keys = highest - frequencies
    keys <<= depth_bits
    keys |= depths
    keys <<= id_bits
    keys |= np.arange(len(keys), dtype=np.int32)
    keys.sort()
    keys &= (1 << id_bits) - 1
    return keys.astype(np.int32)


def _warn_if_unrelated(raw: RawCorpus, nodes: NameTable) -> None:
    if not (raw.names.meets(nodes) or (raw.edges and raw.edges.names.meets(nodes))):
        warn(
            "the hierarchy names none of the corpus's items, so it has no effect: the items look "
            f"like {_examples(raw.names)}, and the hierarchy's like {_examples(nodes)}"
        )


def warn_if_upside_down(dictionary: Dictionary) -> None:
    """Warns if items have children but no parents, as when a file lists `parent, child`."""
    occurring = int(np.count_nonzero(dictionary.frequencies))  # these have the first ids
    if dictionary.child_offsets[occurring] and not dictionary.parent_offsets[occurring]:
        child = int(dictionary.child_ids[0])
        parent = int(dictionary.parent_ids[dictionary.parent_offsets[child]])
        warn(
            "the hierarchy gives no item of the corpus a parent, but makes "
            f"{dictionary.names[parent]!r} the parent of {dictionary.names[child]!r}; "
            "is it upside down? An edge is a child, and then its parent"
        )


def _examples(names: NameTable) -> str:
    return ", ".join(repr(names.name(id)) for id in range(min(len(names), 3)))
