"""Drives DESQ-DFS: all threads expand the root together, and then take its subtrees."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from desq._arrays import Counts
from desq._fst.free_end import FreeEnd
from desq._kernels.closed.backscan import Backscan
from desq._kernels.closed.equal_databases import EqualDatabases
from desq._kernels.results.collector import Results
from desq._kernels.results.ranking import Ranking
from desq._kernels.scan.pruned import PrunedCorpus
from desq._kernels.search import root
from desq._kernels.search.dfs import Searcher
from desq._kernels.subtrees.bitmaps import Bitmaps
from desq._mining.thread_pool import Handover, ThreadPool
from desq._mining.tuning import Tuning

if TYPE_CHECKING:
    from desq._kernels.search.dfs import Task


_SMALL_BATCH_BYTES = 1 << 23
_ITEM, _REACH = 0, 2  # columns of the root's children


def search_patterns(
    pruned: PrunedCorpus,
    ranking: Ranking,
    pool: ThreadPool,
    tuning: Tuning,
    bitmaps: Bitmaps | None = None,
    new_backscan: Callable[[], Backscan | None] = lambda: None,
    new_equal_databases: Callable[[], EqualDatabases | None] = lambda: None,
    free_end: FreeEnd | None = None,
) -> list[Results]:
    searchers = [
        Searcher(pruned, ranking, tuning, bitmaps, new_backscan(), new_equal_databases(), free_end)
        for _ in range(pool.size)
    ]
    pool.control.spend(2 * 8 * pool.size * pruned.frequent)  # `sizes`, and a copy
    sizes = np.stack(pool.run(lambda shard: root.count(searchers[shard], shard)))
    children = root.choose_children(searchers)
    # The largest first: threads then end together, and the threshold of top k rises early.
    children = children[np.argsort(-children[:, _REACH], kind="stable")]
    total = int(sizes[:, children[:, _ITEM]].sum())
    # One more walk over the pruned corpus is cheap, and halves the largest use of memory.
    most = min(tuning.batch_bytes, max(total * 9 // 16, _SMALL_BATCH_BYTES))
    pool.begin("searching", total)
    while len(children := children[children[:, _REACH] >= ranking.min_support]):
        needed = sizes[:, children[:, _ITEM]]
        count = max(int(needed.sum(axis=0).cumsum().searchsorted(most, "right")), 1)
        _search_below(children[:count], np.ascontiguousarray(needed[:, :count]), searchers, pool)
        children = children[count:]
    return [searcher.results for searcher in searchers]


def _search_below(
    children: Counts, sizes: Counts, searchers: list[Searcher], pool: ThreadPool
) -> None:
    batch = root.Batch(children, sizes, pool.control)
    handover: Handover[Task] = Handover(pool)

    def search(thread: int) -> None:
        searcher = searchers[thread]
        searcher.share = handover.give
        batch.search(searcher)
        while (task := handover.take()) is not None:
            searcher.run_task(task)

    pool.run(lambda shard: batch.project(searchers[shard], shard))
    pool.run(search)
