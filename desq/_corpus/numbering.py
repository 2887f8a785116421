"""The step that numbers the items of a raw corpus by frequency."""

from __future__ import annotations

import numpy as np

from desq._corpus.dictionary import Dictionary
from desq._corpus.hierarchy import Hierarchy
from desq._formats.raw.corpus import RawCorpus, translate
from desq._formats.raw.edges import NO_GID, Edges, adjacency
from desq._kernels.corpus import events, flist
from desq._kernels.corpus.names import NameTable
from desq._progress import Progress
from desq._warn import warn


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
    levels = edges.levels and {
        level: np.sort(new_ids[nodes[members]]) for level, members in edges.levels.items()
    }
    table = names.select(order)
    return Dictionary(table, frequencies[order], parent_offsets, parent_ids, gids, levels)


def _warn_if_unrelated(raw: RawCorpus, nodes: NameTable) -> None:
    if not (raw.names.meets(nodes) or (raw.edges and raw.edges.names.meets(nodes))):
        warn(
            "the hierarchy names none of the corpus's items, so it has no effect: the items look "
            f"like {_examples(raw.names)}, and the hierarchy's like {_examples(nodes)}"
        )


def warn_if_upside_down(dictionary: Dictionary) -> None:
    """A file of `parent, child` leaves all items at the top, with nothing below that occurs."""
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
