"""A run as Markdown, aligned so that it also reads well in a terminal."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from bench import summary
from bench.engines.catalog import BASELINE
from bench.ratios import mean, ratio, ratios
from bench.records import Case, Measurement, Run, Status

_DESQ = [BASELINE, "desq-2-threads", "dfs", "count"]


def markdown(run: Run) -> str:
    blocks = [f"Measured on: {run.machine}."]
    if synthetic := sum(case.synthetic for case in run.cases):
        share = "The" if synthetic == len(run.cases) else "Some of the"
        blocks.append(f"**{share} corpora are synthetic**, and say little about real data.")
    for title, section in [
        ("Summary", _summary),
        ("Targets", _targets),
        ("Time", _times),
        ("Losses", _losses),
        ("Memory", _memory),
        ("Drawn queries", _drawn),
        ("Checks", _checks),
    ]:
        if found := list(section(run)):
            blocks += [f"### {title}", *found]
    return "\n\n".join(blocks) + "\n"


def duration(seconds: float) -> str:
    value, unit = (seconds, "s") if seconds >= 1 else (seconds * 1000, "ms")
    return f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f} {unit}"


def outcome(result: Measurement) -> str:
    if result.counted_seconds:
        return duration(result.counted_seconds)
    if result.status is Status.TIMED_OUT:
        return f">{result.limit:g} s"
    if result.status is Status.UNCHECKED and result.seconds:
        return f"{duration(result.seconds)}, unchecked"
    return str(result.status.value)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, numbers: bool = True) -> str:
    cells = [[cell.replace("|", "\\|") for cell in row] for row in [header, *rows]]
    widths = [max(4, *map(len, column)) for column in zip(*cells, strict=True)]
    right = [numbers and column > 0 for column in range(len(widths))]
    cells.insert(
        1, ["-" * (w - 1) + (":" if r else "-") for w, r in zip(widths, right, strict=True)]
    )
    aligned = (
        (c.rjust(w) if r else c.ljust(w) for c, w, r in zip(row, widths, right, strict=True))
        for row in cells
    )
    return "\n".join(f"| {' | '.join(row)} |" for row in aligned)


def _summary(run: Run) -> Iterator[str]:
    if rows := [row[:4] for row in summary.rows(run)]:
        yield table(["queries", "beside", "desq, as a mean", "at worst"], rows, numbers=False)


def _targets(run: Run) -> Iterator[str]:
    if rows := [
        (row.queries, row.beside, row.target, row.mean, row.worst, "yes" if row.met else "**no**")
        for row in summary.rows(run)
        if row.target
    ]:
        yield table(["queries", "beside", "target", "mean", "worst", "met"], rows, numbers=False)


def _times(run: Run) -> Iterator[str]:
    yield (
        "In brackets is the time as a multiple of desq's. Means are geometric, over the workloads"
        " that the engine finished."
    )
    others = [engine for engine in run.engines if engine != BASELINE]
    rows = [[*_own_cells(case), *(_cell(case, e) for e in others)] for case in run.cases]
    if others:
        rows.append(["mean", "", "", *(_mean_cell(run.cases, e) for e in others)])
    yield table(["workload", "patterns", BASELINE, *others], rows)


def _own_cells(case: Case) -> list[str]:
    own = case.results[BASELINE]
    return [case.workload, "" if own.patterns is None else f"{own.patterns:,}", outcome(own)]


def _cell(case: Case, engine: str) -> str:
    time = outcome(case.results[engine]) if engine in case.results else ""
    found = ratio(case, [engine])
    return f"{time} ({found})" if found else time


def _mean_cell(cases: Iterable[Case], engine: str) -> str:
    finished = [found for found in ratios(cases, [engine]) if not found.at_least]
    return f"{mean(finished)} over {len(finished)}" if finished else ""


def _drawn(run: Run) -> Iterator[str]:
    cases = (case for case in run.cases if case.suite.startswith("drawn"))
    if rows := [(c.suite, c.workload, f"`{c.expression}`", f"{c.min_support:,}") for c in cases]:
        yield table(["suite", "workload", "expression", "support"], rows, numbers=False)


def _losses(run: Run) -> Iterator[str]:
    others = [engine for engine in run.engines if engine not in _DESQ]
    losses = []
    for case in run.cases:
        own = case.results[BASELINE]
        for engine in others:
            found = ratio(case, [engine])
            if found and found.value < 1 and not found.at_least:
                losses.append(f"- {case.workload}: {engine} is {1 / found.value:.2f}× as fast.")
            elif not found and case.seconds(engine):
                losses.append(f"- {case.workload}: {engine} finished; desq: {outcome(own)}.")
    if others:
        yield "\n".join(losses) or "No other miner was faster than desq on any workload."


def _memory(run: Run) -> Iterator[str]:
    def cell(results: Iterable[Measurement | None]) -> Iterator[str]:
        for result in results:
            if not result or not result.counted_seconds or not result.peak_bytes:
                yield ""
            else:
                rise = "" if result.rise_bytes is None else f" (+{result.rise_bytes / 1e6:,.1f})"
                yield f"{result.peak_bytes / 1e6:,.0f}{rise}"

    yield "The process's peak in MB while mining; in brackets, its rise over the loaded corpus."
    rows = [[case.workload, *cell(map(case.results.get, run.engines))] for case in run.cases]
    yield table(["workload", *run.engines], rows)


def _checks(run: Run) -> Iterator[str]:
    checked: dict[str, dict[str, None]] = defaultdict(dict)
    problems = []
    for case in run.cases:
        for engine, result in case.results.items():
            if result.status is Status.RIGHT:
                checked[result.note][engine] = None
            elif result.status in (Status.WRONG, Status.FAILED) or result.note:
                count = "" if result.patterns is None else f" ({result.patterns:,} patterns)"
                status = result.status.value
                problems.append(f"- {case.workload}, {engine}: {status}{count}: {result.note}")
    lines = [f"- Checked by {check}: {', '.join(names)}." for check, names in checked.items()]
    if lines or problems:
        yield "\n".join(lines + problems)
