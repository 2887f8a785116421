"""Batches of hits, and how those that were found part by part get back into corpus order."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from desq._arrays import Ids, Offsets
from desq._errors import MemoryLimitError

_COPIES = 6  # ordering takes about so many times the memory of the hits


class Batch(NamedTuple):
    """Flat patterns, and each item's position in the whole corpus."""

    items: Ids
    offsets: Offsets
    origins: Offsets

    @classmethod
    def joined(cls, batches: list[Batch]) -> Batch:
        items, offsets, origins = zip(*batches, strict=True)
        lengths = np.concatenate([np.diff(cuts) for cuts in offsets])
        return cls(np.concatenate(items), np.append(0, lengths.cumsum()), np.concatenate(origins))

    def firsts(self) -> Offsets:
        return self.origins[self.offsets[:-1]]

    def take(self, rows: Offsets) -> Batch:
        lengths = np.diff(self.offsets)[rows]
        offsets = np.append(0, lengths.cumsum())
        places = np.arange(offsets[-1]) + np.repeat(self.offsets[rows] - offsets[:-1], lengths)
        return Batch(self.items[places], offsets, self.origins[places])


def in_corpus_order(
    batches: Iterable[Batch], offsets: Offsets, keeps_all: bool, memory: int
) -> Iterator[Batch]:
    """Orders each sequence's hits by first position. Unless `keeps_all`, only its first stays.

    The batches must ascend by sequence. A sequence's hits are held back until all have come.
    """

    def sequences_of(batch: Batch) -> Offsets:
        return offsets.searchsorted(batch.firsts(), "right") - 1

    def ordered(pending: list[Batch]) -> Iterator[Batch]:
        if pending and len((batch := Batch.joined(pending)).items):
            rows = np.argsort(batch.firsts(), kind="stable")
            is_first = np.diff(sequences_of(batch)[rows], prepend=-1) > 0
            yield batch.take(rows if keeps_all else rows[is_first])

    pending: list[Batch] = []
    held = last = 0
    for batch in batches:
        sequences = sequences_of(batch)
        if sequences[-1] != last:
            last = int(sequences[-1])
            yield from ordered([*pending, batch.take(np.flatnonzero(sequences < last))])
            batch, pending, held = batch.take(np.flatnonzero(sequences == last)), [], 0
        pending.append(batch)
        held += sum(array.nbytes for array in batch)
        if _COPIES * held > memory:
            raise MemoryLimitError(
                f"with ;same, all hits of a sequence are ordered at once, and those of sequence "
                f"{last:,} need more than the free memory; bound the gaps or the patterns' length"
            )
    yield from ordered(pending)
