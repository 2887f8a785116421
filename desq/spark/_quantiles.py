"""Finds exact medians and p90s of durations that stay on the executors.

A *cell* is a set of durations, such as those of one step of a funnel in one group. In each pass,
the tasks sort the durations of some *ranges* into bins, and the driver gets the bins. The bins in
which a quantile lies are the next pass's ranges, until each of those holds a single value. Moving
the other durations to the start of their bins then changes no quantile.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from desq._arrays import Counts, Offsets
from desq.spark._stream import Delivery, Letters

Ticks = NDArray[np.uint64]

_MOST_BINS = 1 << 18  # The driver gets so many bins in one pass, unless there are very many cells.
_FEWEST_BITS = 4  # A range has at least 2 ** this many bins.
_TENTHS = 5, 9  # the median and the p90
_RANGES = 2 * len(_TENTHS)  # A quantile lies between two durations.
_TOPIC = "bins"
_KEYS, _SUMS = (
    ["cell", "range", "bin"],
    {"least": "min", "most": "max", "weight": "sum", "n": "sum"},
)


class Durations(NamedTuple):
    cells: Counts
    ticks: Ticks
    weights: Counts  # all above 0


class Ranges(NamedTuple):
    """Each array has a row for each cell. A range is unused if `least` is above `most`."""

    least: Ticks
    most: Ticks
    shifts: Ticks  # A bin spans 2 ** shift ticks.

    @classmethod
    def none(cls, cells: int) -> Ranges:
        return cls(*(np.full((cells, _RANGES), fill, np.uint64) for fill in (1, 0, 0)))


def narrow(
    cells: int, most_durations: int, count: Callable[[Ranges], list[Any]]
) -> tuple[Ticks, Offsets, Counts]:
    """Returns ticks, their offsets by cell, and weights, with the cells' weights and quantiles.

    `count` makes a pass through `send_bins` and `sum_bins`.
    """
    ranges = Ranges.none(cells)
    ranges.least[:, 0], ranges.most[:, 0] = 0, 2**64 - 1
    ranges.shifts[:, 0] = 0 if most_durations <= _MOST_BINS else 63
    kept = _no_bins()
    while True:
        bins = pa.concat_tables([kept, *count(ranges)])
        bins = bins.sort_by([("cell", "ascending"), ("least", "ascending")])
        cell, least, most, weights, counts = (bins[name].to_numpy() for name in ("cell", *_SUMS))
        offsets = cell.searchsorted(np.arange(cells + 1))
        is_open = _hold_quantiles(weights, offsets) & (least < most)
        if not is_open.any():
            return least.copy(), offsets, weights.copy()
        kept = bins.filter(~is_open)
        ranges = _ranges_of(cells, *(column[is_open] for column in (cell, least, most, counts)))


def _hold_quantiles(weights: Counts, offsets: Offsets) -> NDArray[np.bool_]:
    """Flags the bins with the durations between which a quantile is interpolated."""
    flags = np.zeros(len(weights), bool)
    for cell in np.flatnonzero(np.diff(offsets)):
        ends = weights[offsets[cell] : offsets[cell + 1]].cumsum()
        last = int(ends[-1]) - 1
        ranks = [min(last * tenths // 10 + step, last) for tenths in _TENTHS for step in (0, 1)]
        flags[offsets[cell] + ends.searchsorted(ranks, "right")] = True
    return flags


def _ranges_of(cells: int, cell: Counts, least: Ticks, most: Ticks, counts: Counts) -> Ranges:
    bits = max((_MOST_BINS // len(cell)).bit_length() - 1, _FEWEST_BITS)
    shifts = [max(width.bit_length() - bits, 0) for width in (most - least).tolist()]
    ranges, places = Ranges.none(cells), (cell, np.arange(len(cell)) - cell.searchsorted(cell))
    ranges.least[places], ranges.most[places] = least, most
    ranges.shifts[places] = np.where(counts <= 1 << bits, 0, shifts)
    return ranges


def send_bins(ranges: Ranges, parts: int, chunks: Iterable[Durations]) -> Letters:
    bins = _no_bins()
    for durations in chunks:
        bins = _summed([bins, *(_binned(ranges, place, durations) for place in range(_RANGES))])
    receivers = (bins["cell"].to_numpy().view(np.uint64) + bins["bin"].to_numpy()) % parts
    order = np.argsort(receivers)
    found, starts = np.unique(receivers[order], return_index=True)
    for part, rows in zip(found.tolist(), np.split(order, starts)[1:], strict=True):
        yield part, _TOPIC, bins.take(rows)


def sum_bins(deliveries: Iterable[Delivery]) -> Iterator[Any]:
    return (_summed([_no_bins(), *delivery.objects(_TOPIC)]) for delivery in deliveries)


def _binned(ranges: Ranges, place: int, durations: Durations) -> Any:
    """Returns a bin for each duration that lies in its cell's range at this place."""
    least, most, shifts = (array[:, place] for array in ranges)
    is_inside = (least[durations.cells] <= durations.ticks) & (
        durations.ticks <= most[durations.cells]
    )
    cells, ticks, weights = (array[is_inside] for array in durations)
    numbers, ones = (ticks - least[cells]) >> shifts[cells], np.ones(len(cells), np.int64)
    return pa.table([cells, place * ones, numbers, ticks, ticks, weights, ones], [*_KEYS, *_SUMS])


def _no_bins() -> Any:
    none = np.zeros(0, np.int64)
    return _binned(Ranges.none(0), 0, Durations(none, none.view(np.uint64), none))


def _summed(tables: list[Any]) -> Any:
    groups = pa.concat_tables(tables).group_by(_KEYS, use_threads=False)
    sums = groups.aggregate(list(_SUMS.items()))
    columns = [*_KEYS, *(f"{name}_{how}" for name, how in _SUMS.items())]
    return sums.select(columns).rename_columns([*_KEYS, *_SUMS])
