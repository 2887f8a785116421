"""Runs the first pass, which every algorithm starts with."""

from __future__ import annotations

import bisect
from typing import NamedTuple

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Corpus, Dictionary
from desq._errors import DataError
from desq._kernels import forward
from desq._kernels.lattice import CellsTooNarrow, Lattice
from desq._kernels.machine import Machine
from desq._mining.crew import Crew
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


def build_lattice(machine: Machine, sequences: Encoded, crew: Crew, tuning: Tuning) -> Lattice:
    """The lattice has one shard for each of the crew's threads."""
    if len(sequences.offsets) > MAX_SEQUENCES:
        raise DataError(f"a search takes fewer than {MAX_SEQUENCES:,} sequences")
    total = len(sequences.items)
    goals = [total * shard // crew.size for shard in range(crew.size)]
    bounds = [*np.searchsorted(sequences.offsets, goals).tolist(), len(sequences.offsets) - 1]

    def attempt(wide: bool) -> Lattice | None:
        lattice = Lattice(machine, sequences, crew.size, wide)

        def fill(shard: int) -> bool:
            start, stop = bounds[shard : shard + 2]
            try:
                forward.fill(lattice, shard, start, stop, tuning)
            except CellsTooNarrow:
                return False
            return True

        crew.begin("first pass", total)
        return lattice if all(crew.run(fill)) else None

    lattice = attempt(tuning.wide_cells) or attempt(True)
    assert lattice is not None
    lattice.finish(tuning.fact_bytes)
    return lattice
