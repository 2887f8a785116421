"""The one table of docs/performance.md, and the project's target for each of its rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from bench.engines.catalog import BASELINE, GROUPS, RELEASE
from bench.ratios import ORIGINAL, RECORDED, Ratio, fastest, mean, ratio
from bench.records import Case, Run

_LONG_RUN = 0.3  # seconds
_LEAST_RISE = 10**6  # a smaller one is mostly the allocator's noise, and counts as this
_MOST_NAMED = 3

# What a row's figures are. Only the first is better if it is higher.
SPEED, TIME, MEMORY, MEGABYTES = " as fast", " the time", " the memory", " MB"

# A figure of a case, if it has one. It is also given all cases.
Figure = Callable[[Case, Sequence[Case]], "Ratio | None"]


class Comparison(NamedTuple):
    queries: str
    cases: str  # patterns of "suite/label", separated by spaces
    beside: str
    figure: Figure
    unit: str = SPEED
    each: float | None = None  # the target for every case
    on_average: float | None = None


class Row(NamedTuple):
    queries: str
    beside: str
    mean: str
    worst: str  # with the losses
    target: str
    met: bool


def _against(*engines: str) -> Figure:
    return lambda case, _: ratio(case, engines)


def _own(case: Case, field: str, engine: str = BASELINE) -> float | None:
    value: float | None = getattr(case.results[engine], field) if case.seconds(engine) else None
    return max(value, _LEAST_RISE) if field == "rise_bytes" and value is not None else value


def _quotient(case: Case, above: float | None, below: float | None) -> Ratio | None:
    return Ratio(above / below, case.label) if above and below else None


def _engines(field: str, above: str, below: str) -> Figure:
    return lambda case, _: _quotient(case, _own(case, field, above), _own(case, field, below))


def _over_case(field: str, label: str) -> Figure:
    """desq's figure over its own on another case, in whose label {} is this one's workload."""

    def figure(case: Case, others: Sequence[Case]) -> Ratio | None:
        base = {other.label: other for other in others}.get(label.format(case.workload))
        return _quotient(case, _own(case, field), _own(base, field) if base else None)

    return figure


def _megabytes(field: str) -> Figure:
    return lambda case, _: _quotient(case, _own(case, field), 1e6)


def _passes(case: Case, _: Sequence[Case]) -> Ratio | None:
    return _quotient(case, case.seconds(BASELINE), case.pass_seconds)


def _two_threads(case: Case, _: Sequence[Case]) -> Ratio | None:
    one = case.seconds(BASELINE)
    return _quotient(case, one, case.seconds("desq-2-threads")) if (one or 0) > _LONG_RUN else None


def _auto(case: Case, _: Sequence[Case]) -> Ratio | None:
    better = fastest(case, ["dfs", "count"]) if {"dfs", "count"} <= case.results.keys() else None
    return _quotient(case, case.seconds(BASELINE), better[0] if better else None)


def _comparisons() -> Iterator[Comparison]:
    C, old, growth, own = Comparison, "desq 0.1.0", "prefix-growth", "desq, "
    release, later = _against(RELEASE), _engines("later_seconds", RELEASE, BASELINE)
    rise = _engines("rise_bytes", BASELINE, growth)

    yield C("drawn from a seed", "drawn:*", old, release, SPEED, 1, 1.5)
    listed = "listed workloads", "listed/??"
    yield C(*listed, old, release, SPEED, 1, 1.5)
    yield C(*listed, "the original DESQ", _against(ORIGINAL), SPEED, 3, 15)
    yield C(*listed, "the original DESQ, as recorded", _against(RECORDED), SPEED, 3, 15)
    yield C(*listed, growth, _against(growth), SPEED, 1)
    yield C(*listed, f"{growth}'s rise", rise, MEMORY, 1.2)
    yield C("listed workloads, two threads", listed[1], f"{own}on one", _two_threads, SPEED, 1.7)
    yield C(*listed, f"{own}the better of DFS and COUNT", _auto, TIME, 1.3)
    ngrams = "n-grams and gaps up to 6", "ngrams/*"
    yield C(*ngrams, old, release, SPEED, None, 2.5)
    yield C(*ngrams, growth, _against(growth), SPEED, 1, 2)
    yield C(*ngrams, f"{growth}'s rise", rise, MEMORY, 1.2)
    yield C("n-grams", "ngrams/*grams", "one counting pass", _passes, TIME)
    selective = "listed/N[123] listed/P[34] listed/A2 drawn:*-context-* drawn:*-motif-*"
    yield C("selective, a corpus's first query", selective, old, release)
    yield C("selective, a later query", selective, old, later)
    motifs = "motifs with unbounded gaps", "listed/P[12]"
    yield C(*motifs, "SMA, reimplemented", _against("sma"), SPEED, 1)
    yield C(*motifs, "nothing: the rise in memory", _megabytes("rise_bytes"), MEGABYTES, 20)
    pypi = _against(*GROUPS["pypi"])
    yield C("no constraints", "listed/S?", "the fastest miner on PyPI", pypi, SPEED, 1, 3)
    yield C("on a tiny corpus, a first query", "tiny/*", old, release, SPEED, 4)
    yield C("on a tiny corpus, the same query again", "tiny/*", old, later, SPEED, 4)
    yield C("`desq mine`, gzip to TSV", "extra/*-command", old, release, SPEED, 1.5)

    events = "baskets and waits", "events/[BG]?"
    peers = _against("cspade", *GROUPS["pypi"])
    yield C(*events, "the fastest of cSPADE, SPMF and effspm", peers, SPEED, 3, 10)
    yield C("baskets and waits, two threads", events[1], f"{own}on one", _two_threads, SPEED, 1.7)
    general = "baskets with hierarchies, context or `;within`", "extra/E?"
    yield C(*general, "one counting pass", _passes, TIME)
    for field, unit in [("seconds", TIME), ("rise_bytes", MEMORY)]:
        tenfold = _over_case(field, "{}, the corpus")
        yield C("ten times the events", "events/*copies", f"{own}on the corpus", tenfold, unit, 13)
    covers = "closed and maximal"
    yield C(f"{covers}, baskets", "events/C?", "the fastest of SPMF", pypi, SPEED, 30)
    yield C(f"{covers}, no constraints", "extra/S?-*", old, release, SPEED, 1)
    for field, unit in [("seconds", TIME), ("rise_bytes", MEMORY)]:
        higher = _over_case(field, "BMS1-closed-36")
        yield C("closed, at support 24", "extra/BMS1-closed-24", f"{own}at 36", higher, unit, 10)
    yield C("rules", "events/R1", "arulesSequences", _against("arules"), SPEED, 10)
    tables = _against("duckdb", "polars")
    yield C("occurrences", "events/O1", "the faster of DuckDB and polars", tables, SPEED, 5)
    sequences = _over_case("seconds", "O1-sequences")
    yield C("occurrences", "events/O1", f"{own}counting sequences", sequences, TIME, 1.3)
    plain = _over_case("seconds", "K1-plain")
    yield C("contrast", "events/K1", f"{own}mining at its lowest support", plain, TIME, 1.5)
    yield C("search for PROSITE motifs", "extra/M?", "Python's `re`", _against("re"), SPEED, 1)

    large = "430 million items, two threads"
    yield C(large, "scale:*/read,?430?m* scale:*/T3,?430?m*", old, release, SPEED, 2)
    peak = _megabytes("peak_bytes")
    yield C(large, "scale:*/*,?430?m*", "nothing: the process's peak", peak, MEGABYTES, 4000)


def rows(run: Run) -> Iterator[Row]:
    """Those that the run's cases and engines can tell about."""
    for comparison in _comparisons():
        patterns = comparison.cases.split()
        cases = [
            case
            for case in run.cases
            if any(fnmatchcase(f"{case.suite}/{case.label}", pattern) for pattern in patterns)
        ]
        if found := [each for case in cases if (each := comparison.figure(case, run.cases))]:
            failed = [case.label for case in cases if not case.seconds(BASELINE)]
            yield _row(comparison, found, list(dict.fromkeys(failed)))


