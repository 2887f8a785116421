"""Drives DESQ-DFS: all threads expand the root together, and then take its subtrees."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from desq._arrays import Counts
from desq._kernels import root
from desq._kernels.dfs import Searcher
from desq._kernels.lattice import Lattice
from desq._kernels.ranking import Ranking
from desq._kernels.results import Results
from desq._mining.crew import Crew, Handover
from desq._mining.tuning import Tuning

if TYPE_CHECKING:
    from desq._kernels.dfs import Task


_SMALL_BATCH_BYTES = 1 << 23
_ITEM, _REACH = 0, 2  # columns of the root's children


def search_patterns(
    lattice: Lattice, ranking: Ranking, crew: Crew, tuning: Tuning
) -> list[Results]:
    searchers = [Searcher(lattice, ranking, tuning) for _ in range(crew.size)]
    crew.control.spend(2 * 8 * crew.size * lattice.frequent)  # `sizes`, and a copy
    sizes = np.stack(crew.run(lambda shard: root.count(searchers[shard], shard)))
    children = root.choose_children(searchers)
    # The largest first: threads then end together, and the threshold of top k rises early.
    children = children[np.argsort(-children[:, _REACH], kind="stable")]
    total = int(sizes[:, children[:, _ITEM]].sum())
    # One more walk over the lattice is cheap, and halves the largest use of memory.
    most = min(tuning.batch_bytes, max(total * 9 // 16, _SMALL_BATCH_BYTES))
    crew.begin("searching", total)
    while len(children := children[children[:, _REACH] >= ranking.min_support]):
        needed = sizes[:, children[:, _ITEM]]
        count = max(int(needed.sum(axis=0).cumsum().searchsorted(most, "right")), 1)
        _search_below(children[:count], np.ascontiguousarray(needed[:, :count]), searchers, crew)
        children = children[count:]
    return [searcher.results for searcher in searchers]


def _search_below(children: Counts, sizes: Counts, searchers: list[Searcher], crew: Crew) -> None:
    batch = root.Batch(children, sizes, crew.control)
    handover: Handover[Task] = Handover(crew)

    def search(thread: int) -> None:
        searcher = searchers[thread]
        searcher.share = handover.give
        batch.search(searcher)
        while (task := handover.take()) is not None:
            searcher.run_task(task)

    crew.run(lambda shard: batch.project(searchers[shard], shard))
    crew.run(search)
