"""Cuts the pivots into parts of about equal size. A plan changes the time, never the result."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Ids
from desq._mining.first_pass import Encoded
from desq.spark._search import Search

PART_BYTES = 1 << 25  # of trimmed sequences
_ROUNDS = 4


def cut_by_frequency(search: Search, parts: int) -> list[int]:
    return _cut(_frequencies(search), parts)


def cut_by_sample(
    search: Search, sample: Sequence[Encoded], share: float, parts: int, may_add: bool, memory: int
) -> list[int]:
    """Bounds for `parts` parts, or if `may_add` for as many as keep them within `PART_BYTES`.

    Sizes do not add up: a sequence with two pivots in a part is sent there once. So each round
    splits the sample, and corrects every pivot's load by how far off its part was.
    """
    loads = _frequencies(search)
    bounds = _cut(loads, parts)
    for _ in range(_ROUNDS):
        sizes = np.ones(len(bounds) - 1)  # a part that the sample misses may still get something
        for _, offsets in search.split(sample, bounds, memory):
            sizes += np.diff(offsets)
        loads *= np.repeat(sizes / np.add.reduceat(loads, bounds[:-1]), np.diff(bounds))
        needed = math.ceil(sizes.sum() / share / PART_BYTES) if may_add else 0
        bounds = _cut(loads, max(parts, needed))
    return bounds


def _frequencies(search: Search) -> NDArray[np.float64]:
    return search.dictionary.frequencies[: search.frequent].astype(np.float64)


def _cut(loads: NDArray[np.float64], parts: int) -> list[int]:
    """Each part takes its share of what is left, so a heavy pivot costs no other its place."""
    ends = np.cumsum(loads)
    middles, bounds = ends - loads / 2, [0]
    while (start := bounds[-1]) < len(loads):
        done, left = ends[start] - loads[start], parts - len(bounds) + 1
        goal = done + (ends[-1] - done) / left if left > 1 else math.inf
        bounds.append(max(int(middles.searchsorted(goal)), start + 1))
    return bounds


def partition_keys(parts: int) -> Ids:
    """For each part, an integer that Spark's hash partitioning sends to a partition of its own."""
    count = 2 * parts
    while True:
        partitions = _murmur3(np.arange(count, dtype=np.uint32)).view(np.int32) % parts
        _, keys = np.unique(partitions, return_index=True)
        if len(keys) == parts:
            return keys.astype(np.int32)
        count *= 4


def _murmur3(values: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """The 32-bit MurmurHash3 of four bytes with seed 42, which is Spark's `hash` of an int."""
    word = np.uint32
    mixed = values * word(0xCC9E2D51)
    mixed = (mixed << word(15) | mixed >> word(17)) * word(0x1B873593) ^ word(42)
    mixed = ((mixed << word(13) | mixed >> word(19)) * word(5) + word(0xE6546B64)) ^ word(4)
    mixed = (mixed ^ mixed >> word(16)) * word(0x85EBCA6B)
    mixed = (mixed ^ mixed >> word(13)) * word(0xC2B2AE35)
    return np.asarray(mixed ^ mixed >> word(16))
