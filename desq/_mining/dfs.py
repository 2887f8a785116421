"""Drives DESQ-DFS: all threads expand the root together, and then take its subtrees."""

from __future__ import annotations

from collections.abc import Iterator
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


def search_patterns(
    lattice: Lattice, ranking: Ranking, crew: Crew, tuning: Tuning
) -> list[Results]:
    search = _Search(lattice, ranking, crew, tuning)
    search.run()
    return [searcher.results for searcher in search.searchers]


class _Search:
    def __init__(self, lattice: Lattice, ranking: Ranking, crew: Crew, tuning: Tuning) -> None:
        self._ranking, self._crew, self._tuning = ranking, crew, tuning
        self.searchers = [Searcher(lattice, ranking, tuning, crew.size > 1) for _ in range(crew.size)]
        shards = crew.run(lambda shard: root.count(self.searchers[shard], shard))
        self._supports = np.zeros(lattice.frequent, np.int64)
        self._reach = np.zeros(lattice.frequent, np.int64)
        self._sizes = np.zeros((crew.size, lattice.frequent), np.int64)
        for shard, (items, supports, reach, sizes) in enumerate(shards):
            self._supports[items] += supports
            self._reach[items] += reach
            self._sizes[shard, items] = sizes

    def run(self) -> None:
        found = np.flatnonzero(self._supports >= self._ranking.min_support)
        root.report(self.searchers[0].results, found.astype(np.int32), self._supports[found])

        children = np.flatnonzero(self._reach >= self._ranking.min_support)
        # The largest first: threads then end together, and the threshold of top k rises early.
        children = children[np.argsort(-self._reach[children], kind="stable")]
        self._crew.begin("searching", int(self._sizes[:, children].sum()))
        for items in self._batches(children):
            self._search_below(items)

    def _batches(self, children: Counts) -> Iterator[Counts]:
        while len(children := children[self._reach[children] >= self._ranking.min_support]):
            sizes = self._sizes[:, children].sum(axis=0).cumsum()
            count = max(int(np.searchsorted(sizes, self._tuning.batch_bytes, "right")), 1)
            yield children[:count]
            children = children[count:]

    def _search_below(self, items: Counts) -> None:
        sizes = np.ascontiguousarray(self._sizes[:, items])
        batch = root.Batch(items.astype(np.int32), sizes, self._crew.control)
        handover: Handover[Task] = Handover(self._crew)

        def search(thread: int) -> None:
            searcher = self.searchers[thread]
            searcher.share = handover.give
            batch.search(searcher)
            while (task := handover.take()) is not None:
                searcher.run_task(task)

        self._crew.run(lambda shard: batch.project(self.searchers[shard], shard))
        self._crew.run(search)
