"""Checks what users pass, and turns it into plain numbers."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Collection, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from desq._corpus import Corpus
from desq._errors import ArgumentError
from desq._mining import resources

Sequences = Corpus | Iterable[Iterable[str | int | Collection[str | int]]]

ALGORITHMS = ("auto", "dfs", "count", "naive")
COUNTS = ("sequences", "occurrences")
INT64_MAX = 2**63 - 1

_SIZE = re.compile(r"\s*(\d{1,20}(?:\.\d{0,20})?)\s*(?:([kmgt])(i?)b?|b)?\s*", re.IGNORECASE)
_NUMBER = re.compile(r"([0-9]+)|((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]-[0-9]{1,2})?) ?(%)?")
_TINY = Decimal("1e-100")


class RunOptions(NamedTuple):
    """How to search. None of these options changes the result."""

    algorithm: str = "auto"
    threads: int = 1
    memory_limit: int | None = None
    progress: bool | None = False


def run_options(
    name: object, thread_count: object, limit: object, progress: bool | None
) -> RunOptions:
    return RunOptions(algorithm(name), threads(thread_count), memory_limit(limit), progress)


def wanted_patterns(
    least: object, first: object, closed: object, maximal: object, count: object
) -> tuple[int | Fraction, int | None, bool, bool, bool]:
    """Returns `min_support`, `top_k`, `closed`, `maximal` and whether to count occurrences."""
    if least is None and first is None:
        raise ArgumentError("give min_support (a count, or a share such as 0.01) or top_k")
    support = 1 if least is None else min_support(least)
    filters = top_k(first), flag("closed", closed), flag("maximal", maximal)
    occurrences = counts_occurrences(count)
    if occurrences and not isinstance(support, int):
        raise ArgumentError(
            f"occurrences have no total to take a share of, so min_support must be a whole "
            f"number of them, not {least!r}"
        )
    return support, *filters, occurrences


def top_k(value: object) -> int | None:
    return None if value is None else positive_integer("top_k", value)


def as_corpus(sequences: Sequences) -> Corpus:
    return sequences if isinstance(sequences, Corpus) else Corpus(sequences)


def positive_integer(name: str, value: object) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) > 0:
        return int(value)
    raise ArgumentError(f"{name} must be a whole number from 1, not {_shown(value)}")


def flag(name: str, value: object) -> bool:
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (True, False):
        raise ArgumentError(f"{name} must be True or False, not {_shown(value)}")
    return bool(value)


def algorithm(value: object) -> str:
    if not isinstance(value, str) or value not in ALGORITHMS:
        choices = ", ".join(map(repr, ALGORITHMS))
        raise ArgumentError(f"algorithm must be one of {choices}, not {_shown(value)}")
    return value


def threads(value: object) -> int:
    return resources.usable_cores() if value is None else positive_integer("threads", value)


def counts_occurrences(value: object) -> bool:
    if not isinstance(value, str) or value not in COUNTS:
        raise ArgumentError(f"count must be 'sequences' or 'occurrences', not {_shown(value)}")
    return value == "occurrences"


def min_support(value: object) -> int | Fraction:
    """Returns a count, or a share as the exact fraction of the decimal that was typed."""
    number = _number_in(value) if isinstance(value, str) else value
    if isinstance(number, numbers.Integral):
        if not isinstance(number, bool) and int(number) > 0:
            return int(number)
    elif (share := _as_typed(number)) is not None and 0 < share <= 1:
        return share
    raise ArgumentError(
        "min_support must be a count (an int from 1) or a share of the sequences "
        f"(a float above 0 and up to 1.0, or text such as '5%'), not {_shown(value)}"
    )


def min_confidence(value: object) -> Fraction:
    share = _as_typed(_number_in(value) if isinstance(value, str) else value)
    if share is None or not 0 <= share <= 1:
        raise ArgumentError(f"min_confidence must be a number from 0 to 1, not {_shown(value)}")
    return share


def _number_in(text: str) -> int | Fraction | None:
    found = _NUMBER.fullmatch(text.strip())
    if found is None:
        return None
    count, share, percent = found.groups()
    return int(Decimal(count)) if count else Fraction(Decimal(share)) / (100 if percent else 1)


def _as_typed(value: object) -> Fraction | None:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return None
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    number = Decimal(str(value))
    if not number.is_finite():
        return None
    # Clamp the magnitude: more extreme shares give the same counts, and are slow to convert.
    size = min(max(number.copy_abs(), _TINY), 1 / _TINY)
    return Fraction(size.copy_sign(number) if number else 0)


def _shown(value: object) -> str:
    """Formats a value for an error. Python refuses to print an int of thousands of digits."""
    return f"{Decimal(value):.3e}" if type(value) is int and abs(value) >> 128 else repr(value)


def support_count(support: int | Fraction, total_weight: int) -> int:
    return support if isinstance(support, int) else max(math.ceil(support * total_weight), 1)


def memory_limit(value: object) -> int | None:
    if value is None:
        return None
    size = 0
    if isinstance(value, str):
        if match := _SIZE.fullmatch(value):
            number, prefix, binary = match.groups()
            power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
            size = int(Decimal(number) * (1024 if binary else 1000) ** power)
    elif (isinstance(value, float) and value.is_integer()) or (
        isinstance(value, numbers.Integral) and not isinstance(value, bool)
    ):
        size = int(value)
    if size <= 0:
        raise ArgumentError(
            f"memory_limit must be a number of bytes or a size such as '2GB', not {_shown(value)}"
        )
    return min(size, INT64_MAX)
