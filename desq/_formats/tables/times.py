"""Parses dates and times as people write them. Python handles each distinct day and zone once."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from desq._errors import DataError
from desq._formats.raw.times import Clock
from desq._formats.tables.numbers import Ticks
from desq._formats.tables.options import TableOptions
from desq._formats.tables.rows import Column, Mask, to_mask
from desq._formats.tables.time_format import TimeFormat
from desq._formats.tables.zones import read_zones
from desq._warn import warn

_PLACE = r"[a-z]+/[a-z_/-]+"
_PARTS = (
    r"^\[?(?P<date>.*?)(?:(?:^|[t:/_@-]|,? +(?:at +|[-@] +)?)"
    r"(?P<hour>\d{1,4}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    rf" *(?P<half>[ap]\.?m\b\.?)? *(?P<zone>[a-z]{{0,4}} ?(?:[-+]\d\d?(?::?\d\d)?)?|{_PLACE}))?\]?$"
)
_DATE = r"^(\[?(?:\d{1,4}[-/.][a-z\d]{1,9}[-/.]\d{1,4}|\d{8}))"
_END = r"($|[ z+]|[ap]m)"
_RESPELLINGS = {
    _DATE + r"[t _-](\d\d)(\d\d)(\d\d)($|\D)": r"\1 \2:\3:\4\5",  # ISO 8601 without separators
    _DATE + r"[t _](\d\d)(\d\d)($|[z +-])": r"\1 \2:\3\4",
    _DATE + r"t(\d\d)($|[z+])": r"\1 \2:00\3",
    _DATE + r"(?:[t:/_-]|,? )(\d\d?)[.h-](\d\d)[.m-](\d\d)s?($|\D)": r"\1 \2:\3:\4\5",
    _DATE + r"(?:[t:/_-]|,? )(\d\d?)[.h](\d\d)" + _END: r"\1 \2:\3\4",  # 30-12-2010:11.02
    r"^(\d{4}):(\d\d):(\d\d) ": r"\1-\2-\3 ",  # as cameras write it
    r"( \d\d:\d\d:\d\d):(\d{3})$": r"\1.\2",
    r"^([a-z ]+ \d\d?) (\d\d?:.*) (\d{4})$": r"\1 \3 \2",  # the year last, as `date` prints it
    r"([-+]\d\d:?\d\d) (?:[a-z]+|\(.*\))$": r"\1",  # an offset, and then its name
    r"(\d|z)\[[a-z_/-]+\]$": r"\1",
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_NONE = -(10**9)  # in place of a day that cannot be read


def read_times(
    texts: Column, options: TableOptions, place: Callable[[int], str], among_others: bool = False
) -> Ticks:
    """The instants in `texts`. Whether day or month comes first is found from all of them."""
    lowered = pc.utf8_lower(texts)
    if options.time_format is not None:
        lowered = TimeFormat(options.time_format).respelled(texts)
    elif pc.any(pc.match_substring_regex(lowered, "|".join(_RESPELLINGS))).as_py():
        for pattern, replacement in _RESPELLINGS.items():
            if pc.any(pc.match_substring_regex(lowered, pattern)).as_py():
                lowered = pc.replace_substring_regex(lowered, pattern, replacement)
    parts = pc.extract_regex(lowered, _PARTS)

    def part(name: str) -> Column:
        return pc.fill_null(pc.struct_field(parts, name), "")

    def cite(row: int) -> str:
        return f"{texts[row].as_py()!r} ({place(row)})"

    def number(digits: Column) -> NDArray[np.int64]:
        return np.asarray(pc.utf8_lpad(digits, 1, "0").cast(pa.int64()))

    hour, minute, second = (number(part(name)) for name in ("hour", "minute", "second"))
    has_half = to_mask(pc.not_equal(part("half"), ""))
    readable = (~has_half | (hour <= 12)) & (minute < 60) & (second <= 60)
    hour = np.where(has_half, hour % 12 + 12 * to_mask(pc.starts_with(part("half"), "p")), hour)

    has_dates = pc.any(pc.not_equal(part("date"), "")).as_py()
    if has_dates:
        readable &= hour < 24
        days = _days(part("date"), readable, options.day_first, cite, among_others)
        readable &= days != _NONE
    else:  # times of day alone, or times elapsed
        days = np.zeros(len(texts), np.int64)
        readable &= to_mask(pc.not_equal(part("hour"), ""))
        is_short = to_mask(pc.equal(part("second"), ""))
        # An hour above 24 may be minutes: a media player goes from 59:30 to 1:02:03.
        doubtful = readable & is_short & (hour > 24)
        if doubtful.any() and (readable & ~is_short).any():
            raise DataError(
                f"{cite(int(doubtful.argmax()))} may be hours and minutes, or "
                "minutes and seconds. Write all times with hours, minutes and seconds."
            )

    local = days * 86400 + hour * 3600 + minute * 60 + second
    offsets, readable, are_instants = read_zones(part("zone"), local, readable, cite)
    zoned = to_mask(pc.not_equal(part("zone"), ""))
    if (zoned & readable).any() and (~zoned & readable).any():
        raise DataError(
            f"{cite(int((zoned & readable).argmax()))} has a time zone, but "
            f"{cite(int((~zoned & readable).argmax()))} has none, so they cannot "
            "be compared. Give all times a zone, or none."
        )
    seconds = np.where(readable, local - offsets, 0)
    clock = Clock.UTC if are_instants and readable.any() else Clock.LOCAL
    clock = clock if has_dates else Clock.ELAPSED
    digits = min(9, len(str(2**63 // (int(np.abs(seconds).max(initial=0)) + 2))) - 1)
    fraction = part("fraction")
    if (pc.max(pc.binary_length(fraction)).as_py() or 0) > digits and (
        cut := readable & to_mask(pc.match_substring_regex(fraction, rf"^\d{{{digits},}}[1-9]"))
    ).any():
        warn(
            f"times such as {cite(int(cut.argmax()))} are cut to {digits} decimals "
            "of a second, which is as many as fit"
        )
    fraction = pc.utf8_slice_codeunits(pc.utf8_rpad(fraction, digits, "0"), 0, digits)
    return Ticks(seconds * 10**digits + number(fraction), readable, digits, clock)


def _days(
    dates: Column,
    readable: Mask,
    day_first: bool | None,
    cite: Callable[[int], str],
    among_others: bool,
) -> NDArray[np.int64]:
    distinct = dates.dictionary_encode()
    readings = np.array([_day(text) for text in distinct.dictionary.to_pylist()], np.int64)
    by_day, by_month = readings[np.asarray(distinct.indices)].T
    if day_first is None:
        needs_day = readable & (by_day != _NONE) & (by_month == _NONE)
        needs_month = readable & (by_month != _NONE) & (by_day == _NONE)
        if needs_day.any() and needs_month.any():
            raise DataError(
                f"the day comes first in {cite(int(needs_day.argmax()))}, but the month in "
                f"{cite(int(needs_month.argmax()))}. Write all dates one way."
            )
        shifts = np.where(readable & (by_day != _NONE), by_day - by_month, _NONE)
        # If all dates move alike, as those of one day do, the choice changes nothing.
        matters = len(np.union1d(shifts[shifts != _NONE], [0] * among_others)) > 1
        if matters and not needs_day.any() and not needs_month.any():
            raise DataError(
                f"every date, such as {cite(int(((shifts != 0) & (shifts != _NONE)).argmax()))}, "
                "fits both day-first and month-first. Pass day_first=True (--day-first) "
                "or day_first=False (--month-first)."
            )
        day_first = bool(needs_day.any())
    days: NDArray[np.int64] = by_day if day_first else by_month
    if (is_read := readable & (days != _NONE)).any():
        span = _span_if_year_first(distinct.dictionary.to_pylist())
        if span is not None and 10 * span < np.ptp(days[is_read]):
            warn(
                f"dates such as {cite(int(is_read.argmax()))} are read with the year last, but lie "
                "much closer together if it comes first. Name their spelling with time_format= "
                "(--time-format), as in '%y/%m/%d %H:%M:%S'"
            )
    return days


def _span_if_year_first(dates: list[str]) -> int | None:
    """The dates' span in days, if all can be read year first, as 24/01/13 is in many logs."""
    days = []
    for text in filter(None, dates):
        if not (fields := re.fullmatch(r"(\d\d)[-/. ](\w+)[-/. ](\d\d)", text)):
            return None
        days.append(_days_since_epoch(*fields.groups()))
    return None if _NONE in days or not days else max(days) - min(days)


