"""One search: the first pass, and then the chosen algorithm."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Corpus, Dictionary
from desq._fst import Automaton, Table
from desq._kernels.automaton.fst import Fst
from desq._kernels.results import collector
from desq._kernels.results.ranking import Ranking
from desq._kernels.scan.pruned import PrunedCorpus
from desq._kernels.search.backscan import Backscan
from desq._kernels.search.bitmaps import Bitmaps
from desq._mining import tuning
from desq._mining.arguments import INT64_MAX, Means
from desq._mining.count import count_patterns
from desq._mining.dfs import search_patterns
from desq._mining.first_pass import Encoded, count_frequent, prune_corpus
from desq._mining.thread_pool import ThreadPool

_BITMAPS_SHARE_OF_MEMORY = 1 / 4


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
    occurrences: bool = False
    only_closed: bool = False  # it may leave out patterns that are not closed
    aim: Callable[[Ranking], None] | None = None  # turns the ranking to a contrast or a guide

    @classmethod
    def of(cls, automaton: Automaton, corpus: Corpus, means: Means) -> Miner:
        table = automaton._table(corpus._baskets is not None)
        return cls(table, corpus._dictionary, Encoded.of(corpus, table.timing is not None), *means)

    def run(self, min_support: int, top_k: int = 0) -> Found:
        """All patterns with `min_support`, or the first `top_k` of them."""
        threads = self.sequences.useful_threads(self.threads, tuning.current())
        with ThreadPool(threads, self.memory_limit, self.progress) as pool:
            return Found(*collector.join(self._search(pool, min_support, top_k)))

    def _search(self, pool: ThreadPool, min_support: int, top_k: int) -> list[collector.Results]:
        # An item of a single sequence may be part of any number of occurrences.
        frequent = count_frequent(self.dictionary, 1 if self.occurrences else min_support)
        if not frequent or min_support > INT64_MAX:
            return []
        if self.algorithm == "naive":
            frequent = len(self.dictionary)
        knobs = tuning.current()
        fst = Fst(self.table, self.dictionary, frequent, pool.control, self.sequences.baskets)
        pruned = prune_corpus(fst, self.sequences, pool, knobs, occurrences=self.occurrences)
        texts = self.dictionary.names.text, self.dictionary.names.offsets
        ranking = Ranking(min_support, top_k, texts, pool.control)
        if self.aim:
            self.aim(ranking)
        if self.algorithm in ("count", "naive") or (
            self.algorithm == "auto" and self._count_is_quicker(pruned)
        ):
            parts = count_patterns(pruned, ranking, pool, knobs)
        else:
            bitmaps = self._bitmaps(pruned, pool)
            parts = search_patterns(
                pruned, ranking, pool, knobs, bitmaps, lambda: self._backscan(pruned)
            )
        parts[0].take_ranked()
        return parts

    def _count_is_quicker(self, pruned: PrunedCorpus) -> bool:
        """COUNT pays more for each pattern than DFS, but nothing to start: it wins on tiny jobs.

        Without gaps and generalization, every pattern is a range of neighbouring cells.
        """
        table = self.table
        is_plain = table.is_simple and not (table.skips_between_outputs or table.generalizes)
        return (
            is_plain
            and not (self.sequences.baskets or self.occurrences)
            and pruned.most_runs_of_cells <= tuning.current().count_work
        )

    def _bitmaps(self, pruned: PrunedCorpus, pool: ThreadPool) -> Bitmaps | None:
        if self.table.is_simple or self.occurrences or not self.table.has_plain_hops:
            return None
        size = pruned.frequent * (len(self.sequences.items) + len(self.sequences.offsets)) // 8
        most = tuning.current().bitmap_bytes * self.sequences.size
        if size >= min(most, _BITMAPS_SHARE_OF_MEMORY * pool.memory):
            return None
        return pool.run(lambda _: Bitmaps(pruned), threads=1)[0]

    def _backscan(self, pruned: PrunedCorpus) -> Backscan | None:
        is_sound = self.only_closed and self.table.is_insertion_closed and not self.occurrences
        if is_sound and tuning.current().backscan:
            return Backscan(pruned, self.table.generalizes)
        return None
