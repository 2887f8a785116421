"""Sequences as the kernels see them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from desq._arrays import ITEM_MASK, Counts, Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._corpus.letters import MAX_LETTERS, Baskets
from desq._errors import DataError
from desq._mining.tuning import Knob

_ITEMS_PER_THREAD = Knob("items_per_thread", 1 << 12)  # fewer items are not worth a thread


class Encoded(NamedTuple):
    """Flat sequences. With `baskets`, `items` holds one id (a letter) for each whole event."""

    items: Ids
    offsets: Offsets
    weights: Counts | None
    baskets: Baskets | None = None
    times: Counts | None = None

    @classmethod
    def of(cls, corpus: Corpus, with_times: bool = False) -> Encoded:
        view = view_of(corpus)
        if len(view.dictionary) > ITEM_MASK:
            raise DataError(f"a search takes at most {ITEM_MASK:,} different names")
        times = view.times.ticks if with_times and view.times is not None else None
        if view.baskets is None:
            return cls(view.items, view.offsets, view.weights, None, times)
        if view.letters is None:
            raise DataError(f"a search takes fewer than {MAX_LETTERS:,} baskets and names")
        letters, baskets = view.letters
        return cls(letters, view.offsets, view.weights, baskets, times)

    @property
    def size(self) -> int:
        """The number of items, in baskets or not."""
        if self.baskets is None:
            return len(self.items)
        return len(self.items) + len(self.baskets.items) - (len(self.baskets.offsets) - 1)

    @property
    def longest(self) -> int:
        """The number of events in the longest sequence."""
        return int(np.diff(self.offsets).max(initial=0))

    def useful_threads(self, threads: int) -> int:
        return max(min(threads, self.size // _ITEMS_PER_THREAD.get()), 1)

    def cuts(self, shards: int) -> list[int]:
        """Returns the index of each shard's first sequence, followed by the number of sequences."""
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
        """Empties the sequences of fewer than `least_events` events, so that indices stay valid."""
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
