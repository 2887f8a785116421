"""Sets up the searches that need to find only the closed patterns."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from desq._arrays import JOINED
from desq._fst import Automaton
from desq._fst.free_end import find_free_end
from desq._fst.loops import has_output_loop
from desq._kernels.results import ordering
from desq._mining import explain, planner
from desq._mining.miner import Found, Miner
from desq._mining.top_k import best_patterns
from desq._results import Patterns


def for_closed_patterns(miner: Miner, automaton: Automaton) -> tuple[Miner, int]:
    """A miner that may skip covered patterns, and the fewest elements of those that are wanted."""
    least_length = 1
    if planner.filters_by_length(miner) and (shorter := automaton._without_least_length()):
        automaton, least_length = shorter
        explain.note(f"shorter patterns are searched too, and those under {least_length} dropped")
        miner = miner._replace(
            table=automaton._table(miner.sequences.baskets is not None),
            sequences=miner.sequences.without_shorter_than(least_length),
        )
    has_loop = has_output_loop(automaton._transducer)
    free_end = find_free_end(automaton._transducer, miner.table) if has_loop else None
    return miner._replace(only_closed=True, has_loop=has_loop, free_end=free_end), least_length


def long_enough(found: Found, least_elements: int) -> Found:
    if least_elements == 1 or not len(found.supports):
        return found
    elements = np.add.reduceat((found.items & JOINED) == 0, found.offsets[:-1], dtype=np.int64)
    rows = np.flatnonzero(elements >= least_elements)
    return Found(*ordering.gather(found.items, found.offsets, rows), found.supports[rows])


def enough_closed(
    miner: Miner, floor: int, wanted: int, filtered: Callable[[Found], Patterns]
) -> Patterns:
    """At least `wanted` closed patterns if there are so many, and all that are as frequent."""
    count = 2 * wanted
    best = best_patterns(miner, floor, count)
    while len(best.supports) == count:
        least = int(best.supports.min())
        while True:  # a pattern's cover may be among the ties that were cut off
            complete = miner.run(least)
            if len(kept := filtered(complete)) >= wanted or least <= floor:
                return kept
            if len(complete.supports) >= count:
                break
            least = max(least * 7 // 8, floor)  # it skipped ties, which no count might get past
        count = 4 * len(complete.supports)
        best = best_patterns(miner, floor, count)
    return filtered(best)
