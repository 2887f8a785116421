"""Some of the sequences of a corpus, or some of its events."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from desq._arrays import Offsets
from desq._corpus.view import CorpusView
from desq._errors import ArgumentError
from desq._formats.raw.columns import Mask, take_all
from desq._formats.raw.corpus import NumberedCorpus, RawCorpus
from desq._formats.raw.runs import take_runs, within_runs
from desq._formats.raw.texts import Texts


def checked_indices(key: Any, count: int) -> Offsets:
    """The sequences that a slice, a list of indices or a mask picks."""
    if isinstance(key, slice):
        return np.arange(*key.indices(count), dtype=np.int64)
    picks = _as_array(key)
    if picks is None or picks.ndim != 1 or (len(picks) and picks.dtype.kind not in "biu"):
        raise ArgumentError(
            "sequences are picked by a slice, a list of whole numbers or a mask of truth values, "
            f"not by {reprlib.repr(key)}"
        )
    if picks.dtype == np.bool_:
        if len(picks) != count:
            raise ArgumentError(f"the mask has {len(picks):,} entries for {count:,} sequences")
        return np.flatnonzero(picks)
    for index in (int(picks.min()), int(picks.max())) if len(picks) else ():
        if not -count <= index < count:
            raise ArgumentError(f"a corpus of {count:,} sequences has no sequence {index}")
    indices: Offsets = picks.astype(np.int64) % max(count, 1)
    return indices


def _as_array(key: Any) -> Any:
    if isinstance(key, str | bytes | Set | Mapping):
        return None
    try:
        picks = np.asarray(key if hasattr(key, "__array__") else list(key))
        return np.array(picks.tolist()) if picks.dtype == object else picks
    except ValueError:  # lists of unequal length
        return None


def select(corpus: NumberedCorpus, indices: Offsets) -> RawCorpus:
    """Keeps every name, so that an expression that fits the whole fits each part."""
    whole = corpus.raw
    part = _of_events(corpus, *take_runs(whole.offsets, indices))
    if whole.weights is not None:
        part.weights = whole.weights[indices]
    if whole.sequence_ids is not None:
        part.sequence_ids = Texts.of(whole.sequence_ids).take(indices)
    if whole.labels is not None:
        part.labels = whole.labels.take(indices)
    return part


def select_events(corpus: NumberedCorpus, is_kept: Mask) -> RawCorpus:
    """Keeps every sequence, also one that is left empty, and every name."""
    events = np.flatnonzero(is_kept)
    return _of_events(corpus, events, np.searchsorted(events, corpus.raw.offsets))


def starts_of_runs(view: CorpusView) -> Mask:
    """The events that are the first of their sequence, or differ from the one before."""
    items, baskets = view.items, view.baskets
    if baskets is None:
        repeats = items[1:] == items[:-1]
    else:  # The items of a basket ascend, so each has its equal one basket's size earlier.
        sizes = np.diff(baskets)
        earlier = items.take(np.arange(len(items)) - np.repeat(sizes, sizes), mode="clip")
        repeats = np.logical_and.reduceat(items == earlier, baskets[:-1])[1:]
        repeats &= sizes[1:] == sizes[:-1]
    is_start = np.ones(view.offsets[-1], np.bool_)
    is_start[1:] = ~within_runs(repeats, view.offsets)
    return is_start


def _of_events(corpus: NumberedCorpus, events: Offsets, offsets: Offsets) -> RawCorpus:
    whole = corpus.raw
    places, baskets = (events, None) if whole.baskets is None else take_runs(whole.baskets, events)
    part = corpus.with_items(whole.items[places])
    part.offsets, part.baskets = offsets, baskets
    if whole.times is not None:
        part.times = whole.times.take(events)
    part.columns = take_all(whole.columns, events)
    return part
