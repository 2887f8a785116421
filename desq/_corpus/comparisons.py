"""Compares the values of a kept column with texts, numbers and times, without rounding."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._corpus.iso_time import IsoTime
from desq._formats.raw.columns import Mask, TimeValues
from desq._formats.raw.times import Clock
from desq._warn import warn

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

_BEYOND_TICKS = 20  # digits
_LARGEST_OFFSET = 14 * 3600  # of a time zone, in seconds


def compare_numbers(cells: NDArray[Any], decimals: int, symbol: str, number: Decimal) -> Mask:
    """`cells` are ticks, floats or Decimals. The answer for a missing value means nothing."""
    if cells.dtype == object:
        return np.asarray(OPERATORS[symbol](cells, number), np.bool_)
    if cells.dtype.kind == "f":
        # Only the nearest float can have its shortest decimal on the other side of the number.
        nearest = float(number)
        shortest = Decimal(repr(nearest))
        return _compare_near(cells, symbol, nearest, (shortest > number) - (shortest < number))
    # An exponent of a billion must not become an integer of a billion digits.
    digits = number.adjusted() + decimals
    if number and not -1 <= digits <= _BEYOND_TICKS:
        size = Fraction(1, 2) if digits < 0 else Fraction(10**_BEYOND_TICKS)
        return _compare_ticks(cells, symbol, -size if number < 0 else size)
    return _compare_ticks(cells, symbol, Fraction(number or 0) * Fraction(10) ** decimals)


def compare_times(values: TimeValues, symbol: str, time: IsoTime, name: str) -> Mask:
    """The answer for a missing value means nothing."""
    cells, per_second = values.cells, 10**values.decimals
    if (values.clock, time.clock) == (Clock.UTC, Clock.LOCAL):
        earliest, latest = (
            math.floor((time.seconds + offset) * per_second)
            for offset in (-_LARGEST_OFFSET, _LARGEST_OFFSET)
        )
        if ((cells >= earliest) & (cells <= latest) & values.present()).any():
            full = time.text if ":" in time.text else f"{time.text}T00:00"
            warn(
                f"the times in column {name!r} have a zone, but {time.text} has none, so it is "
                f"taken as UTC. Write {full}Z for that, or a zone as in {full}+02:00"
            )
    return _compare_ticks(cells, symbol, time.seconds * per_second)


def _compare_ticks(ticks: NDArray[Any], symbol: str, bound: Fraction) -> Mask:
    limits = np.iinfo(ticks.dtype)
    nearest = min(max(math.floor(bound), limits.min), limits.max)
    return _compare_near(ticks, symbol, nearest, (nearest > bound) - (nearest < bound))


def _compare_near(cells: NDArray[Any], symbol: str, nearest: float, side: int) -> Mask:
    """No cell lies between `nearest` and the bound. `side` is the sign of their difference."""
    if side and symbol == "=":
        return np.zeros(len(cells), np.bool_)
    if side:
        symbol = symbol[0] + "=" * OPERATORS[symbol](side, 0)
    passes: Mask = OPERATORS[symbol](cells, nearest)
    return passes
