"""Converts `order` columns to dates: numbers since 1970, or a day and its time of day."""

from __future__ import annotations

import re

import numpy as np

from desq._errors import ArgumentError, DataError
from desq._formats.raw.times import DECIMALS_OF_UNIT, Clock, Times, in_one_scale
from desq._formats.tables.numbers import Ticks
from desq._formats.tables.rows import Mask
from desq._formats.tables.sessions import Gap, digits_as_dates
from desq._warn import warn

_DAY = 86_400  # seconds
_DATES = Clock.LOCAL, Clock.UTC
_YEAR_2001, _YEAR_2100, _YEAR_10000 = 978_307_200, 4_102_444_800, 253_402_300_800


def since_1970(ticks: Ticks, unit: str, name: str) -> Ticks:
    """The instants that these numbers of a `time_unit` stand for."""
    if ticks.are_times:
        raise ArgumentError(
            f"time_unit is for numbers, but column {name!r} holds {ticks.clock.describe()}; "
            "leave it out, or name the column of numbers first in order= (--order)"
        )
    scaled = ticks._replace(values=np.where(ticks.readable, ticks.values, 0)).scaled()
    values = np.where(ticks.readable, scaled.ticks, 0)
    decimals = scaled.decimals + DECIMALS_OF_UNIT[unit]
    seconds = max(int(values.max(initial=0)), -int(values.min(initial=0))) // 10**decimals
    if decimals < 0 or seconds >= _YEAR_10000:
        raise DataError(
            f"with time_unit={unit!r}, column {name!r} reaches beyond the year 9999; "
            "name a finer unit: 'ms', 'us' or 'ns'"
        )
    earliest = int(values.min(initial=values.max(initial=0), where=ticks.readable)) // 10**decimals
    _warn_of_other_unit(ticks, earliest, seconds, unit, name)
    if decimals > DECIMALS_OF_UNIT["ns"]:  # The last digits of a float are finer than any clock.
        values, decimals = values // 10 ** min(decimals - 9, 18), 9
    return Ticks(values, ticks.readable, decimals, Clock.UTC)


def _warn_of_other_unit(ticks: Ticks, earliest: int, latest: int, unit: str, name: str) -> None:
    if spelling := digits_as_dates(ticks.values[ticks.readable], ticks):
        warn(
            f"column {name!r} is read as {unit} since 1970, but looks like the digits of dates; "
            f"if it is, pass time_format={spelling!r} (--time-format) in place of time_unit"
        )
    for other, digits in DECIMALS_OF_UNIT.items():
        factor = 10 ** (DECIMALS_OF_UNIT[unit] - digits)
        fit = [t > 0 and _YEAR_2001 < (t + 1) * factor < _YEAR_2100 for t in (earliest, latest)]
        if factor > 1 and any(fit):
            warn(
                f"with time_unit={unit!r}, {'all' if fit[1] else 'some'} times in column {name!r} "
                f"are in 1970; time_unit={other!r} (--time-unit) would put them in this century"
            )


def with_time_of_day(
    orders: list[Ticks], names: list[str], good: Mask, gap: Gap | None
) -> list[Ticks]:
    """The `order` columns, with a leading date and its time of day joined into one."""
    if len(orders) < 2 or not good.any():
        return orders
    date, *rest = orders
    if date.clock == Clock.ELAPSED and _are_whole(rest[0], good, _DAY):  # The time is named first.
        date, rest[0] = rest[0], date
    for step in (_DAY, 3600, 60):  # Hours, minutes and seconds may have a column each.
        time = _time_of_day(date, rest[0], good) if rest and _are_whole(date, good, step) else None
        if time is None or (step < _DAY and time.ticks[good].max() >= step * time.per_unit):
            break
        both = in_one_scale([Times(date.values, date.decimals, date.clock), time])[0]
        sums = both.ticks[: len(good)] + both.ticks[len(good) :]
        date, rest = Ticks(sums, date.readable, both.decimals, date.clock), rest[1:]
    if len(rest) == len(orders) - 1:
        _warn_of_unused_time(date, rest[0], names, good, gap)
    return [date, *rest]


def _are_whole(dates: Ticks, good: Mask, seconds: int) -> bool:
    return dates.clock in _DATES and not (dates.values[good] % (seconds * 10**dates.decimals)).any()


def _time_of_day(date: Ticks, time: Ticks, good: Mask) -> Times | None:
    """Excel and pandas put a time of day on one fixed date, and exports repeat the row's date."""
    if time.clock == Clock.ELAPSED:
        return Times(time.values, time.decimals, time.clock)
    if time.clock not in _DATES or _are_whole(time, good, _DAY):
        return None
    days, within = np.divmod(time.values, _DAY * 10**time.decimals)
    is_own_day = days == date.values // (_DAY * 10**date.decimals)
    is_usable = is_own_day[good].all() or not np.ptp(days[good])
    return Times(within, time.decimals, Clock.ELAPSED) if is_usable else None


def _warn_of_unused_time(
    date: Ticks, second: Ticks, names: list[str], good: Mask, gap: Gap | None
) -> None:
    """A second column that only numbers the rows of a day is harmless, unless a gap is shorter."""
    if second.are_times:
        is_time = not _are_whole(second, good, _DAY)
    else:  # Digits such as 0930 and 174500 never end in 60 or more.
        values = second.values[good]
        is_time = bool(100 <= values.max() < 240_000 and (values % 100 < 60).all())
        is_time |= bool(0 < values.max() < 10**second.decimals)  # Excel's fraction of a day
    is_meant = is_time or re.search("(?i)time|hour", names[1]) or (gap and gap.amount < _DAY)
    # Midnight in a zone is some quarter of an hour in UTC.
    is_zoned = date.clock == Clock.UTC and second.clock == Clock.ELAPSED
    if is_meant and _are_whole(date, good, 900 if is_zoned else _DAY):
        warn(
            f"waits and session_gap are measured in column {names[0]!r} alone, which has no time "
            f"of day. If {names[1]!r} has it, name the spelling of each, as in time_format="
            "'%Y%m%d %H%M' (--time-format), or join them in one column"
        )
