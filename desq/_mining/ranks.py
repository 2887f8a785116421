"""Checks the arguments that say what rules and contrasts count, and how they are ranked."""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction

from desq._errors import ArgumentError
from desq._mining import arguments

RULE_RANKS = ("confidence", "lift", "significance")


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    *others, last = map(repr, choices)
    raise ArgumentError(f"{name} must be {', '.join(others)} or {last}, not {value!r}")


def counted_support(min_support: object, count: object) -> tuple[int | Fraction, bool]:
    """Returns `min_support`, and whether to count occurrences."""
    support, occurrences = arguments.min_support(min_support), arguments.counts_occurrences(count)
    if occurrences and not isinstance(support, int):
        raise ArgumentError(
            "with count='occurrences' (--count), min_support must be a whole number of them, "
            f"such as 5, not the share {min_support!r}"
        )
    return support, occurrences


def rule_rank(rank: object, occurrences: bool) -> str:
    checked = one_of("rank", rank, RULE_RANKS)
    if checked == "significance" and not occurrences:
        raise ArgumentError(
            "rules by significance compare events, so add count='occurrences' "
            "(--count occurrences), or rank by 'confidence' or 'lift'"
        )
    return checked
