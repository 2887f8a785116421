"""Writes the durations that are given as arguments the way an expression has them."""

from __future__ import annotations

import math
import numbers
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from desq._errors import ArgumentError, ExpressionError
from desq._expression.carets import excerpt
from desq._expression.durations import SECONDS, read_duration
from desq._expression.tree import Span

DurationLike: TypeAlias = "str | timedelta | np.timedelta64 | float | Decimal | Fraction"

_NUMPY_SECONDS = {"W": 604_800, "D": 86_400, "h": 3600, "m": 60} | {
    unit: Fraction(1, 1000**power)
    for power, unit in enumerate(("s", "ms", "us", "ns", "ps", "fs", "as"))
}


def written_durations(
    min_wait: DurationLike | None, max_wait: DurationLike | None, within: DurationLike | None
) -> tuple[str, str, str]:
    """Returns each duration in expression syntax, or "" for None."""
    given = {"min_wait": min_wait, "max_wait": max_wait, "within": within}
    texts = {name: _text(name, value) for name, value in given.items() if value is not None}
    amounts, by_kind = {}, {}
    for name, text in texts.items():
        try:
            duration = read_duration(text, Span(0, len(text)))
        except ExpressionError as error:
            raise ArgumentError(f"{name}: {error}") from None
        amounts[name], by_kind[duration.is_time] = duration.amount, f"{name} ({excerpt(text)})"
    if len(by_kind) == 2:
        raise ArgumentError(
            f"{by_kind[False]} has no unit, but {by_kind[True]} has one; give every duration a "
            "unit if the times are dates, and none if they are numbers"
        )
    low, high, span = (texts.get(name, "") for name in given)
    if low and high and amounts["min_wait"] > amounts["max_wait"]:
        raise ArgumentError(f"min_wait ({excerpt(low)}) is above max_wait ({excerpt(high)})")
    return low, high, span


def _text(argument: str, value: object) -> str:
    if isinstance(value, str):
        return value.strip()
    is_time = isinstance(value, timedelta | np.timedelta64)
    amount = _seconds(value) if is_time else _number(value)
    if amount is None or amount < 0:
        raise ArgumentError(
            f'{argument} must be a text such as "7d", a timedelta of a fixed length or a finite '
            f"number, and not negative; it is {excerpt(repr(value))}"
        )
    unit = ""
    if is_time:
        whole = (unit for unit in ("d", "h", "min", "s") if amount % SECONDS[unit] == 0)
        unit = next(whole, "ms")
        amount /= SECONDS[unit]
    places = amount.denominator.bit_length()  # enough for any product of twos and fives
    scaled = amount * 10**places
    if scaled.denominator != 1:
        raise ArgumentError(f"{argument} must have an exact decimal form, and {value} has none")
    digits = str(Decimal(scaled.numerator)).rjust(places + 1, "0")
    return f"{digits[:-places]}.{digits[-places:]}".rstrip("0").rstrip(".") + unit


def _seconds(value: object) -> Fraction | None:
    if isinstance(value, timedelta):
        microseconds = (value.days * 86_400 + value.seconds) * 10**6 + value.microseconds
        return Fraction(microseconds * 1000 + getattr(value, "nanoseconds", 0), 10**9)  # pandas'
    assert isinstance(value, np.timedelta64)
    unit, step = np.datetime_data(value.dtype)
    if np.isnat(value) or unit not in _NUMPY_SECONDS:
        return None
    return Fraction(int(value.astype(np.int64)) * step) * _NUMPY_SECONDS[unit]


def _number(value: object) -> Fraction | None:
    if isinstance(value, bool):
        return None
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return Fraction(value) if value.is_finite() else None
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return Fraction(str(value))  # as typed: 0.1 is a tenth
    return None
