"""Runs the first pass, which every algorithm starts with."""

from __future__ import annotations

import bisect
from typing import NamedTuple

import numpy as np

from desq._arrays import ITEM_MASK, Counts, Ids, Offsets
from desq._corpus import Corpus, Dictionary
from desq._errors import DataError
from desq._kernels.automaton.fst import Fst
from desq._kernels.scan import forward, timed
from desq._kernels.scan.pruned import CellsTooNarrow, PrunedCorpus
from desq._mining.thread_pool import ThreadPool
from desq._mining.tuning import Tuning

# The kernels number these in 32 bits.
MAX_SEQUENCES = MAX_BASKETS = 2**31
MAX_NUMBERED_POSITIONS = 2**32 - 2**20


class Encoded(NamedTuple):
    """Sequences as the kernels see them. With `baskets`, `items` are the baskets' numbers."""

    items: Ids
    offsets: Offsets
    weights: Counts | None
    baskets: tuple[Ids, Offsets] | None = None
    times: Counts | None = None

    @classmethod
    def of(cls, corpus: Corpus, with_times: bool = False) -> Encoded:
        if len(corpus._dictionary) > ITEM_MASK:
            raise DataError(f"a search takes at most {ITEM_MASK:,} different names")
        times = corpus._times.ticks if with_times and corpus._times is not None else None
        if corpus._baskets is None:
            return cls(corpus._items, corpus._offsets, corpus._weights, None, times)
        if len(corpus._baskets) > MAX_BASKETS:
            raise DataError(f"a search takes fewer than {MAX_BASKETS:,} baskets")
        numbers = np.arange(len(corpus._baskets) - 1, dtype=np.int32)
        baskets = corpus._items, corpus._baskets
        return cls(numbers, corpus._offsets, corpus._weights, baskets, times)

    @property
    def size(self) -> int:
        """The number of items, in baskets or not."""
        return len(self.items if self.baskets is None else self.baskets[0])

    def useful_threads(self, threads: int, tuning: Tuning) -> int:
        return max(min(threads, self.size // tuning.items_per_thread), 1)

    def cuts(self, shards: int) -> list[int]:
        """The first sequence of each shard, and then their number."""
        goals = [len(self.items) * shard // shards for shard in range(1, shards)]
        inner = np.searchsorted(self.offsets, goals).tolist() if goals else []
        return [0, *inner, len(self.offsets) - 1]

    def part(self, start: int, stop: int) -> Encoded:
        """A view of a range of the sequences."""
        events = slice(self.offsets[start], self.offsets[stop])
        return self._replace(
            items=self.items[events],
            offsets=self.offsets[start : stop + 1] - events.start,
            weights=None if self.weights is None else self.weights[start:stop],
            times=None if self.times is None else self.times[events],
        )

    def without_shorter_than(self, least_events: int) -> Encoded:
        """Those sequences are left empty."""
        lengths = np.diff(self.offsets)
        is_long = lengths >= least_events
        if is_long.all():
            return self
        events = np.repeat(is_long, lengths)
        return self._replace(
            items=self.items[events],
            offsets=np.concatenate([self.offsets[:1], np.cumsum(lengths * is_long)]),
            times=None if self.times is None else self.times[events],
        )


def count_frequent(dictionary: Dictionary, min_support: int) -> int:
    """The number of frequent items. They have the lowest ids."""
    return bisect.bisect_right(dictionary.frequencies, -min_support, key=lambda f: -int(f))


def prune_corpus(
    fst: Fst,
    sequences: Encoded,
    pool: ThreadPool,
    tuning: Tuning,
    *,
    occurrences: bool = False,
    origins: bool = False,
) -> PrunedCorpus:
    """It has one shard for each of the pool's threads. With `origins`, it knows positions."""
    total = len(sequences.items)
    if len(sequences.offsets) > MAX_SEQUENCES:
        raise DataError(f"a search takes fewer than {MAX_SEQUENCES:,} sequences")
    if (occurrences or fst.is_timed) and total + len(sequences.offsets) > MAX_NUMBERED_POSITIONS:
        raise DataError(
            f"a search for occurrences or with time takes up to {MAX_NUMBERED_POSITIONS:,} events"
        )
    fst.find_stand_ins(tuning.stand_in_names)
    bounds = sequences.cuts(pool.size)
    kernel = timed if fst.is_timed else forward

    def attempt(wide: bool) -> PrunedCorpus | None:
        pruned = PrunedCorpus(fst, sequences, pool.size, occurrences, origins, wide)

        def fill(shard: int) -> bool:
            start, stop = bounds[shard : shard + 2]
            try:
                kernel.fill(pruned, shard, start, stop, tuning)
            except CellsTooNarrow:
                return False
            return True

        pool.begin("first pass", total)
        return pruned if all(pool.run(fill)) else None

    pruned = attempt(tuning.wide_cells) or attempt(True)
    assert pruned is not None
    pruned.finish(tuning.fact_bytes)
    return pruned
