"""Expressions for the classic constraints on length, gaps and generalization."""

from __future__ import annotations

import numbers

import numpy as np

from desq._errors import ArgumentError
from desq._expression.lexer import MAX_REPEAT


def subsequences(
    min_length: int = 1,
    max_length: int | None = None,
    max_gap: int | None = None,
    generalize: bool = False,
) -> str:
    """Returns the expression for all subsequences of these lengths.

    `max_gap` is the most items that may be skipped between two items of a pattern: 0 keeps them
    adjacent, and None sets no limit. With `generalize`, items also count as their ancestors.
    """
    least = _count("min_length", min_length, 1)
    most = None if max_length is None else _count("max_length", max_length, 1)
    gap = None if max_gap is None else _count("max_gap", max_gap, 0)
    if most is not None and least > most:
        raise ArgumentError(f"min_length ({least}) is above max_length ({most})")
    if not isinstance(generalize, bool | np.bool_):
        raise ArgumentError(f"generalize must be True or False, not {generalize!r}")

    item = "(.^)" if generalize else "(.)"
    if gap == 0 or most == 1:
        return item + _repeat(least, most)
    if gap is None:
        return f"[.*{item}]{_repeat(least, most)}"
    return f"{item}[.{{0,{gap}}}{item}]{_repeat(least - 1, None if most is None else most - 1)}"


def ngrams(min_length: int = 1, max_length: int | None = None, generalize: bool = False) -> str:
    """Returns the expression for all runs of adjacent items of these lengths."""
    return subsequences(min_length, max_length, 0, generalize)


def _count(argument: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ArgumentError(f"{argument} must be a whole number from {least}, not {value!r}")
    if int(value) > MAX_REPEAT:
        advice = "; leave it out for no limit" if argument.startswith("max") else ""
        raise ArgumentError(f"{argument} is at most {MAX_REPEAT:,}{advice}")
    return int(value)


def _repeat(least: int, most: int | None) -> str:
    if most is None:
        return {0: "*", 1: "+"}.get(least, f"{{{least},}}")
    if least == most:
        return "" if least == 1 else f"{{{least}}}"
    return f"{{{least},{most}}}"
