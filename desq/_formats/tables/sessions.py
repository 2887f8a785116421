"""`session_gap`: the pauses that end a visit."""

from __future__ import annotations

import datetime
import math
import numbers
import re
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Offsets
from desq._errors import ArgumentError
from desq._formats.raw.runs import within_runs
from desq._formats.tables.numbers import Ticks
from desq._warn import warn

_SECONDS = {
    name: seconds
    for names, seconds in {
        "ms millisecond milliseconds": Fraction(1, 1000),
        "s sec secs second seconds": Fraction(1),
        "m min mins minute minutes": Fraction(60),
        "h hr hrs hour hours": Fraction(3600),
        "d day days": Fraction(86400),
        "w week weeks": Fraction(7 * 86400),
    }.items()
    for name in names.split()
}
_AMOUNT = r"[0-9]{1,30}(?:\.[0-9]{1,30})?"
_DIGITS_OF_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])((0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){0,2}(\d{3})?)?)?"
)
_SERIAL_1990, _SERIAL_2040 = 32_874, 51_136  # days since the end of 1899
_NAME_OF_DATES = re.compile("date|datum|day|when|stamp", re.IGNORECASE)


class Gap(NamedTuple):
    """The longest pause inside a visit: seconds if `is_time`, or else a plain number."""

    amount: Fraction
    is_time: bool


