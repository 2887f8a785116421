"""The matches of a result's rows, as flat arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Offsets
from desq._corpus import CorpusView
from desq._formats.raw.runs import offsets_of, run_of, take_runs
from desq._mining.arguments import RunOptions
from desq._mining.thread_pool import ThreadPool
from desq._results.durations import median_and_p90


class RowMatches(NamedTuple):
    """Matches by row, and within a row in corpus order. No match is empty."""

    events: Offsets  # for each element of each match, its index among all events of the corpus
    offsets: Offsets  # cuts the events into matches
    counts: Counts  # the number of matches of each row

    @classmethod
    def of(cls, events: Offsets, counts: Counts, widths: Counts) -> RowMatches:
        """`widths` has the number of elements of each row."""
        return cls(events, offsets_of(np.repeat(widths, counts)), counts)

    def rows(self) -> Counts:
        return np.repeat(np.arange(len(self.counts), dtype=np.int64), self.counts)

    def firsts(self) -> Offsets:
        return self.events[self.offsets[:-1]]

    def lasts(self) -> Offsets:
        return self.events[self.offsets[1:] - 1]

    def sequences(self, sequence_offsets: Offsets) -> Offsets:
        if 16 * (len(self.offsets) - 1) < sequence_offsets[-1]:
            return np.asarray(run_of(sequence_offsets, self.firsts()))
        # For many matches, a table of all events is faster than a search for each.
        lengths = np.diff(sequence_offsets)
        return np.repeat(np.arange(len(lengths), dtype=np.int64), lengths)[self.firsts()]

    def take(self, matches: Offsets) -> RowMatches:
        """The matches with these numbers, which must keep the rows in order."""
        places, offsets = take_runs(self.offsets, matches)
        counts = np.bincount(self.rows()[matches], minlength=len(self.counts))
        return RowMatches(self.events[places], offsets, counts)

    def first_of_each(self, sequence_offsets: Offsets) -> RowMatches:
        """Keeps each row's first match in each sequence."""
        keys = np.stack([self.rows(), self.sequences(sequence_offsets)])
        return self.take(np.flatnonzero(np.diff(keys, prepend=-1).any(axis=0)))

    def durations(self, view: CorpusView, options: RunOptions) -> NDArray[Any]:
        """The median and p90 of each row, by weight."""
        times = view.times
        assert times is not None
        ticks = times.ticks[self.lasts()] - times.ticks[self.firsts()]
        weights = None if view.weights is None else view.weights[self.sequences(view.offsets)]
        with ThreadPool(1, options.memory_limit, False, is_inline=True) as pool:
            return median_and_p90(ticks, offsets_of(self.counts), weights, times, pool.control)
