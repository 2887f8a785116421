"""One search, by the way that the planner chooses."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from desq._arrays import ITEM_MASK, Counts, Ids, Offsets
from desq._corpus import Corpus, Dictionary
from desq._errors import MemoryLimitError
from desq._fst import Automaton, Table
from desq._fst.free_end import FreeEnd
from desq._kernels.automaton.fst import Fst
from desq._kernels.closed.backscan import Backscan
from desq._kernels.closed.equal_databases import EqualDatabases, put_covers_first
from desq._kernels.results import collector
from desq._kernels.results.collector import Results
from desq._kernels.results.ranking import Ranking
from desq._kernels.subtrees.bitmaps import Bitmaps
from desq._mining import explain, planner, tuning
from desq._mining.arguments import INT64_MAX, Means
from desq._mining.chain_search import search_chains
from desq._mining.count import count_patterns
from desq._mining.dfs import search_patterns
from desq._mining.first_pass import Encoded, prune_corpus
from desq._mining.planner import Plan
from desq._mining.thread_pool import ThreadPool

_ALWAYS_FREE_BYTES = 1 << 22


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
    has_loop: bool = False  # patterns may be of any length; only known with `only_closed`
    free_end: FreeEnd | None = None  # likewise
    aim: Callable[[Ranking], None] | None = None  # turns the ranking to a contrast or a guide

    @classmethod
    def of(cls, automaton: Automaton, corpus: Corpus, means: Means) -> Miner:
        table = automaton._table(corpus._baskets is not None)
        return cls(table, corpus._dictionary, Encoded.of(corpus, table.timing is not None), *means)

    def run(self, min_support: int, top_k: int = 0) -> Found:
        """All patterns with `min_support`, or the first `top_k` of them."""
        if min_support > INT64_MAX:
            return Found(*collector.join([]))
        explain.begin("planning")
        plan = planner.plan(self, min_support, tuning.current())
        if trial_bytes := planner.trial_bytes(self, tuning.current()):
            with suppress(MemoryLimitError):
                return self._run(plan, min_support, top_k, trial_bytes)
            plan = planner.after_trial(plan)
        elif plan.is_tiny and self.memory_limit is None:
            # Finding out how much memory is free would take longer than most such searches.
            with suppress(MemoryLimitError):
                return self._run(plan, min_support, top_k, _ALWAYS_FREE_BYTES)
        return self._run(plan, min_support, top_k, self.memory_limit)

    def _run(self, plan: Plan, min_support: int, top_k: int, memory_limit: int | None) -> Found:
        with ThreadPool(
            plan.threads, memory_limit, self.progress, is_inline=plan.is_inline
        ) as pool:
            parts = self._search(plan, pool, min_support, top_k)
            explain.begin("collecting")
            return Found(*collector.join(parts))

    def _search(self, plan: Plan, pool: ThreadPool, min_support: int, top_k: int) -> list[Results]:
        if not plan.frequent:
            return []
        fst = Fst(self.table, self.dictionary, plan.frequent, pool.control, self.sequences.baskets)
        texts = self.dictionary.names.text, self.dictionary.names.offsets
        ranking = Ranking(min_support, top_k, texts, pool.control)
        if self.aim:
            self.aim(ranking)
        chains = planner.chains(self, plan, fst, tuning.current())
        parts = search_chains(chains, self, plan.frequent, fst, ranking, pool) if chains else []
        parts = parts or self._search_pruned(plan, fst, ranking, pool)
        parts[0].take_ranked()
        return parts

    def _search_pruned(
        self, plan: Plan, fst: Fst, ranking: Ranking, pool: ThreadPool
    ) -> list[Results]:
        if plan.skips_covered:
            return self._search_skipping(fst, ranking, pool)
        knobs = tuning.current()
        pruned = prune_corpus(fst, self.sequences, pool, knobs, occurrences=self.occurrences)
        if planner.prefers_count(self, pruned, knobs):
            return count_patterns(pruned, ranking, pool, knobs)
        bitmaps = None
        if planner.wants_bitmaps(self, pruned.frequent, pool.memory, knobs):
            bitmaps = pool.run(lambda _: Bitmaps(pruned, knobs), threads=1)[0]
        insertions = self.table.insertions if planner.wants_backscan(self, knobs) else None

        def backscan() -> Backscan | None:
            return insertions and Backscan(pruned, insertions, knobs.backscan > 1)

        return search_patterns(pruned, ranking, pool, knobs, bitmaps, backscan)

    def _search_skipping(self, fst: Fst, ranking: Ranking, pool: ThreadPool) -> list[Results]:
        """For closed patterns where a plain backward scan is unsound.

        It needs a database for each pattern, and each item as it is.
        """
        knobs = tuning.current()._replace(
            merge_twins=False, dense_search=False, stand_in_names=ITEM_MASK + 1
        )
        pruned = prune_corpus(fst, self.sequences, pool, knobs, occurrences=self.occurrences)
        put_covers_first(fst)
        free_end = self.free_end if planner.wants_suffixes(self, knobs) else None
        memory = planner.remembered_bytes(pool.memory, pool.size * (2 if free_end else 1))
        new = partial(EqualDatabases, fst, memory)
        return search_patterns(
            pruned, ranking, pool, knobs, new_equal_databases=new, free_end=free_end
        )
