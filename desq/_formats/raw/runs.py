"""Flat arrays that offsets cut into runs: sequences of events, or baskets of items."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Offsets


def offsets_of(lengths: NDArray[Any]) -> Offsets:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, dtype=np.int64, out=offsets[1:])
    return offsets


def take_runs(offsets: Offsets, runs: NDArray[Any]) -> tuple[Offsets, Offsets]:
    """The places of the entries of these runs, end to end, and the offsets that cut them."""
    starts = offsets[runs]
    lengths = offsets[1:][runs] - starts
    new_offsets = offsets_of(lengths)
    places = np.repeat(starts - new_offsets[:-1], lengths)
    places += np.arange(len(places))
    return places, new_offsets


def run_of(offsets: Offsets, places: Any) -> Any:
    """The run that holds each place."""
    return np.searchsorted(offsets, places, "right") - 1


def ties_joined(keys: NDArray[Any], offsets: Offsets) -> tuple[Offsets, Offsets]:
    """Groups equal neighbours in each run. Returns the offsets of the groups and of the runs."""
    is_start = np.ones(len(keys) + 1, np.bool_)
    is_start[1:-1] = ~within_runs(keys[1:] == keys[:-1], offsets)
    starts = np.flatnonzero(is_start)
    return starts, np.searchsorted(starts, offsets)


def within_runs(flags: NDArray[np.bool_], offsets: Offsets) -> NDArray[np.bool_]:
    """Clears the flag of each pair of neighbours `i` and `i + 1` that lie in different runs."""
    flags[offsets[(offsets > 0) & (offsets <= len(flags))] - 1] = False
    return flags
