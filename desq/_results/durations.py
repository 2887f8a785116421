"""The median and p90 of durations, from ticks to the values and texts that users see."""

from __future__ import annotations

import datetime
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Offsets
from desq._corpus import Times
from desq._errors import DataError
from desq._kernels.base import Control
from desq._kernels.results import quantiles_in_tenths

_EXACT_POWERS = 22  # a float holds the powers of ten up to this one exactly
_UNITS = (("d", 86_400), ("h", 3600), ("min", 60), ("s", 1))


def median_and_p90(
    ticks: NDArray[Any],
    offsets: Offsets,
    weights: Counts | None,
    times: Times,
    control: Control | None = None,
) -> NDArray[Any]:
    """The medians and the p90s, as two rows, of the groups `ticks[offsets[i]:offsets[i + 1]]`.

    `ticks` are differences of `times.ticks`, which may have wrapped around, and each counts as
    often as its weight. The results interpolate as `numpy.quantile` does. They are
    `timedelta64[us]` for dates and otherwise floats, and NaT or NaN where a group weighs nothing.
    """
    control = control or Control(2**62)
    tenths = quantiles_in_tenths(ticks.view(np.uint64), weights, offsets, control)
    if not times.are_dates:
        return _scaled(tenths, -1 - times.decimals)
    microseconds = np.rint(_scaled(tenths, 5 - times.decimals))
    if (microseconds >= 2.0**63).any():
        raise DataError("a duration is over 290,000 years; check the unit of the times")
    is_missing = np.isnan(microseconds)
    durations = np.where(is_missing, 0, microseconds).astype(np.int64).view("timedelta64[us]")
    durations[is_missing] = np.timedelta64("NaT")
    return durations


def _scaled(numbers: NDArray[np.float64], power: int) -> NDArray[np.float64]:
    """Multiplies by a power of ten with one rounding, so that 83 tenths are the float 8.3."""
    if abs(power) <= _EXACT_POWERS:
        return numbers * float(10**power) if power >= 0 else numbers / float(10**-power)
    scaled = [n if math.isnan(n) else float(f"{int(n)}e{power}") for n in numbers.flat]
    return np.reshape(scaled, numbers.shape)


def as_objects(durations: NDArray[Any]) -> list[Any]:
    """A row of `median_and_p90` as timedeltas or floats, with None for a missing one."""
    return [None if value != value else value for value in durations.tolist()]


def duration_text(duration: datetime.timedelta | float) -> str:
    """A rounded text for people, such as `250 ms`, `44 s`, `3 min 9 s` or `7 d 15 h`."""
    if not isinstance(duration, datetime.timedelta):
        return f"{duration:,.0f}" if 1000 <= duration < 1e15 else f"{duration:.4g}"
    seconds = duration.total_seconds()
    if 0 < seconds < 0.9995:
        return f"{1000 * seconds:.3g} ms"
    if seconds < 59.95:
        return f"{round(seconds, 2 if seconds < 10 else 1):g} s"
    for larger in (2, 1, 0):
        (unit, size), (small_unit, small_size) = _UNITS[larger : larger + 2]
        whole, rest = divmod(round(seconds / small_size), size // small_size)
        if not larger or whole * size < _UNITS[larger - 1][1]:
            break
    return f"{whole:,} {unit}" + (f" {rest} {small_unit}" if rest else "")
