"""Other engines' times as multiples of desq's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from bench.engines.catalog import BASELINE
from bench.records import Case, Status

ORIGINAL = "original"  # the name to give the original DESQ when plugging it in


class Ratio(NamedTuple):
    value: float
    case: str
    at_least: bool = False  # the other engine was stopped at its time limit

    def __str__(self) -> str:
        digits = 2 if self.value < 10 else 1 if self.value < 100 else 0
        return f"{'>' if self.at_least else ''}{self.value:,.{digits}f}×"


def fastest(case: Case, engines: Iterable[str]) -> tuple[float, bool] | None:
    """The least time of these engines, and whether it is only a time limit."""
    times = []
    for engine in engines:
        if seconds := case.seconds(engine):
            times.append((seconds, False))
        elif engine in case.results and case.results[engine].status is Status.TIMED_OUT:
            times.append((case.results[engine].limit, True))
    return min(times, default=None)


def ratio(case: Case, engines: Iterable[str]) -> Ratio | None:
    """The time of the fastest of these engines over desq's, so above 1 if desq is faster."""
    other, own = fastest(case, engines), case.seconds(BASELINE)
    return Ratio(other[0] / own, case.workload, other[1]) if other and own else None


def ratios(cases: Iterable[Case], engines: Sequence[str]) -> list[Ratio]:
    return [found for case in cases if (found := ratio(case, engines))]


def mean(found: Sequence[Ratio]) -> Ratio:
    return Ratio(geometric_mean(r.value for r in found), "", any(r.at_least for r in found))
