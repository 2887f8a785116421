"""One search: sets up its threads and its memory, and hands it to the strategies."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Corpus, Dictionary
from desq._errors import MemoryLimitError
from desq._fst import Automaton, Table
from desq._fst.chain_finder import find_chain
from desq._fst.free_end import FreeEnd
from desq._kernels.results import Ranking, Results, join_results
from desq._mining import explain, resources, strategies, tuning
from desq._mining.arguments import INT64_MAX, RunOptions
from desq._mining.binding import Binding
from desq._mining.encoded import Encoded
from desq._mining.first_pass import count_frequent
from desq._mining.job import SHARE_OF_MEMORY, Job
from desq._mining.thread_pool import ThreadPool
from desq._mining.tuning import Knob

_TINY_ITEMS = Knob("tiny_items", 1 << 12)  # smaller corpora first run without a free-memory check
_TRIAL_BYTES = Knob("trial_bytes", 256)  # for each item; see `_trial_bytes`
_LEAST_TRIAL_ITEMS = 1 << 14
_ALWAYS_FREE_BYTES = 1 << 22
_MAX_INLINE_ITEMS = 1 << 24  # with more items, an inline search would notice Ctrl-C too late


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
    only_closed: bool = False  # the search may leave out patterns that are not closed
    has_loop: bool = False  # patterns may be of any length; only known with `only_closed`
    free_end: FreeEnd | None = None  # only known with `only_closed`
    configure_ranking: Callable[[Ranking], None] | None = None  # set by `contrast` and `rules`
    work_limit: int = INT64_MAX  # a thread that does more work raises `OutOfWork`
    held_bytes: int = 0  # what `sequences` take beyond the corpus, which counts for `memory_limit`

    @classmethod
    def of(cls, automaton: Automaton, corpus: Corpus, options: RunOptions) -> Miner:
        return cls.of_binding(Binding.of(automaton, corpus), options)

    @classmethod
    def of_binding(cls, binding: Binding, options: RunOptions) -> Miner:
        return cls(
            binding.table,
            binding.dictionary,
            binding.sequences,
            *options,
            held_bytes=binding.own_bytes,
        )

    def run(self, min_support: int, top_k: int = 0) -> Found:
        """All patterns with `min_support`, or the first `top_k` of them."""
        if min_support > INT64_MAX:
            return Found(*join_results([]))
        if self.occurrences and self.sequences.parts is not None:
            # Each start counts on its own, so more strategies apply at no cost.
            return self._replace(sequences=self.sequences.by_part()).run(min_support, top_k)
        if trial_bytes := self._trial_bytes():
            with suppress(MemoryLimitError):
                return self._run(min_support, top_k, trial_bytes)
            explain.note("  the full result is large, so a second search skips covered patterns")
            return self._run(min_support, top_k, self.memory_limit, skips_covered=True)
        if self.sequences.size < _TINY_ITEMS.get() and self.memory_limit is None:
            # Finding out how much memory is free would take longer than most such searches.
            with suppress(MemoryLimitError):
                return self._run(min_support, top_k, _ALWAYS_FREE_BYTES)
        return self._run(min_support, top_k, self.memory_limit)

    def pool(self, memory_limit: int | None) -> ThreadPool:
        threads = self.sequences.useful_threads(self.threads)
        is_inline = threads == 1 and self.sequences.size < _MAX_INLINE_ITEMS
        return ThreadPool(threads, memory_limit, self.progress, is_inline=is_inline)

    @property
    def _can_scan_back(self) -> bool:
        is_sound = self.only_closed and self.table.insertions is not None and not self.occurrences
        return is_sound and self.sequences.parts is None and tuning.is_on("backward scan")

    def _trial_bytes(self) -> int | None:
        """The memory limit for a first attempt at the full result, or None to make no attempt.

        The attempt is made if the full result may be far larger than the closed one. Strategies
        that do not prune covered patterns are faster, as long as there are few to prune.
        """
        may_dwarf = self.has_loop and (self.table.skips_between_outputs or self.table.generalizes)
        if not may_dwarf or self.algorithm in ("count", "naive") or self._can_scan_back:
            return None
        memory = self.memory_limit or resources.free_memory()
        wanted = _TRIAL_BYTES.get() * (self.sequences.size + _LEAST_TRIAL_ITEMS)
        return max(min(wanted, int(SHARE_OF_MEMORY * memory)), 1)

    def _run(
        self, min_support: int, top_k: int, memory_limit: int | None, skips_covered: bool = False
    ) -> Found:
        explain.begin("planning")
        with self.pool(memory_limit) as pool:
            if memory_limit and memory_limit == self.memory_limit:
                pool.control.spend(self.held_bytes)
            parts = self._search(pool, min_support, top_k, skips_covered)
            explain.begin("collecting")
            return Found(*join_results(parts))

    def _search(
        self, pool: ThreadPool, min_support: int, top_k: int, skips_covered: bool
    ) -> list[Results]:
        job = self.job(pool, min_support, top_k, skips_covered)
        if job is None:
            return []
        parts = strategies.run(job)
        parts[0].take_ranked()
        return parts

    def job(
        self, pool: ThreadPool, min_support: int, top_k: int = 0, skips_covered: bool = False
    ) -> Job | None:
        """Returns None if no item is frequent."""
        # Frequencies count sequences, so they do not bound an item's number of occurrences.
        frequent = count_frequent(self.dictionary, 1 if self.occurrences else min_support)
        if frequent and self.algorithm == "naive":
            frequent = len(self.dictionary)
        explain.note(
            f"search of {self.sequences.size:,} items at support {min_support:,}: {frequent:,} of "
            f"{len(self.dictionary):,} names may be output, threads: {pool.size}"
        )
        if not frequent:
            return None
        texts = self.dictionary.names.text, self.dictionary.names.offsets
        ranking = Ranking(min_support, top_k, texts, pool.control)
        if self.configure_ranking:
            self.configure_ranking(ranking)
        return Job(
            table=self.table,
            chain=find_chain(self.table) if tuning.is_on("chain search") else None,
            dictionary=self.dictionary,
            sequences=self.sequences,
            frequent=frequent,
            algorithm=self.algorithm,
            occurrences=self.occurrences,
            can_scan_back=self._can_scan_back,
            skips_covered=skips_covered,
            free_end=self.free_end if self.sequences.parts is None else None,
            work_limit=self.work_limit,
            fst=Binding(self.table, self.dictionary, self.sequences).fst(frequent, pool.control),
            ranking=ranking,
            pool=pool,
        )