def _row(comparison: Comparison, found: list[Ratio], failed: list[str]) -> Row:
    queries, _, beside, _, unit, each, on_average = comparison
    sign = 1 if unit == SPEED else -1
    found = list({figure.case: figure for figure in found}.values())  # the latest run's
    found.sort(key=lambda figure: sign * figure.value)

    def text(figure: Ratio) -> str:
        return f"{figure.value:,.0f}" if unit == MEGABYTES else str(figure)

    losses = [figure for figure in found if unit == SPEED and figure.value < 1]
    named = [f"{figure.case} {text(figure)}" for figure in losses[:_MOST_NAMED] or found[:1]]
    worst = ", ".join(named) if len(found) > 1 else ""
    if losses:
        worst = f"**slower on {len(losses)}**" + (f": {worst}" if worst else "")
    if failed:
        worst += f"; **no right result on {', '.join(failed)}**"
    goals = [(each, found[0], "on each"), (on_average, mean(found), "as a mean")]
    bound = "at least" if unit == SPEED else "at most"
    return Row(
        f"{queries} ({len(found)})" if len(found) > 1 else queries,
        beside,
        text(mean(found)) + unit,
        worst.removeprefix("; "),
        ", ".join(f"{bound} {goal:,g} {where}" for goal, _, where in goals if goal),
        not failed and all(sign * got.value >= sign * goal for goal, got, _ in goals if goal),
    )
