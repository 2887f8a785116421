"""Sequences as the kernels see them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import ITEM_MASK, Counts, Ids, Offsets
from desq._corpus import CorpusView
from desq._corpus.letters import MAX_LETTERS, Baskets
from desq._errors import DataError
from desq._mining.tuning import Knob

_ITEMS_PER_THREAD = Knob("items_per_thread", 1 << 12)  # fewer items are not worth a thread


class Encoded(NamedTuple):
    """Flat sequences. With `baskets`, `items` holds one id (a letter) for each whole event.

    With `parts`, no match crosses from one part of a sequence to another, and anchors and times
    apply to each part alone. A sequence still counts once.
    """

    items: Ids
    offsets: Offsets
    weights: Counts | None
    baskets: Baskets | None = None
    times: Counts | None = None
    parts: Offsets | None = None  # cuts the events more finely than `offsets`; no part is empty

    @classmethod
    def of(cls, view: CorpusView, with_times: bool = False) -> Encoded:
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

    @property
    def part_offsets(self) -> Offsets:
        """The offsets of the parts, or else of the sequences."""
        if self.parts is None:
            return self.offsets
        assert self.parts[-1] == len(self.items)
        return self.parts

    def parts_before(self, sequence: int) -> int:
        """The index in `part_offsets` at which a sequence starts."""
        if self.parts is None:
            return sequence
        return int(self.parts.searchsorted(self.offsets[sequence]))

    def owners(self) -> Offsets:
        """The sequence of each part."""
        if self.parts is None:
            return np.arange(len(self.offsets) - 1)
        counts = np.diff(self.parts.searchsorted(self.offsets))
        return np.repeat(np.arange(len(counts)), counts)

    def by_part(self) -> Encoded:
        """Makes each part a sequence of its own."""
        if self.parts is None:
            return self
        weights = None if self.weights is None else self.weights[self.owners()]
        return self._replace(offsets=self.parts, weights=weights, parts=None)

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
        parts = slice(self.parts_before(start), self.parts_before(stop) + 1)
        return self._replace(
            items=self.items[events],
            offsets=self.offsets[start : stop + 1] - events.start,
            weights=None if self.weights is None else self.weights[start:stop],
            times=None if self.times is None else self.times[events],
            parts=None if self.parts is None else self.parts[parts] - events.start,
        )

    def blocks(self, starts: list[int], size: int) -> Encoded:
        """The `size` sequences from each of the starts, end to end."""
        blocks = [self.part(start, start + size) for start in starts]

        def joined(field: str) -> Any:
            is_absent = getattr(self, field) is None
            return None if is_absent else np.concatenate([getattr(one, field) for one in blocks])

        def joined_cuts(field: str) -> Any:
            if getattr(self, field) is None:
                return None
            lengths = np.concatenate([np.diff(getattr(one, field)) for one in blocks])
            return np.append(0, lengths.cumsum())

        return self._replace(
            items=joined("items"),
            offsets=joined_cuts("offsets"),
            weights=joined("weights"),
            times=joined("times"),
            parts=joined_cuts("parts"),
        )

    def without_shorter_than(self, least_events: int) -> Encoded:
        return self.keeping(np.diff(self.offsets) >= least_events)

    def keeping(self, is_kept: NDArray[np.bool_]) -> Encoded:
        """Empties the other sequences, so that indices stay valid."""
        if is_kept.all():
            return self
        lengths, parts = np.diff(self.offsets), None
        events = np.repeat(is_kept, lengths)
        if self.parts is not None:
            parts = np.append(0, np.diff(self.parts)[events[self.parts[:-1]]].cumsum())
        return self._replace(
            items=self.items[events],
            offsets=np.concatenate([self.offsets[:1], np.cumsum(lengths * is_kept)]),
            parts=parts,
            times=None if self.times is None else self.times[events],
        )
