"""A run in one short table: desq beside its peers, and beside the project's targets."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from typing import NamedTuple

from bench.engines.catalog import BASELINE, GROUPS, RELEASE
from bench.ratios import ORIGINAL, Ratio, mean, ratio
from bench.records import Case, Run

_LONG_RUN = 0.3  # seconds
_LEAST_RISE = 10**6  # a smaller one is mostly the allocator's noise, and counts as this
_MOST_NAMED = 3

# What a row's figures are. A higher speed is better, and so is less memory.
SPEED, MEMORY = " as fast", " the memory"

Figure = Callable[[Case], "Ratio | None"]


class Comparison(NamedTuple):
    queries: str
    cases: str  # patterns of "suite/workload", separated by spaces
    beside: str
    figure: Figure
    unit: str = SPEED
    target: float | None = None  # the least mean speed


class Row(NamedTuple):
    queries: str
    beside: str
    mean: str
    worst: str  # with the losses
    target: str
    met: bool


def _against(*engines: str) -> Figure:
    return lambda case: ratio(case, engines)


def _rise_over_prefix_growth(case: Case) -> Ratio | None:
    rises = [case.results[e].rise_bytes for e in (BASELINE, "prefix-growth") if case.seconds(e)]
    counted = [max(rise, _LEAST_RISE) for rise in rises if rise is not None]
    return Ratio(counted[0] / counted[1], case.workload) if len(counted) == 2 else None


def _two_threads(case: Case) -> Ratio | None:
    one, two = case.seconds(BASELINE), case.seconds("desq-2-threads")
    return Ratio(one / two, case.workload) if one and two and one > _LONG_RUN else None


def _comparisons() -> Iterator[Comparison]:
    drawn, listed = ("drawn from a seed", "drawn:*"), ("listed workloads", "listed/*")
    for queries in (drawn, listed):
        yield Comparison(*queries, "the original DESQ", _against(ORIGINAL))
    for queries in (drawn, listed, ("n-grams and gaps up to 6", "ngrams/*")):
        yield Comparison(*queries, "prefix-growth", _against("prefix-growth"))
        yield Comparison(*queries, "prefix-growth", _rise_over_prefix_growth, MEMORY)
    miners = ["cspade", *GROUPS["effspm"], *GROUPS["spmf"]]
    for name, cases, beside, engines in [
        ("motifs with unbounded gaps", "listed/P[12]", "SMA, reimplemented", ["sma"]),
        ("no constraints", "listed/S?", "the fastest of cSPADE, SPMF and effspm", miners),
        ("baskets and waits", "events/[BG]?", "the fastest of cSPADE, SPMF and effspm", miners),
        ("closed and maximal", "events/C?", "the fastest of SPMF", miners),
        ("rules", "events/R1", "arulesSequences", ["arules"]),
        ("occurrences", "events/O1", "the faster of DuckDB and polars", ["duckdb", "polars"]),
        ("search for PROSITE motifs", "extra/M?", "Python's `re`", ["re"]),
    ]:
        yield Comparison(name, cases, beside, _against(*engines))

    for name, cases, target in [
        (*listed, 0.9),
        (*drawn, 0.9),
        ("drawn events", "drawn-events:*", None),
        ("B, G and R", "events/[BGR]?", None),
        ("drawn events with B, G and R", "drawn-events:* events/[BGR]?", 1.5),
    ]:
        yield Comparison(name, cases, "the release", _against(RELEASE), target=target)
    long_runs = f"runs of over {_LONG_RUN} s, on two threads"
    yield Comparison(long_runs, "*", "desq on one", _two_threads, target=1.8)


def rows(run: Run) -> Iterator[Row]:
    """Those that the run's cases and engines can tell about."""
    for comparison in _comparisons():
        patterns = comparison.cases.split()
        cases = [
            case
            for case in run.cases
            if any(fnmatchcase(f"{case.suite}/{case.workload}", pattern) for pattern in patterns)
        ]
        # Of a workload that was run twice, the later figure counts.
        found = {(c.suite, c.workload): each for c in cases if (each := comparison.figure(c))}
        if found:
            failed = [case.workload for case in cases if not case.seconds(BASELINE)]
            yield _row(comparison, list(found.values()), list(dict.fromkeys(failed)))


def _row(comparison: Comparison, found: list[Ratio], failed: list[str]) -> Row:
    queries, _, beside, _, unit, target = comparison
    found.sort(key=lambda figure: figure.value, reverse=unit == MEMORY)
    losses = [figure for figure in found if unit == SPEED and figure.value < 1]
    named = [f"{figure.case} {figure}" for figure in losses[:_MOST_NAMED] or found[:1]]
    worst = ", ".join(named) if len(found) > 1 else ""
    if losses:
        worst = f"**slower on {len(losses)}**" + (f": {worst}" if worst else "")
    if failed:
        worst += f"; **no right result on {', '.join(failed)}**"
    return Row(
        f"{queries} ({len(found)})" if len(found) > 1 else queries,
        beside,
        f"{mean(found)}{unit}",
        worst.removeprefix("; "),
        f"at least {target:g}×" if target else "",
        not failed and mean(found).value >= (target or 0),
    )
