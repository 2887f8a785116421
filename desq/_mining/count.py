"""Drives DESQ-COUNT and the naive miner."""

from __future__ import annotations

from desq._kernels.base.trie import Trie
from desq._kernels.generate.count import Counter
from desq._kernels.results.collector import Results
from desq._kernels.results.ranking import Ranking
from desq._kernels.scan.pruned import PrunedCorpus
from desq._mining.thread_pool import ThreadPool
from desq._mining.tuning import Tuning


def count_patterns(
    pruned: PrunedCorpus, ranking: Ranking, pool: ThreadPool, tuning: Tuning
) -> list[Results]:
    pool.advice = f"use algorithm='dfs', {pool.advice}"
    counters = [Counter(pruned, Trie(pool.control), tuning) for _ in range(pool.size)]
    results = Results(ranking, pruned.fst)

    def report(_: int) -> None:
        while len(counters) > 1:
            counters[0].absorb(counters.pop())
        counters.pop().report(results)

    pool.begin("counting", pruned.filled_cells)
    pool.run(lambda shard: counters[shard].count(shard))
    pool.run(report, threads=1)
    return [results]