def _day(text: str) -> tuple[int, int]:
    """Days since 1970, if the day comes first and if the month does."""
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text))
    if re.fullmatch(r"[0-9]{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    fields = re.split(r"[-/., 年月日]+", text.rstrip(". 日"))
    if len(fields) == 2 and len(fields[0]) == 4:  # 2024-01
        fields.append("1")
    if len(fields) != 3:
        return _NONE, _NONE
    first, second, third = fields
    if first.isalpha():
        day = _days_since_epoch(third, first, second)
    elif len(first) == 4:
        day = _days_since_epoch(first, second, third)
    elif second.isalpha():
        day = _days_since_epoch(third, second, first)
    elif len(third) == 2 and "-" in text:  # 24-01-13 may as well start with the year
        day = _NONE
    else:
        return _days_since_epoch(third, second, first), _days_since_epoch(third, first, second)
    return day, day


def _days_since_epoch(year: str, month: str, day: str) -> int:
    if len(year) not in (2, 4) or len(day) > 2:
        return _NONE
    if len(year) == 2:
        year = ("19" if year >= "69" else "20") + year
    if len(month) > 2:
        month = next((str(n) for n, name in enumerate(_MONTHS, 1) if name.startswith(month)), "")
    try:
        return datetime.date(int(year), int(month), int(day)).toordinal() - _EPOCH
    except ValueError:
        return _NONE
