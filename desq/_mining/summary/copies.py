"""Lets one weighted sequence stand for all that are equal, since they get the same uses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from desq._arrays import Offsets
from desq._corpus import CorpusView
from desq._formats.raw.corpus import RawCorpus
from desq._fst import Table
from desq._mining.encoded import Encoded

_MOST_KEPT = 2 / 3  # of the events; with more, a second corpus and its weights do not pay


class Merged(NamedTuple):
    view: CorpusView  # the distinct sequences, without times and columns
    shifts: Offsets  # for each copy, from an event of `view` to the same event of the corpus
    cuts: Offsets  # cuts `shifts` by the sequences of `view`

    @property
    def size(self) -> int:
        """In bytes."""
        view = self.view
        letters = None if view.letters is None else view.letters[0]
        arrays = view.items, view.offsets, view.baskets, letters, view.weights
        return sum(a.nbytes for a in (*arrays, self.shifts, self.cuts) if a is not None)

    def in_all_copies(self, uses: Offsets) -> Offsets:
        """Turns rows of events of `view` into rows of the corpus's, ordered by their starts."""
        sequences = self.view.offsets.searchsorted(uses[:, 0], "right") - 1
        stops = self.cuts[sequences + 1]
        counts = stops - self.cuts[sequences]
        copies = np.repeat(stops - counts.cumsum(), counts) + np.arange(counts.sum())
        events = np.repeat(uses, counts, axis=0)
        events += self.shifts[copies, np.newaxis]
        return events[np.argsort(events[:, 0], kind="stable")]


def merge_copies(view: CorpusView, table: Table) -> Merged | None:
    """None if there are few copies, or if the expression may tell them apart."""
    if table.needs_times or table.marking or table.same is not None:
        return None
    sequences, most_kept = Encoded.of(view), _MOST_KEPT * view.offsets[-1]
    if _least_kept(sequences) >= most_kept:
        return None
    firsts, lengths = _first_copies(sequences), np.diff(view.offsets)
    is_first = firsts == np.arange(len(view))
    if lengths[is_first].sum() >= most_kept:
        return None
    order = np.argsort(firsts, kind="stable")
    cuts = np.append(np.flatnonzero(is_first[order]), len(view))
    weights = np.diff(cuts)
    if view.weights is not None:
        weights = np.add.reduceat(view.weights[order], cuts[:-1])
    offsets = np.append(0, lengths[is_first].cumsum())
    is_kept, baskets = np.repeat(is_first, lengths), None
    if view.baskets is not None:
        sizes = np.diff(view.baskets)
        is_kept, baskets = np.repeat(is_kept, sizes), np.append(0, sizes[is_kept].cumsum())
    raw = RawCorpus(view.dictionary.table, view.items[is_kept], offsets, weights)
    raw.baskets = baskets
    shifts = view.offsets[order] - np.repeat(offsets[:-1], np.diff(cuts))
    return Merged(CorpusView.of(raw, view.dictionary), shifts, cuts)


def _least_kept(sequences: Encoded) -> int:
    """A quick lower bound on the distinct sequences' events: other checksums mean other items."""
    lengths = np.diff(sequences.offsets)
    filled = np.flatnonzero(lengths)
    hashes = sequences.items.view(np.uint32) * np.uint32(0x9E3779B1)
    hashes ^= hashes >> 15
    checksums = np.add.reduceat(hashes, sequences.offsets[filled], dtype=np.uint32)
    return int(lengths[filled[np.unique(checksums, return_index=True)[1]]].sum())


def _first_copies(sequences: Encoded) -> Offsets:
    """For each sequence, the first that equals it. One without events or weight stands alone."""
    lengths = np.diff(sequences.offsets)
    if sequences.weights is not None:
        lengths[sequences.weights == 0] = 0
    firsts, order = np.arange(len(lengths)), np.argsort(lengths, kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(lengths[order])) + 1):
        if len(group) > 1 and (length := int(lengths[group[0]])):
            rows = sliding_window_view(sequences.items, length)[sequences.offsets[group]]
            keys = rows.view(f"V{length * rows.itemsize}").ravel()
            _, first, kinds = np.unique(keys, return_index=True, return_inverse=True)
            firsts[group] = group[first[kinds]]
    return firsts
