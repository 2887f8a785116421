"""Checks what users pass, and turns it into plain numbers."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

import numpy as np

from desq._corpus import Corpus
from desq._errors import ArgumentError
from desq._mining import resources

Sequences = Corpus | Iterable[Iterable[str | int]]

ALGORITHMS = ("auto", "dfs", "count", "naive")
INT64_MAX = 2**63 - 1

_SIZE = re.compile(r"\s*(\d{1,20}(?:\.\d{0,20})?)\s*(?:([kmgt])(i?)b?|b)?\s*", re.IGNORECASE)


def as_corpus(sequences: Sequences) -> Corpus:
    return sequences if isinstance(sequences, Corpus) else Corpus(sequences)


def positive_integer(name: str, value: object) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) > 0:
        return int(value)
    raise ArgumentError(f"{name} must be a whole number from 1, not {value!r}")


def flag(name: str, value: object) -> bool:
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (True, False):
        raise ArgumentError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def algorithm(value: object) -> str:
    if not isinstance(value, str) or value not in ALGORITHMS:
        choices = ", ".join(map(repr, ALGORITHMS))
        raise ArgumentError(f"algorithm must be one of {choices}, not {value!r}")
    return value


def threads(value: object) -> int:
    return resources.usable_cores() if value is None else positive_integer("threads", value)


def min_support(value: object) -> int | Fraction:
    """A count, or a share as the decimal that was typed."""
    if isinstance(value, numbers.Integral):
        if not isinstance(value, bool) and int(value) > 0:
            return int(value)
    elif isinstance(value, numbers.Real | Decimal) and math.isfinite(value):
        share = Fraction(str(value))
        if 0 < share <= 1:
            return share
    raise ArgumentError(
        "min_support must be a count (an int from 1) or a share of the sequences "
        f"(a float above 0 and up to 1.0), not {value!r}"
    )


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
            f"memory_limit must be a number of bytes or a size such as '2GB', not {value!r}"
        )
    return min(size, INT64_MAX)
