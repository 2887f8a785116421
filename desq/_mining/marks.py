"""Turns conditions into letters, so that no search has to know of them.

Each pair of braces is a bit for each event. Events that agree in their items and bits get one
letter, which the kernels read as a basket of those items.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Ids
from desq._corpus.letters import MAX_LETTERS, Baskets
from desq._errors import DataError
from desq._expression.event_tests import Conditions
from desq._expression.passing import Flags
from desq._fst.atoms import Marking
from desq._kernels.automaton import split_letters


class MarkedBaskets(Baskets):
    """Baskets that say which conditions hold at them. An item's own letter says that none does."""

    conditions: tuple[Conditions, ...]  # by bit
    bits: NDArray[np.uint64]  # by basket


def marked_letters(
    letters: Ids, baskets: Baskets | None, items: int, marking: Marking, flags: Iterable[Flags]
) -> tuple[Ids, MarkedBaskets]:
    """`flags` has the events at which each bit of `marking` is set. `items` counts the names."""
    if baskets is None:
        baskets = Baskets(np.zeros(0, np.int32), np.zeros(1, np.int64), np.ones(items, np.uint8))
    letters, first_new = letters.copy(), baskets.first + len(baskets.offsets) - 1
    bits = np.zeros(first_new, np.uint64)  # by letter
    item_of = np.arange(first_new, dtype=np.int32)  # by letter, if it has only one
    for bit, is_set in enumerate(flags):
        try:
            sources = split_letters(letters, is_set, bits, bit, baskets.first, first_new)
        except OverflowError:
            raise DataError(
                f"a search tells fewer than {MAX_LETTERS:,} kinds of events apart"
            ) from None
        bits = np.append(bits, bits[sources] | np.uint64(1 << bit))
        item_of = np.append(item_of, item_of[sources])
    ends = len(baskets.items) + np.arange(1, len(bits) - first_new + 1)
    marked = MarkedBaskets(
        np.append(baskets.items, item_of[first_new:]),
        np.append(baskets.offsets, ends),
        baskets.is_alone,
    )
    marked.conditions = tuple(conditions for conditions, _ in marking)
    marked.bits = bits[baskets.first :]
    return letters, marked
