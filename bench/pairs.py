"""Compares two calls in one process. They take turns, so a drift in speed hits both."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_LEAST_TURNS = 3


def median_ratio(
    base: Callable[[], T], other: Callable[[], T], *, seconds: float
) -> tuple[float, T, T]:
    """The median of `other`'s time over `base`'s, and their last results."""
    ratios: list[float] = []
    deadline = time.perf_counter() + seconds
    while True:
        start = time.perf_counter()
        base_result = base()
        middle = time.perf_counter()
        other_result = other()
        end = time.perf_counter()
        ratios.append((end - middle) / (middle - start))
        if len(ratios) >= _LEAST_TURNS and end > deadline:
            return statistics.median(ratios), base_result, other_result
