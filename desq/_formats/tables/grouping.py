"""Puts the rows of an event table in order, and cuts them into sequences and baskets."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._formats.raw.runs import take_runs, within_runs
from desq._kernels.corpus import sort_rows


class Grouped(NamedTuple):
    rows: Offsets  # in their new order
    baskets: Offsets | None  # cuts the rows into events, unless each is one
    offsets: Offsets  # cuts the events into sequences

    def event_rows(self) -> Offsets:
        """The row that gives each event its time."""
        return self.rows if self.baskets is None else self.rows[self.baskets[:-1]]

    def row_offsets(self) -> Offsets:
        """Cuts the rows into sequences."""
        return self.offsets if self.baskets is None else self.baskets[self.offsets]


def sort_keys(values: NDArray[Any]) -> Counts:
    """Integers that compare as the values do."""
    if values.dtype == object:
        return np.asarray(np.unique(values, return_inverse=True)[1], np.int64)
    if values.dtype.kind == "f":
        sizes = np.abs(values).view(np.int64)
        return np.asarray(np.where(values < 0, -sizes, sizes), np.int64)
    if values.dtype == np.uint64:
        return np.asarray(values ^ np.uint64(2**63)).view(np.int64)
    return np.ascontiguousarray(values, np.int64)


def joint_keys(columns: list[NDArray[Any]]) -> Counts:
    """Integers that compare as the first column does, and as the next where that ties."""
    keys = sort_keys(columns[0])
    for column in columns[1:]:
        major, minor = (np.unique(k, return_inverse=True)[1] for k in (keys, sort_keys(column)))
        keys = major.astype(np.int64) * len(minor) + minor
    return keys


def by_order(owners: Ids, owner_count: int, keys: Counts | None) -> Grouped:
    """Each row is an event. Ties keep the order of the rows."""
    rows, offsets = sort_rows(owners, owner_count, keys)
    return Grouped(rows, None, offsets)


def ties(grouped: Grouped, keys: Counts) -> NDArray[np.bool_]:
    """For each event but the last, whether the next is of the same sequence and time."""
    ordered = keys[grouped.event_rows()]
    return within_runs(ordered[1:] == ordered[:-1], grouped.offsets)


def runs_backwards(grouped: Grouped, keys: Counts, ties: NDArray[np.bool_]) -> bool:
    """Whether the table runs newest first. Joined exports may have a few steps the other way.

    If each sequence has but one time, the steps between all rows of the table decide.
    """
    rows, is_step = grouped.event_rows(), within_runs(~ties, grouped.offsets)
    if not (steps := np.count_nonzero(is_step)):
        falls = np.count_nonzero(keys[1:] < keys[:-1])
        return bool(falls > 0.8 * np.count_nonzero(keys[1:] != keys[:-1]))
    if np.count_nonzero(is_step & (rows[1:] < rows[:-1])) <= 0.8 * steps:
        return False  # Neighbours rule out most tables, at less cost than whole runs.
    lasts = np.flatnonzero(~ties)  # of each run of tied events
    goes_up = rows[np.append(lasts[1:], -1)] < rows[np.append(0, lasts[:-1] + 1)]
    return bool(np.count_nonzero(goes_up & is_step[lasts]) > 0.8 * steps)


def by_basket(owners: Ids, owner_count: int, keys: Counts | None, basket_codes: Ids) -> Grouped:
    """Makes an event of a sequence's rows with one code. Sorts by earliest key, then first row."""
    pairs = pa.array(owners.astype(np.int64) << 32 | basket_codes).dictionary_encode()
    rows, cuts = sort_rows(np.asarray(pairs.indices), len(pairs.dictionary), keys)
    earliest = rows[cuts[:-1]]
    events = by_order(owners[earliest], owner_count, None if keys is None else keys[earliest])
    places, baskets = take_runs(cuts, events.rows)
    return Grouped(rows[places], baskets, events.offsets)
