"""One search: the first pass, and then the chosen algorithm."""

from __future__ import annotations

from typing import NamedTuple

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Dictionary
from desq._fst import Table
from desq._kernels.automaton.fst import Fst
from desq._kernels.results import collector
from desq._kernels.results.ranking import Ranking
from desq._kernels.scan.pruned import PrunedCorpus
from desq._mining import tuning
from desq._mining.count import count_patterns
from desq._mining.dfs import search_patterns
from desq._mining.first_pass import Encoded, count_frequent, prune_corpus
from desq._mining.thread_pool import ThreadPool


class Found(NamedTuple):
    """Patterns as flat arrays, in no particular order."""

    items: Ids
    offsets: Offsets
    supports: Counts


class Miner(NamedTuple):
    table: Table
    dictionary: Dictionary
    sequences: Encoded
    algorithm: str = "auto"
    threads: int = 1
    memory_limit: int | None = None
    progress: bool | None = False

    def run(self, min_support: int, top_k: int = 0) -> Found:
        """All patterns with `min_support`, or the first `top_k` of them."""
        threads = self.sequences.useful_threads(self.threads, tuning.current())
        with ThreadPool(threads, self.memory_limit, self.progress) as pool:
            return Found(*collector.join(self._search(pool, min_support, top_k)))

    def _search(self, pool: ThreadPool, min_support: int, top_k: int) -> list[collector.Results]:
        frequent = count_frequent(self.dictionary, min_support)
        if not frequent:
            return []
        if self.algorithm == "naive":
            frequent = len(self.dictionary)
        fst = Fst(self.table, self.dictionary, frequent, pool.control)
        pruned = prune_corpus(fst, self.sequences, pool, tuning.current())
        texts = self.dictionary.names.text, self.dictionary.names.offsets
        ranking = Ranking(min_support, top_k, texts, pool.control)
        if self.algorithm in ("count", "naive") or (
            self.algorithm == "auto" and _count_is_quicker(self.table, pruned)
        ):
            parts = count_patterns(pruned, ranking, pool)
        else:
            parts = search_patterns(pruned, ranking, pool, tuning.current())
        parts[0].take_ranked()
        return parts


def _count_is_quicker(table: Table, pruned: PrunedCorpus) -> bool:
    """COUNT pays more for each pattern than DFS, but nothing to start: it wins on tiny jobs.

    Without gaps and generalization, every pattern is a range of neighbouring cells.
    """
    is_plain = not (table.skips_between_outputs or table.generalizes)
    return is_plain and pruned.most_runs_of_cells <= tuning.current().count_work
