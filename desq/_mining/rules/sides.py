"""Rules as flat patterns, in which a bit marks the consequent's first item, and as two sides."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from desq._arrays import JOINED, Counts, Ids, Offsets
from desq._expression.tree import Expression
from desq._kernels.results import gather
from desq._mining.miner import Found

Flat: TypeAlias = tuple[Ids, Offsets]
Parts: TypeAlias = tuple[Expression, Expression | None, Expression]  # with the gap in the middle

_STARTS_CONSEQUENT = np.int32(-(2**31))  # the kernels set this bit in a rule's flat pattern


def concatenated(first: Flat, second: Flat) -> Flat:
    offsets = np.concatenate([first[1], second[1][1:] + len(first[0])])
    return np.concatenate([first[0], second[0]]), offsets


def join_sides(antecedents: Flat, consequents: Flat) -> Flat:
    """Rules as the flat patterns that their transducer outputs."""
    items, offsets = concatenated(antecedents, consequents)
    items[offsets[len(offsets) // 2 : -1]] |= _STARTS_CONSEQUENT
    in_turns = np.arange(len(offsets) - 1).reshape(2, -1).T.ravel()
    items, offsets = gather(items, offsets, in_turns)
    return items, offsets[::2].copy()


def split_sides(found: Found) -> tuple[Flat, Flat]:
    cuts, rows = np.flatnonzero(found.items < 0), np.arange(len(found.supports))
    return _cut(found.items & ~_STARTS_CONSEQUENT, found.offsets, cuts, rows)


def split_after(found: Found, leading: int) -> tuple[Flat, Flat, Counts]:
    """Splits unmarked patterns after so many elements, and drops those that have no more."""
    element_starts = np.flatnonzero((found.items & JOINED) == 0)
    has_sets = len(element_starts) < len(found.items)
    firsts = element_starts.searchsorted(found.offsets) if has_sets else found.offsets
    splits = firsts[:-1] + leading
    rows = np.flatnonzero(splits < firsts[1:])
    cuts = np.append(element_starts, len(found.items))[splits]
    return *_cut(found.items, found.offsets, cuts, rows), found.supports[rows]


def _cut(items: Ids, offsets: Offsets, cuts: Offsets, rows: Offsets) -> tuple[Flat, Flat]:
    """Splits each of `rows` in two at its cut, which is an index into `items`."""
    bounds = np.empty(2 * len(cuts) + 1, np.int64)
    bounds[::2], bounds[1::2] = offsets, cuts
    return gather(items, bounds, 2 * rows), gather(items, bounds, 2 * rows + 1)
