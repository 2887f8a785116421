"""Shares the patterns out among parts. A plan changes the time, never the result.

The *load* of a prefix is the number of items that must be sent in order to mine its patterns.
"""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._kernels.partition import totals_of
from desq._mining.encoded import Encoded
from desq.spark._routing import SPLIT
from desq.spark._search import Search

PART_ITEMS = 1 << 25  # Parts are added until each gets fewer items than this.

# These are shares of the load that each part should get.
_HEAVY = 1 / 2  # A heavier prefix is split by its next item.
_LIGHT = 1 / 16  # Lighter prefixes are hashed into buckets.
_BUCKET = 1 / 4  # A bucket should have this load.

_DEEPEST = 32  # A split prefix has at most so many items.
_ATTEMPTS = 6
_LEAST_SAMPLE_OF_PART = 64  # Fewer sampled items say nothing about a part's size.


class Plan(NamedTuple):
    """A trie of prefixes, whose root is node 0. Each node has an owner, or is `SPLIT`.

    A part owns all patterns that start with one of its nodes. A split prefix is too frequent for
    that: each task counts it in its own rows, and the counts are summed. Those of its children
    that are no nodes are hashed into its buckets, each of which has an owner.
    """

    parts: int
    parents: Ids
    items: Ids
    owners: Ids
    bucket_offsets: Offsets  # cuts `bucket_owners` into the buckets of each node
    bucket_owners: Ids
    counts_all: bool = False  # If so, each task counts all patterns, and no part owns any.
    trims: bool = True  # If not, each part gets all sequences in full.

    @property
    def counts_some(self) -> bool:
        return self.counts_all or bool((self.owners[1:] == SPLIT).any())


def counting_all(parts: int) -> Plan:
    return _Prefixes().probe()._replace(parts=parts, counts_all=True)


def one_part() -> Plan:
    """Returns the plan in which one part gets the sequences in full."""
    return _Prefixes().probe()._replace(trims=False)


def by_frequency(search: Search, parts: int) -> Plan:
    """Plans without a sample, by assuming that an item's load follows its frequency."""
    frequencies = search.dictionary.frequencies[: search.frequent]
    # The loads are scaled down so that their sum cannot overflow.
    loads = np.maximum(frequencies // (int(frequencies[0]) >> 32 or 1), 1)
    children = np.stack([np.zeros_like(loads), np.arange(len(loads)), loads])
    return _Prefixes().share_out(children, parts)


def frequencies_suffice(search: Search, parts: int) -> bool:
    frequencies = search.dictionary.frequencies[: search.frequent].astype(np.float64)
    is_even = frequencies[0] <= _HEAVY * frequencies.sum() / parts
    return search.takes_any_item and bool(parts == 1 or is_even)


def by_sample(
    search: Search, sample: Encoded, share: float, parts: int, may_add: bool, memory: int
) -> Plan:
    """Plans `parts` parts. With `may_add`, it adds more to keep each within `PART_ITEMS`.

    More parts mean more copies of each sequence, and the parts do not shrink at all if every
    sequence has a pattern for every part. So parts are added only while halving the largest part
    makes the shuffle less than four times as large.
    """
    prefixes = _Prefixes()
    best = prefixes.fit(search, sample, parts, memory)
    if not may_add:
        return best
    sizes = best_sizes = sizes_of_parts(search, sample, best, memory)
    for _ in range(_ATTEMPTS):
        parts = max(2 * parts, math.ceil(1.25 * sizes.sum() / share / PART_ITEMS))
        parts = min(parts, sample.size // _LEAST_SAMPLE_OF_PART)
        if best_sizes.max() / share <= PART_ITEMS or parts <= len(sizes):
            break
        plan = prefixes.fit(search, sample, parts, memory)
        sizes = sizes_of_parts(search, sample, plan, memory)
        if _cost(sizes) < _cost(best_sizes):
            best, best_sizes = plan, sizes
    return best


def _cost(sizes: Counts) -> int:
    return int(sizes.max()) ** 2 * int(sizes.sum())


def sizes_of_parts(search: Search, sequences: Encoded, plan: Plan, memory: int) -> Counts:
    """Returns the number of items that each part gets."""
    sizes = np.zeros(plan.parts, np.int64)
    for part, parcel in search.routing.route(sequences, plan, memory):
        sizes[part] += totals_of(parcel)[2]
    return sizes


class _Prefixes:
    """Collects the prefixes that are split, which become the first nodes of a plan."""

    def __init__(self) -> None:
        self._nodes = np.zeros((2, 1), np.int32)  # a row of parents and a row of items
        self._total = 0  # This is the greatest total load seen, since splitting can lower it.

    def probe(self) -> Plan:
        """Returns a plan for measuring loads, in which one part owns all that is not split."""
        count = self._nodes.shape[1]
        owners, buckets = np.full(count, SPLIT, np.int32), np.arange(count + 1)
        return Plan(1, self._nodes[0], self._nodes[1], owners, buckets, np.zeros(count, np.int32))

    def fit(self, search: Search, sample: Encoded, parts: int, memory: int) -> Plan:
        """Splits prefixes until none of their children is heavy."""
        for depth in range(_DEEPEST + 1):
            children = search.routing.loads(sample, self.probe(), memory)
            self._total = max(self._total, int(children[2].sum()))
            is_heavy = children[2] > _HEAVY * self._total / parts
            if parts == 1 or depth == _DEEPEST or not is_heavy.any():
                break
            self._nodes = self._with(children[:2, is_heavy])
        return self.share_out(children, parts) if self._total else by_frequency(search, parts)

    def share_out(self, children: Counts, parts: int) -> Plan:
        """Gives an owner to each child of a split prefix. `children` comes from `Routing.loads`."""
        split, (parents, _, loads) = self._nodes.shape[1], children
        goal = max(int(loads.sum()), 1) / parts
        is_listed = loads > _LIGHT * goal
        rest = np.bincount(parents[~is_listed], loads[~is_listed], split) + 1.0
        buckets = np.minimum(np.ceil(rest / (_BUCKET * goal)), parts / _BUCKET).astype(np.int64)
        listed = int(is_listed.sum())
        units = np.concatenate([loads[is_listed], np.repeat(rest / buckets, buckets)])
        owners = _balance(units.tolist(), parts)
        nodes = self._with(children[:2, is_listed])
        return Plan(
            parts,
            nodes[0],
            nodes[1],
            np.concatenate([np.full(split, SPLIT, np.int32), owners[:listed]]),
            np.pad(buckets, (1, listed)).cumsum(),
            owners[listed:],
        )

    def _with(self, children: Counts) -> Ids:
        return np.ascontiguousarray(np.hstack([self._nodes, children]), np.int32)


def _balance(loads: list[float], parts: int) -> Ids:
    """Gives each load, from the heaviest down, to the part that has the least so far."""
    owners, least = np.empty(len(loads), np.int32), [(0.0, part) for part in range(parts)]
    for unit in sorted(range(len(loads)), key=loads.__getitem__, reverse=True):
        load, part = least[0]
        owners[unit] = part
        heapq.heapreplace(least, (load + loads[unit], part))
    return owners
