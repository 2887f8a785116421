"""Searches for closed or maximal patterns, and drops the covered ones that the search kept."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from desq._arrays import JOINED
from desq._errors import MemoryLimitError
from desq._fst import Automaton
from desq._fst.free_end import find_free_end
from desq._fst.loops import has_output_loop
from desq._kernels.driver import OutOfWork
from desq._kernels.results import gather
from desq._mining import explain, tuning
from desq._mining.cover import drop_covered
from desq._mining.miner import Found, Miner
from desq._mining.top_k import best_patterns
from desq._mining.tuning import Knob
from desq._results import Patterns, Query

_SHORT_LENGTH = Knob("short_length", 3)  # up to this minimum length, always filter by length
_FIRST_TURN = Knob("first_turn", 1 << 23)  # the work that each search may do in its first turn


def uncovered_patterns(miner: Miner, automaton: Automaton, query: Query) -> Patterns:
    as_asked = _Search.of(miner, automaton, query, least_length=1)
    shorter = _may_filter_by_length(miner) and automaton._without_least_length()
    if not shorter:
        return as_asked.run()
    filtering = _Search.of(miner, shorter[0], query, least_length=shorter[1])
    if filtering.least_length <= _SHORT_LENGTH.get():
        return filtering.run()
    return _in_turns([as_asked, filtering])


def _may_filter_by_length(miner: Miner) -> bool:
    """Whether it may be faster to mine shorter patterns too, and then filter by length."""
    return (
        tuning.is_on("length filter")
        and miner.algorithm in ("auto", "dfs")
        and miner.table.has_long_gaps
        and (miner.occurrences or not miner.table.is_insertion_closed)
    )


def _in_turns(searches: list[_Search]) -> Patterns:
    """Alternates between the searches until one finishes, and doubles the work limit each turn.

    One search keeps the minimum length, so it prunes short patterns. The other has a plain loop in
    its place, so it prunes covered patterns. Either can be exponentially faster.
    """
    work = _FIRST_TURN.get()
    while len(searches) > 1:
        search = searches.pop(0)
        try:
            return search._replace(miner=search.miner._replace(work_limit=work)).run()
        except OutOfWork:
            explain.note(f"  it is stopped after {work:,} steps, and the other search gets a turn")
            searches.append(search)
        except MemoryLimitError:
            pass
        work *= 2
    return searches[0].run()


class _Search(NamedTuple):
    miner: Miner
    query: Query
    least_length: int  # if above 1, the search also finds shorter patterns, which are dropped

    @classmethod
    def of(cls, miner: Miner, automaton: Automaton, query: Query, least_length: int) -> _Search:
        table = automaton._table(miner.sequences.baskets is not None)
        has_loop = has_output_loop(automaton._transducer)
        free_end = find_free_end(automaton._transducer, table) if has_loop else None
        miner = miner._replace(table=table, only_closed=True, has_loop=has_loop, free_end=free_end)
        return cls(miner, query, least_length)

    def run(self) -> Patterns:
        miner, floor, top_k = self.miner, self.query.min_support, self.query.top_k
        if self.least_length > 1:
            explain.note(
                f"shorter patterns are searched too, and those under {self.least_length} dropped"
            )
            miner = miner._replace(
                sequences=miner.sequences.without_shorter_than(self.least_length)
            )
        if top_k is None:
            return self._filtered(miner.run(floor))
        if self.query.maximal:  # any frequent pattern may cover a more frequent one
            return self._filtered(miner.run(floor))._head(top_k)
        return _enough_closed(miner, floor, top_k, self._filtered)._head(top_k)

    def _filtered(self, found: Found) -> Patterns:
        miner = self.miner
        return drop_covered(
            Patterns(*_long_enough(found, self.least_length), miner.dictionary, self.query),
            closed=not self.query.maximal,
            has_subsequences=miner.table.is_insertion_closed and not miner.occurrences,
            memory_limit=miner.memory_limit,
            progress=miner.progress,
        )


def _long_enough(found: Found, least_elements: int) -> Found:
    if least_elements == 1 or not len(found.supports):
        return found
    elements = np.add.reduceat((found.items & JOINED) == 0, found.offsets[:-1], dtype=np.int64)
    rows = np.flatnonzero(elements >= least_elements)
    return Found(*gather(found.items, found.offsets, rows), found.supports[rows])


def _enough_closed(
    miner: Miner, floor: int, wanted: int, filtered: Callable[[Found], Patterns]
) -> Patterns:
    """Returns at least `wanted` closed patterns if so many exist, and all that tie with them."""
    count = 2 * wanted
    best = best_patterns(miner, floor, count)
    while len(best.supports) == count:
        least = int(best.supports.min())
        while True:  # rerun without top k, which may have cut off a tied pattern that covers
            complete = miner.run(least)
            if len(kept := filtered(complete)) >= wanted or least <= floor:
                return kept
            if len(complete.supports) >= count:
                break
            # The search pruned tied patterns, so a larger `count` might never lower the support.
            least = max(least * 7 // 8, floor)
        count = 4 * len(complete.supports)
        best = best_patterns(miner, floor, count)
    return filtered(best)
