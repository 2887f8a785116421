"""Drives DESQ-COUNT and the naive miner."""

from __future__ import annotations

from desq._kernels.count import Counter
from desq._kernels.lattice import Lattice
from desq._kernels.ranking import Ranking
from desq._kernels.results import Results
from desq._kernels.trie import Trie
from desq._mining.crew import Crew


def count_patterns(lattice: Lattice, ranking: Ranking, crew: Crew) -> list[Results]:
    crew.advice = f"use algorithm='dfs', {crew.advice}"
    counters = [Counter(lattice, Trie(crew.control)) for _ in range(crew.size)]
    results = Results(ranking, lattice.machine)

    def report(_: int) -> None:
        while len(counters) > 1:
            counters[0].absorb(counters.pop())
        counters.pop().report(results)

    crew.begin("counting", lattice.filled_cells)
    crew.run(lambda shard: counters[shard].count(shard))
    crew.run(report, threads=1)
    return [results]
