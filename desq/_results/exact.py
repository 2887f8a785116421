"""Exact arithmetic on arrays of counts, whose products and quotients no float holds."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from desq._arrays import Counts

if TYPE_CHECKING:
    from numpy.typing import NDArray

_HALF = np.uint64(32)
_LOW_HALF = np.uint64(0xFFFFFFFF)


class Wide(NamedTuple):
    """The integers `high * 2**64 + low`. Both parts are signed, and the pairs sort as they do."""

    high: Counts
    low: Counts

    def rounded(self) -> NDArray[np.float64]:
        return self.high * 2.0**64 + self.low


def cross_difference(firsts: Counts, seconds: Counts, first_total: int, second_total: int) -> Wide:
    """`firsts * second_total - seconds * first_total`, for counts of at most their totals."""
    if int(first_total) * int(second_total) < 2**63:
        return Wide(np.zeros(len(firsts), np.int64), firsts * second_total - seconds * first_total)
    plus_high, plus_low = _product(firsts, second_total)
    minus_high, minus_low = _product(seconds, first_total)
    low = (plus_low - minus_low).view(np.int64)
    return Wide(plus_high - minus_high - (plus_low < minus_low) + (low < 0), low)


def quotient_keys(numerators: Counts, denominators: Counts) -> list[Counts]:
    """Columns that sort as the quotients do, which are from 0 to 1.

    They hold binary digits. Two quotients that differ, with denominators of n bits, differ
    within 2n digits.
    """
    bits = int(denominators.max(initial=1)).bit_length()
    divisors = denominators.astype(np.uint64)
    digits, rest = np.divmod(numerators.astype(np.uint64), divisors)
    keys = []
    for wanted in range(2 * bits, 0, -62):
        missing = min(wanted, 62)
        while missing:
            step = min(missing, 64 - bits)
            more, rest = np.divmod(rest << np.uint64(step), divisors)
            digits = digits << np.uint64(step) | more
            missing -= step
        keys.append(digits.view(np.int64))
        digits = np.zeros_like(digits)
    return keys


def product_quotient_keys(numerators: Counts, firsts: Counts, seconds: Counts) -> list[Counts]:
    """Like `quotient_keys`, for denominators that are products."""
    if int(firsts.max(initial=0)) * int(seconds.max(initial=0)) < 2**63:
        return quotient_keys(numerators, firsts * seconds)
    rows = zip(numerators.tolist(), firsts.tolist(), seconds.tolist(), strict=True)
    quotients = np.array([Fraction(top, first * second) for top, first, second in rows])
    return [np.unique(quotients, return_inverse=True)[1].astype(np.int64)]


def _product(counts: Counts, factor: int) -> tuple[Counts, NDArray[np.uint64]]:
    """The upper and the lower 64 bits."""
    values, times = counts.astype(np.uint64), np.uint64(factor)
    upper, lower = values >> _HALF, values & _LOW_HALF
    middle = upper * (times & _LOW_HALF) + (lower * (times & _LOW_HALF) >> _HALF)
    carried = lower * (times >> _HALF) + (middle & _LOW_HALF)
    high = upper * (times >> _HALF) + (middle >> _HALF) + (carried >> _HALF)
    return high.view(np.int64), values * times
