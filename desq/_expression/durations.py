"""Durations: how they are written, and whether they suit the times of a corpus."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction

from desq._expression.carets import error_at, excerpt
from desq._expression.tree import Duration, Expression, Span, Wait

WITHIN = ";within"
SECONDS: dict[str, Fraction | int] = {
    "ms": Fraction(1, 1000),
    "s": 1,
    "min": 60,
    "h": 3600,
    "d": 86_400,
    "w": 604_800,
}

_DURATION = re.compile(
    r"(?P<number>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)\s*(?P<unit>[^\W\d_]*)"
)
_UNITS = "ms, s, min, h, d or w"
_LONG_UNITS = {
    "ms": "msec|millisecond",
    "s": "sec|second",
    "min": "min|minute",
    "h": "hr|hour",
    "d": "day",
    "w": "wk|week",
}


def read_duration(text: str, span: Span) -> Duration:
    """The duration that is all of `span`, white space aside."""
    span = stripped(text, span)
    found = _DURATION.fullmatch(text, span.start, span.end)
    if found is None:
        if text.startswith("-", span.start):
            raise error_at(text, span, "a duration is not negative, since times never fall")
        message = f"a duration is one number, with {_UNITS} if the times are dates, such as 90min"
        raise error_at(text, span, message)
    number, unit = found.groups()
    if unit and unit not in SECONDS:
        raise error_at(text, span, _unknown_unit(excerpt(number), unit))
    return Duration(Fraction(Decimal(number)) * SECONDS.get(unit, 1), bool(unit), span)


def _unknown_unit(number: str, unit: str) -> str:
    if unit in ("m", "M"):
        return f"{unit} could be minutes or months; write {number}min, or a month in days as 30d"
    for short, long in _LONG_UNITS.items():
        if re.fullmatch(f"{short}|({long})s?", unit.lower()):
            return f"unknown unit {unit}; write {number}{short}"
    return f"unknown unit {excerpt(unit)}; write the duration in {_UNITS}"


def stripped(text: str, span: Span) -> Span:
    written = text[span.start : span.end]
    start = span.end - len(written.lstrip())
    return Span(start, start + len(written.strip()))


def read_wait(text: str, span: Span, end: int) -> Wait:
    """The wait that `span` holds, from its `;{` to its `}`. Its bounds stop at `end`."""
    start = span.start + 2
    inside = text[start:end].strip()
    if inside.count(",") != 1:
        example = excerpt(inside) if _DURATION.fullmatch(inside) else "7d"
        message = (
            f"a wait has one comma; write ;{{,{example}}} for at most that long, "
            f";{{{example},}} for at least, or both bounds"
        )
        raise error_at(text, span, message)
    comma = text.index(",", start)
    least, most = (
        read_duration(text, bound) if text[bound.start : bound.end].strip() else None
        for bound in (Span(start, comma), Span(comma + 1, end))
    )
    if least and most and least.is_time == most.is_time and least.amount > most.amount:
        low, high = _written(text, least), _written(text, most)
        message = f"the low bound {low} is above the high bound {high}; write ;{{{high},{low}}}"
        raise error_at(text, span, message)
    return Wait(least, most, span)


def read_within(text: str, keyword: Span, end: int) -> Duration:
    """The duration of a `;within`, which must be all that stands before `end`."""
    rest = stripped(text, Span(keyword.end, end))
    if rest.start == rest.end:
        raise error_at(text, keyword, ";within needs a duration, as in ;within 30min")
    if re.fullmatch(r"[^$]*\$", text[rest.start : rest.end]):
        raise error_at(text, Span(rest.end - 1, rest.end), "$ goes before ;within")
    found = _DURATION.match(text, rest.start)
    if found and re.search(r"[()\[\]|;&]|\s[^\s0-9]", text[found.end() : rest.end]):
        message = ";within bounds the whole match, so it goes once, at the end of the expression"
        raise error_at(text, keyword, message)
    return read_duration(text, rest)


def check_one_kind(text: str, durations: tuple[Duration, ...]) -> None:
    plain = next((duration for duration in durations if not duration.is_time), None)
    timed = next((duration for duration in durations if duration.is_time), None)
    if plain and timed:
        message = (
            f"{_written(text, plain)} has no unit, but {_written(text, timed)} has one; give every "
            f"duration a unit ({_UNITS}) if the times are dates, and none if they are numbers"
        )
        raise error_at(text, plain.span, message)


def check_times(expression: Expression, are_dates: bool | None) -> None:
    """Refuses what does not suit the times of a corpus. `are_dates` is None if it has none."""
    text = expression.text
    if are_dates is None:
        advice = (
            "needs times, and this corpus has none; give Corpus(times=...), or read a table "
            "with its column of times as order= (--order)"
        )
        if waits := [wait for wait in expression.waits if wait.needs_times]:
            message = f"a wait {advice}; to count events instead write .{{0,3}}"
            raise error_at(text, waits[0].span, message)
        if expression.within:
            start = text.rindex(WITHIN, 0, expression.within.span.start)
            raise error_at(text, Span(start, expression.within.span.end), f";within {advice}")
        if expression.durations:
            raise error_at(text, expression.durations[0].span, f"a duration {advice}")
        return
    for duration in expression.durations:
        if duration.is_time == are_dates:
            continue
        written = _written(text, duration)
        if are_dates:
            message = (
                f"the times of this corpus are dates, so a duration needs a unit ({_UNITS}); "
                f"write {written}s or {written}d, for example"
            )
        else:
            message = (
                "the times of this corpus are numbers, so a duration has no unit. If they count "
                "from 1970, read them with time_unit= (--time-unit) of 's', 'ms', 'us' or 'ns', "
                "or if they are digits of dates, with time_format=. Otherwise write a plain number "
                f"on their scale: {excerpt(_in_seconds(duration))} if they are seconds"
            )
        raise error_at(text, duration.span, message)


def _in_seconds(duration: Duration) -> str:
    return f"{Decimal(duration.amount.numerator) / duration.amount.denominator:f}"


def _written(text: str, duration: Duration) -> str:
    return excerpt(text[duration.span.start : duration.span.end])
