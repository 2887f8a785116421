"""Checks the arguments of a funnel, and resolves their names and durations."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import contextmanager
from typing import NamedTuple

from desq._corpus import CorpusView, Times
from desq._errors import ArgumentError, DataError, DesqError, ExpressionError
from desq._expression import check_times, did_you_mean, form_of
from desq._expression.carets import excerpt
from desq._expression.duration_arguments import DurationLike, written_durations
from desq._expression.durations import read_duration
from desq._expression.event_tests import Form
from desq._expression.tree import Expression, Span, Union
from desq._results.funnel import FunnelQuery

MOST_GROUPS = 1000

_NO_BOUND = 2**64 - 1
_SIGNS_OF_A_TEST = frozenset("{[(!|")
_EXAMPLE = 'as in ["/signup", "/checkout", "/paid"]'


class Question(NamedTuple):
    """A funnel whose names and durations are resolved. It holds nothing of any sequence."""

    forms: list[Form]  # the distinct tests
    steps: list[int]  # the test of each step
    without: int | None
    within: int  # in ticks
    same: str | None
    by: str | None


def checked_query(
    steps: object, within: DurationLike | None, without: object, same: object, by: object
) -> FunnelQuery:
    """Refuses what is wrong for any corpus."""
    if isinstance(steps, str | bytes | Set | Mapping) or not isinstance(steps, Iterable):
        raise ArgumentError(f"steps must be a list, {_EXAMPLE}, not {reprlib.repr(steps)}")
    tests = tuple(_test(f"step {number}", step) for number, step in enumerate(steps, 1))
    if not tests:
        raise ArgumentError(f"a funnel has no steps; give at least one, {_EXAMPLE}")
    return FunnelQuery(
        tests,
        written_durations(None, None, within)[2] or None,
        None if without is None else _test("without", without),
        _column_name("same", same),
        _column_name("by", by),
    )


def _test(place: str, value: object) -> str | int:
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    advice = "; for any of several write '[a | b]'" * isinstance(value, list | tuple | Set)
    raise ArgumentError(
        f"{place} must be a name, or a test such as 'paid{{amount > 0}}', "
        f"not {reprlib.repr(value)}{advice}"
    )


def _column_name(argument: str, value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise ArgumentError(f"{argument} must be the name of one column, not {reprlib.repr(value)}")


def resolve(query: FunnelQuery, view: CorpusView) -> Question:
    """Reads only the dictionary, the columns' names and the scale of the times."""
    within = _ticks_within(query.within, view.times)
    for argument, column in (("same", query.same), ("by", query.by)):
        if column is not None:
            with _naming(argument):
                view.column(column)
    number_of: dict[str | int, int] = {}
    forms: list[Form] = []

    def number(place: str, test: str | int) -> int:
        if test not in number_of:
            number_of[test] = len(forms)
            with _naming(place):
                forms.append(_form(str(test), view))
        return number_of[test]

    steps = [number(f"step {place}", step) for place, step in enumerate(query.steps, 1)]
    without = None if query.without is None else number("without", query.without)
    return Question(forms, steps, without, within, query.same, query.by)


def _form(text: str, view: CorpusView) -> Form:
    """A mistyped name with spaces or dots would only be called a malformed test."""
    try:
        return form_of(view, text)
    except ExpressionError as error:
        if not text.strip() or _SIGNS_OF_A_TEST & set(text) or "unknown item" in str(error):
            raise
        near = did_you_mean(text, view.dictionary) or "."
        message = f"unknown item {excerpt(repr(text))}{near} Nor is it a test: {error}"
        raise ExpressionError(message) from None


def check_group_count(column: str, count: int) -> None:
    if count > MOST_GROUPS:
        raise DataError(
            f"by: column {column!r} has {count:,} different values, and a funnel has at most "
            f"{MOST_GROUPS:,} groups; keep a coarser column, or select by a condition on the first "
            "step"
        )


def _ticks_within(text: str | None, times: Times | None) -> int:
    if text is None:
        return _NO_BOUND
    if times is None:
        raise ArgumentError(
            "within needs times, and this corpus has none; give Corpus(times=...), or read a table "
            "with its column of times as order= (--order)"
        )
    duration = read_duration(text, Span(0, len(text)))
    with _naming("within"):
        nothing = Union((), duration.span)
        check_times(Expression(text, nothing, False, False, durations=(duration,)), times.are_dates)
    return min(math.floor(duration.amount * times.per_unit), _NO_BOUND)


@contextmanager
def _naming(place: str) -> Iterator[None]:
    """Says in an error which argument it is about."""
    try:
        yield
    except DesqError as error:
        raise type(error)(f"{place}: {error}") from None
