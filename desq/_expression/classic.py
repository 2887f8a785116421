"""Expressions for the classic constraints on length, size, gaps, time and generalization."""

from __future__ import annotations

import numbers

import numpy as np

from desq._errors import ArgumentError
from desq._expression.duration_arguments import DurationLike, written_durations
from desq._expression.lexer import MAX_REPEAT, write_repeat


def subsequences(
    min_length: int = 1,
    max_length: int | None = None,
    max_gap: int | None = None,
    generalize: bool = False,
    *,
    max_size: int | None = 1,
    min_wait: DurationLike | None = None,
    max_wait: DurationLike | None = None,
    within: DurationLike | None = None,
) -> str:
    """Returns the expression for all subsequences of these lengths, counted in elements.

    `max_gap` is the most events that may be skipped between two elements of a pattern: 0 keeps
    them adjacent, and None sets no limit. With `generalize`, items also count as their ancestors.
    `max_size` is the most items of one element; with None or more than 1, elements are sets.

    `min_wait` and `max_wait` bound the time from each element to the next, and `within` that from
    the first to the last. Each is a text such as "7d", a `timedelta`, or a number if the times are.
    """
    least = _count("min_length", min_length, 1)
    most = None if max_length is None else _count("max_length", max_length, 1)
    gap = None if max_gap is None else _count("max_gap", max_gap, 0)
    size = None if max_size is None else _count("max_size", max_size, 1)
    if most is not None and least > most:
        raise ArgumentError(f"min_length ({least}) is above max_length ({most})")
    if not isinstance(generalize, bool | np.bool_):
        raise ArgumentError(f"generalize must be True or False, not {generalize!r}")
    low, high, span = written_durations(min_wait, max_wait, within)
    if gap is not None and (low or high):
        raise ArgumentError(
            f"{'min_wait' if low else 'max_wait'} bounds the time between two elements and max_gap "
            "the events between them; give one or the other"
        )

    item = ".^" if generalize else "."
    if size == 1:
        element = f"({item})"
    else:
        others = "?" if size == 2 else write_repeat(0, None if size is None else size - 1)
        element = f"({item} & {item}{others})"
    later = write_repeat(least - 1, None if most is None else most - 1)
    if gap == 0 or most == 1:
        body = element + write_repeat(least, most)
    elif low or high:
        body = f"{element} [;{{{low},{high}}} {element}]{later}"
    elif gap is None:
        body = f"[.*{element}]{write_repeat(least, most)}"
    else:
        body = f"{element}[.{{0,{gap}}}{element}]{later}"
    return f"{body} ;within {span}" if span else body


def ngrams(min_length: int = 1, max_length: int | None = None, generalize: bool = False) -> str:
    """Returns the expression for all runs of adjacent items of these lengths."""
    return subsequences(min_length, max_length, 0, generalize)


def classic_expression(has_baskets: bool) -> str:
    """The expression of the classic job: all subsequences, of sets if there are baskets."""
    return subsequences(max_size=None if has_baskets else 1)


def _count(argument: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ArgumentError(f"{argument} must be a whole number from {least}, not {value!r}")
    if int(value) > MAX_REPEAT:
        advice = "; leave it out for no limit" if argument in ("max_length", "max_gap") else ""
        raise ArgumentError(f"{argument} is at most {MAX_REPEAT:,}{advice}")
    return int(value)
