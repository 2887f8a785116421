"""Runs the first pass, which every algorithm starts with."""

from __future__ import annotations

import bisect
from typing import NamedTuple

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Corpus, Dictionary
from desq._errors import DataError
from desq._kernels.automaton.fst import Fst
from desq._kernels.scan import forward
from desq._kernels.scan.pruned import CellsTooNarrow, PrunedCorpus
from desq._mining.thread_pool import ThreadPool
from desq._mining.tuning import Tuning

MAX_SEQUENCES = 2**31  # the kernels number them in 32 bits


class Encoded(NamedTuple):
    """Sequences as the kernels see them."""

    items: Ids
    offsets: Offsets
    weights: Counts | None

    @classmethod
    def of(cls, corpus: Corpus) -> Encoded:
        return cls(corpus._items, corpus._offsets, corpus._weights)

    def useful_threads(self, threads: int, tuning: Tuning) -> int:
        return max(min(threads, len(self.items) // tuning.items_per_thread), 1)


def count_frequent(dictionary: Dictionary, min_support: int) -> int:
    """The number of frequent items. They have the lowest ids."""
    return bisect.bisect_right(dictionary.frequencies, -min_support, key=lambda f: -int(f))


def prune_corpus(fst: Fst, sequences: Encoded, pool: ThreadPool, tuning: Tuning) -> PrunedCorpus:
    """The pruned corpus has one shard for each of the pool's threads."""
    if len(sequences.offsets) > MAX_SEQUENCES:
        raise DataError(f"a search takes fewer than {MAX_SEQUENCES:,} sequences")
    total = len(sequences.items)
    goals = [total * shard // pool.size for shard in range(pool.size)]
    bounds = [*np.searchsorted(sequences.offsets, goals).tolist(), len(sequences.offsets) - 1]

    def attempt(wide: bool) -> PrunedCorpus | None:
        pruned = PrunedCorpus(fst, sequences, pool.size, wide)

        def fill(shard: int) -> bool:
            start, stop = bounds[shard : shard + 2]
            try:
                forward.fill(pruned, shard, start, stop, tuning)
            except CellsTooNarrow:
                return False
            return True

        pool.begin("first pass", total)
        return pruned if all(pool.run(fill)) else None

    pruned = attempt(tuning.wide_cells) or attempt(True)
    assert pruned is not None
    pruned.finish(tuning.fact_bytes)
    return pruned