def parse_gap(gap: object) -> Gap:
    """Reads `session_gap`: "30min", "1h 30min", a timedelta or a number."""
    if isinstance(gap, np.timedelta64):
        gap = gap.astype("timedelta64[us]").item()
    if isinstance(gap, datetime.timedelta) and gap >= datetime.timedelta():
        return Gap(Fraction(gap // datetime.timedelta(microseconds=1), 10**6), True)
    if isinstance(gap, numbers.Real) and not isinstance(gap, bool) and 0 <= float(gap) < math.inf:
        return Gap(Fraction(str(gap)), False)
    if isinstance(gap, str):
        if re.fullmatch(_AMOUNT, gap.strip()):
            return Gap(Fraction(gap), False)
        term = rf"\s*({_AMOUNT})\s*([A-Za-z]+)\s*"
        terms = re.findall(term, gap) if re.fullmatch(f"(?:{term})+", gap) else []
        # To pandas, "1M" is a month.
        if terms and all(unit.lower() in _SECONDS and unit != "M" for _, unit in terms):
            seconds = (Fraction(amount) * _SECONDS[unit.lower()] for amount, unit in terms)
            return Gap(sum(seconds, Fraction()), True)
    raise ArgumentError(
        "session_gap must be a duration such as '30min' (units: ms, s, min, h, d, w), "
        f"a timedelta, or a number from 0 in the units of the order column, not {gap!r}"
    )


def digits_as_dates(values: NDArray[Any], ticks: Ticks) -> str | None:
    """The `time_format` of numbers such as 202401130958, if they all seem to be dates."""
    if not len(values) or ticks.decimals or values.dtype.kind not in "iuf":
        return None
    sample = [str(int(value)) for value in values[:: len(values) // 50 + 1].tolist()]
    digits = len(sample[0])
    if digits not in (6, 8, 10, 12, 14, 17) or not all(map(_DIGITS_OF_DATE.fullmatch, sample)):
        return None
    is_uniform = all(len(text) == digits for text in sample)
    return "%Y%m%d%H%M%S%f"[: 14 if digits == 17 else digits - 2] if is_uniform else None


def warn_of_years_last(ticks: Ticks, column: str) -> None:
    """Warns of dates such as 13012024 and 02022024, which sort wrongly as numbers."""
    if ticks.are_times or ticks.decimals or ticks.values.dtype.kind not in "iu":
        return
    step = len(ticks.values) // 50 + 1
    sample = [f"{value:08}" for value in ticks.values[::step][ticks.readable[::step]].tolist()]
    if all(map(_DIGITS_OF_DATE.fullmatch, sample)) or len({text[:4] for text in sample}) < 2:
        return
    for spelling, month, day in (("%d%m%Y", 2, 0), ("%m%d%Y", 0, 2)):
        turned = (text[4:] + text[month : month + 2] + text[day : day + 2] for text in sample)
        if all(len(text) == 8 and _DIGITS_OF_DATE.fullmatch(text) for text in turned):
            warn(
                f"column {column!r} holds numbers such as {sample[0]}, which order the rows as "
                f"numbers. If they are dates, pass time_format={spelling!r} (--time-format)"
            )
            return


def warn_of_serial_dates(ticks: Ticks, column: str) -> None:
    """Warns of numbers such as 45304.4153, which is how a spreadsheet counts 13 January 2024."""
    if ticks.are_times or ticks.values.dtype == object or not ticks.readable.any():
        return
    step = len(ticks.values) // 1000 + 1
    days = ticks.values[::step][ticks.readable[::step]] / 10.0 ** min(ticks.decimals, 300)
    if not len(days) or days.min() < _SERIAL_1990 or days.max() >= _SERIAL_2040:
        return
    seconds = days % 1 * 86400
    # A spreadsheet writes a time of day with many decimals, which come to whole seconds.
    are_clock_times = (days.round(4) != days).any() and (
        abs(seconds - seconds.round()) < 0.05
    ).all()
    if are_clock_times or _NAME_OF_DATES.search(column):
        date = datetime.date(1899, 12, 30) + datetime.timedelta(days=int(days[0]))
        warn(
            f"column {column!r} holds numbers such as {days[0]:.15g}, which a spreadsheet would "
            f"show as {date}. They are read as plain numbers, so waits and session_gap count in "
            "days, without a unit. To get dates, format the column as such and save it again"
        )


def cut_at_pauses(
    values: NDArray[Any], offsets: Offsets, ticks: Ticks, gap: Gap, column: str
) -> Offsets:
    """The offsets of the sequences, with one more wherever the values rise by more than `gap`."""
    if not ticks.are_times and (spelling := digits_as_dates(values, ticks)) is not None:
        advice = (
            f"column {column!r} holds numbers such as {values[0]}, which look like dates. To read "
            f"them so, pass time_format={spelling!r} (--time-format) and a gap such as '30min'"
        )
        if gap.is_time:
            raise ArgumentError(advice)
        warn(f"{advice}; as it is, the gap is between the numbers")
    if gap.is_time and not ticks.are_times:
        seconds = float(gap.amount)
        raise ArgumentError(
            f"session_gap is a duration, but column {column!r} holds numbers of no known unit. "
            "If they count from 1970, name it with time_unit= (--time-unit): 's', 'ms', 'us' or "
            f"'ns'. Or give the gap in their unit: {seconds:.15g} if they are seconds, "
            f"{seconds * 1000:.15g} if milliseconds. If they are digits of dates or clock "
            "times, name their spelling with time_format= (--time-format) instead."
        )
    if ticks.are_times and not gap.is_time:
        raise ArgumentError(
            f"column {column!r} holds times, so session_gap needs a unit, as in '30min' or '90s'"
        )
    limit: Any = gap.amount * 10**ticks.decimals
    if values.dtype.kind in "iu":
        # Unsigned, because the distance between two 64-bit values may not fit a signed one.
        values, limit = values.astype(np.uint64), np.uint64(min(int(limit), 2**64 - 1))
    elif values.dtype.kind == "f":
        # In floats, 0.4 - 0.1 is a little more than 0.3, which must not count as a longer pause.
        limit = float(limit) + np.spacing(np.maximum(np.abs(values[1:]), np.abs(values[:-1])))
    pauses = within_runs(np.asarray(np.diff(values) > limit, np.bool_), offsets)
    return np.sort(np.concatenate([offsets, np.flatnonzero(pauses) + 1]), kind="stable")
