"""Lists the matches of many patterns in one pass, or measures how long they take."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import JOINED, Counts, Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._formats.raw.runs import offsets_of
from desq._fst import Table
from desq._fst.chain import Step
from desq._fst.chain_finder import find_chain
from desq._kernels.base import Trie
from desq._kernels.generate import Enumerator, MatchLists, RigidWalker
from desq._mining import tuning
from desq._mining.arguments import RunOptions
from desq._mining.binding import Binding
from desq._mining.first_pass import BLOCK_EXTENSIONS, prune_corpus
from desq._mining.matching import ids_needed
from desq._mining.row_matches import RowMatches
from desq._mining.thread_pool import ThreadPool
from desq._results.durations import median_and_p90

# Charged in advance, for the arrays from which a table of the matches is made.
_ELEMENT_BYTES, _MATCH_BYTES = 24, 72
_BATCH_BLOCKS = 2  # durations are gathered in batches of so many blocks, which stay in the cache


class Listing(NamedTuple):
    """Distinct flat patterns, and where to look for them. Each gets the matches of `find`."""

    corpus: Corpus
    binding: Binding
    items: Ids
    offsets: Offsets
    occurrences: bool

    def matches(self, options: RunOptions) -> RowMatches:
        is_regrouped = self.binding.origins is not None
        # In regrouped sequences, the first match to be met need not be the earliest.
        listing = self._replace(occurrences=self.occurrences or is_regrouped)
        widths = np.diff(offsets_of(self.items & JOINED == 0)[self.offsets])
        with self._pool(options) as pool:
            lists = listing._fill(pool, None)
            cuts = _cuts(lists, len(widths))
            counts = np.diff(cuts) // widths
            pool.control.spend(_ELEMENT_BYTES * int(cuts[-1]) + _MATCH_BYTES * int(counts.sum()))
            (positions,) = pool.run(lambda _: _gathered(lists, 0, cuts), threads=1)
        found = RowMatches.of(self.binding.events_at(positions), counts, widths)
        if not is_regrouped:
            return found
        found = found.take(np.lexsort([found.firsts(), found.rows()]))
        return found if self.occurrences else found.first_of_each(view_of(self.corpus).offsets)

    def durations(self, options: RunOptions) -> NDArray[Any]:
        """The median and p90 of each pattern. If it can, it keeps no more than a match's time."""
        view = view_of(self.corpus)
        times = view.times
        assert times is not None
        if view.weights is not None or self.binding.origins is not None:
            return self.matches(options).durations(view, options)
        with self._pool(options) as pool:
            lists = self._fill(pool, np.ascontiguousarray(times.ticks))
            cuts = _cuts(lists, len(self.offsets) - 1)
            goals = np.arange(0, cuts[-1], _BATCH_BLOCKS * BLOCK_EXTENSIONS.get())[1:]
            firsts = [0, *np.unique(cuts.searchsorted(goals)).tolist(), len(cuts) - 1]
            pieces: dict[int, NDArray[Any]] = {}

            def measure(thread: int) -> None:
                for batch in range(thread, len(firsts) - 1, pool.size):
                    first, stop = firsts[batch : batch + 2]
                    part = cuts[first : stop + 1] - cuts[first]
                    ticks = _gathered(lists, first, part)
                    pieces[batch] = median_and_p90(ticks, part, None, times, pool.control)

            pool.run(measure)
        return np.concatenate([pieces[batch] for batch in sorted(pieces)], axis=1)

    def _pool(self, options: RunOptions) -> ThreadPool:
        threads = self.binding.sequences.useful_threads(options.threads)
        pool = ThreadPool(threads, options.memory_limit, options.progress, is_inline=threads == 1)
        pool.advice = "list the matches of fewer rows at a time, as in result[:100]"
        return pool

    def _fill(self, pool: ThreadPool, ticks: Counts | None) -> list[MatchLists]:
        """Each thread's matches. Those of a thread precede those of the next in the corpus."""
        binding = self.binding.unweighted().by_part()
        table, sequences = binding.table, binding.sequences
        guide = Trie(pool.control)
        nodes = guide.insert(self.items, self.offsets)
        if not len(nodes):
            return []
        row_of = np.full(len(guide), -1, np.int64)
        row_of[nodes] = np.arange(len(nodes))
        lists = [MatchLists(row_of, len(nodes), ticks, pool.control) for _ in range(pool.size)]
        fst = binding.fst(ids_needed(self.items), pool.control)
        if steps := rigid_steps(table, int(np.diff(self.offsets).max())):
            walker = RigidWalker(fst, guide, sequences, steps, self.occurrences)
            cuts = sequences.cuts(pool.size)
            pool.begin("matching", len(sequences.items))
            pool.run(lambda shard: walker.walk(lists[shard], cuts[shard], cuts[shard + 1]))
            return lists
        pruned = prune_corpus(
            table, fst, sequences, pool, occurrences=self.occurrences, origins=True
        )
        enumerators = [Enumerator(pruned, guide, False, BLOCK_EXTENSIONS.get()) for _ in lists]
        pool.begin("matching", pruned.filled_cells)
        pool.run(lambda shard: lists[shard].enumerate(enumerators[shard], shard))
        return lists


def rigid_steps(table: Table, longest: int) -> list[tuple[int, Step, bool]] | None:
    """The steps up to the `longest` pattern's end, if `RigidWalker` can take them."""
    chain = find_chain(table) if tuning.is_on("rigid walk") else None
    if chain is None or chain.has_context or chain.forks or chain.within:
        return None
    step, distance, steps = chain.first, 0, []
    while True:
        state = chain.states[step.next]
        steps.append((distance, step, state.accepts))
        longest -= bool(step.label.output)
        if not longest or not state.steps:
            return steps
        step = state.steps[0]
        if len(state.steps) > 1 or not step.gap.is_fixed or step.gap.least < 0:
            return None
        distance += step.gap.least + 1


def _cuts(lists: Sequence[MatchLists], rows: int) -> Offsets:
    """Where each row's values start, if all threads' lists are joined row by row."""
    sizes = np.zeros(rows, np.int64)
    for part in lists:
        part.add_sizes(sizes)
    return offsets_of(sizes)


def _gathered(lists: Sequence[MatchLists], first_row: int, cuts: Offsets) -> Offsets:
    values, cursors = np.empty(cuts[-1], np.int64), cuts[:-1].copy()
    for part in lists:
        part.copy(first_row, cursors, values)
    return values
