"""DESQ-COUNT and the naive miner, which list every pattern of every sequence."""

from __future__ import annotations

from desq._kernels.base import Trie
from desq._kernels.generate import Counter
from desq._kernels.results import Results
from desq._mining.first_pass import BLOCK_EXTENSIONS
from desq._mining.job import Job


def why(job: Job) -> str | None:
    return f"the algorithm is {job.algorithm!r}" if job.algorithm in ("count", "naive") else None


def run(job: Job) -> list[Results]:
    pruned, pool = job.prune_corpus(), job.pool
    pool.advice = f"use algorithm='dfs', {pool.advice}"
    counters = [
        Counter(pruned, Trie(pool.control), BLOCK_EXTENSIONS.get()) for _ in range(pool.size)
    ]
    results = Results(job.ranking, job.fst)

    def report(_: int) -> None:
        while len(counters) > 1:
            counters[0].absorb(counters.pop())
        counters.pop().report(results)

    pool.begin("counting", pruned.filled_cells)
    pool.run(lambda shard: counters[shard].count(shard))
    pool.run(report, threads=1)
    return [results]
