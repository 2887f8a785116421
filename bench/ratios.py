"""Other engines' times as multiples of desq's, and the project's targets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import geometric_mean
from typing import NamedTuple

from bench.engines.catalog import BASELINE, GROUPS
from bench.records import Case, Run, Status

ORIGINAL = "original"  # the name to give the original DESQ when plugging it in
RECORDED = "original (recorded)"
_LONG_RUN = 0.3


class Ratio(NamedTuple):
    value: float
    case: str
    at_least: bool = False  # the other engine was stopped at its time limit

    def __str__(self) -> str:
        digits = 2 if self.value < 10 else 1 if self.value < 100 else 0
        return f"{'>' if self.at_least else ''}{self.value:,.{digits}f}×"


class Target(NamedTuple):
    against: str
    goal: str
    measured: str
    met: bool


def fastest(case: Case, engines: Iterable[str]) -> tuple[float, bool] | None:
    """The least time of these engines, and whether it is only a time limit."""
    times = []
    for engine in engines:
        if engine == RECORDED and case.original_seconds:
            times.append((case.original_seconds, False))
        elif seconds := case.seconds(engine):
            times.append((seconds, False))
        elif engine in case.results and case.results[engine].status is Status.TIMED_OUT:
            times.append((case.results[engine].limit, True))
    return min(times, default=None)


def ratio(case: Case, engines: Iterable[str]) -> Ratio | None:
    """The time of the fastest of these engines over desq's, so above 1 if desq is faster."""
    other, own = fastest(case, engines), case.seconds(BASELINE)
    return Ratio(other[0] / own, case.label, other[1]) if other and own else None


def ratios(cases: Iterable[Case], engines: Sequence[str]) -> list[Ratio]:
    return [found for case in cases if (found := ratio(case, engines))]


def mean(found: Sequence[Ratio]) -> Ratio:
    return Ratio(geometric_mean(r.value for r in found), "", any(r.at_least for r in found))


def rivals(run: Run) -> list[str]:
    """The original's recorded times stand in for it, or show whether it ran at its best."""
    names = [engine for engine in run.engines if engine != BASELINE]
    if any(case.original_seconds for case in run.cases):
        names.insert(0, RECORDED)
    return names


def targets(run: Run) -> Iterator[Target]:
    """Those that the run's engines can tell about."""
    cases = run.cases
    for original, against in [(ORIGINAL, "the original"), (RECORDED, "`original_seconds`")]:
        if found := ratios(cases, [original]):
            yield _faster(against, found, on_average=15, at_worst=3)
    if found := ratios(cases, ["prefix-growth"]):
        yield _faster("prefix-growth, time", found, on_average=None, at_worst=1)
    for what, field in [("peak", "peak_bytes"), ("rise", "rise_bytes")]:
        if found := list(_memory_ratios(cases, field)):
            yield _within(f"prefix-growth, memory {what}", found, 1.2)
    if found := ratios((case for case in cases if case.unconstrained), GROUPS["pypi"]):
        yield _faster("the fastest PyPI miner, unconstrained", found, on_average=3, at_worst=1)
    long_runs = (case for case in cases if (case.seconds(BASELINE) or 0) > _LONG_RUN)
    if found := _inverted(ratios(long_runs, ["desq-2-threads"])):
        yield _faster(f"two threads against one, over {_LONG_RUN} s", found, None, at_worst=1.7)
    both = (case for case in cases if {"dfs", "count"} <= case.results.keys())
    if found := _inverted(ratios(both, ["dfs", "count"])):
        yield _within("`auto` against the better of DFS and COUNT", found, 1.3)


def _inverted(found: Iterable[Ratio]) -> list[Ratio]:
    return [Ratio(1 / each.value, each.case) for each in found]


def _memory_ratios(cases: Iterable[Case], field: str) -> Iterator[Ratio]:
    for case in cases:
        if case.seconds(BASELINE) and case.seconds("prefix-growth"):
            own, other = (getattr(case.results[e], field) for e in (BASELINE, "prefix-growth"))
            if own and other:
                yield Ratio(own / other, case.label)


def _faster(against: str, found: list[Ratio], on_average: float | None, at_worst: float) -> Target:
    goal = f"at least {at_worst}× as fast on each"
    if on_average:
        goal += f", {on_average}× as a mean"
    missed = [each for each in found if each.value < at_worst]
    met = not missed and mean(found).value >= (on_average or 0)
    return Target(against, goal, _describe(found, min, missed), met)


def _within(against: str, found: list[Ratio], most: float) -> Target:
    missed = [each for each in found if each.value > most]
    return Target(against, f"at most {most}× on each", _describe(found, max, missed), not missed)


def _describe(
    found: list[Ratio], pick_worst: Callable[[list[Ratio]], Ratio], missed: list[Ratio]
) -> str:
    worst = ", ".join(f"{each.case} {each}" for each in missed or [pick_worst(found)])
    return f"mean {mean(found)} over {len(found)}; {'missed on' if missed else 'worst'} {worst}"
