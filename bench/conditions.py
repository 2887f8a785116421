"""Times queries with conditions: beside the same without them, beside DuckDB, and as data grows.

It needs the package `duckdb`. Every result is compared with NumPy's or DuckDB's.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import geometric_mean
from timeit import repeat

import numpy as np
import pyarrow as pa

import desq
from bench import click_command
from bench.click_command import WrongResult
from bench.condition_queries import Log, Query, Roles, queries
from bench.memory import LEAST_RISE, rise_in_memory
from bench.pairs import median_ratio
from bench.records import describe_machine
from bench.report import duration, table
from bench.workloads import clicks
from bench.workloads.suites import DATA

_LOANS = DATA / "process" / "bpic2012.xes.gz"
_DAY = 86_400
_PEER_TARGET, _GROWTH_TARGET = 5, 13

_SHOP = Roles("/cart", "/paid", "/error", 3600, _DAY, "amount", 100, "device", "phone", "product")
_BANK = Roles(
    start="O_SENT",
    goal="O_SENT_BACK",
    detour="O_CANCELLED",
    seconds=14 * _DAY,
    pause=7 * _DAY,
    number="AMOUNT_REQ",
    least=20_000,
    text="lifecycle:transition",
    value="COMPLETE",
    same="org:resource",
)

# Both get a loaded, sorted table with items as numbers, and read only the two items' rows.
_SQL = {
    "window function": """
        SELECT count(DISTINCT owner) FROM (
            SELECT owner, item, time, min(time) FILTER (item = $goal) OVER (
                PARTITION BY owner ORDER BY place DESC ROWS UNBOUNDED PRECEDING
            ) AS answered FROM log WHERE item IN ($start, $goal)
        ) WHERE item = $start AND (answered IS NULL OR answered - time > $ticks)""",
    "ASOF join": """
        SELECT count(DISTINCT a.owner) FROM (FROM log WHERE item = $start) a
        ASOF LEFT JOIN (FROM log WHERE item = $goal) b ON a.owner = b.owner AND a.place < b.place
        WHERE b.time IS NULL OR b.time - a.time > $ticks""",
}


def _min_support(corpus: desq.Corpus) -> int:
    return 1 + len(corpus) // 10_000


def _miner(corpus: desq.Corpus, expression: str) -> Callable[[], desq.Patterns]:
    least = _min_support(corpus)
    return partial(desq.mine, corpus, expression, min_support=least, threads=1, progress=False)


def _check(found: desq.Patterns, query: Query, corpus: desq.Corpus) -> None:
    least = _min_support(corpus)
    expected = {items: n for items, n in query.answer().items() if n >= least}
    if dict(iter(found)) != expected:
        raise WrongResult(f"{query.expression}: NumPy has {len(expected)} rows, and desq\n{found}")


def _seconds(call: Callable[[], object]) -> float:
    return min(repeat(call, number=1, repeat=2))


def _with_and_without(corpus: desq.Corpus, log: Log, roles: Roles, budget: float) -> Iterator[str]:
    rows, ratios = [], {2: list[float](), 3: list[float]()}
    for query in queries(log, roles):
        plain, asked = _miner(corpus, query.plain), _miner(corpus, query.expression)
        ratio, _, found = median_ratio(plain, asked, seconds=budget)
        _check(found, query, corpus)
        ratios[query.target].append(ratio)
        figures = duration(_seconds(asked)), f"{ratio:.2f}×", f"{query.target}×"
        rows.append([f"`{query.expression}`", f"{len(found):,}", *figures])
    yield table(["query", "patterns", "time", "over the plain query", "target"], rows)
    yield (
        f"As geometric means, conditions take {geometric_mean(ratios[2]):.2f} times as long "
        f"(target: at most 2), and `;same` {geometric_mean(ratios[3]):.2f} times (at most 3)."
    )


def _beside_duckdb(corpus: desq.Corpus, log: Log, roles: Roles, budget: float) -> Iterator[str]:
    import duckdb

    columns = log.owners.astype(np.int32), np.arange(len(log.items)), log.ticks, log.items
    ids = map(log.view.dictionary.id_of, (roles.start, roles.goal))
    values = dict(zip(("start", "goal"), ids, strict=True), ticks=roles.seconds * log.per_second)
    query = next(query for query in queries(log, roles) if " within " in query.expression)
    with duckdb.connect(config={"threads": 1}) as peer:
        peer.from_arrow(pa.table(columns, ["owner", "place", "time", "item"])).create("log")

        def ask(sql: str) -> list[tuple[int]]:
            return peer.execute(sql, values).fetchall()

        for name, sql in _SQL.items():
            ours = _miner(corpus, query.expression)
            ratio, found, ((support,),) = median_ratio(ours, partial(ask, sql), seconds=budget)
            if [row.support for row in found] != [support]:
                raise WrongResult(f"DuckDB's {name} has {support}, and desq\n{found}")
            yield (
                f"`no ... within` is {ratio:.1f} times as fast as DuckDB's {name} "
                f"(target: {_PEER_TARGET})."
            )


def _unnamed_columns(bare: desq.Corpus, corpus: desq.Corpus, budget: float) -> str:
    calls = _miner(bare, "(.){2,3}"), _miner(corpus, "(.){2,3}")
    rise_in_memory(calls[0])  # a first call can reuse pages that reading left behind
    less, more = map(rise_in_memory, calls)  # first, since nothing of a column is prepared yet
    ratio, expected, found = median_ratio(*calls, seconds=budget)
    if found != expected:
        raise WrongResult(f"kept columns change the result:\n{expected}\n{found}")
    return (
        f"A query that names no column takes {ratio:.2f} times the time and {more / less:.2f} "
        "times the memory that it takes on a corpus without them (target: 1)."
    )


def _on_log(
    name: str, read: Callable[[list[str] | None], desq.Corpus], roles: Roles, budget: float
) -> Iterator[str]:
    corpus = read([roles.number, roles.text, roles.same])
    log = Log(corpus)
    yield f"**{name}**, {len(log.items):,} events, on one thread."
    yield _unnamed_columns(read(None), corpus, budget)
    yield from _with_and_without(corpus, log, roles, budget)
    yield from _beside_duckdb(corpus, log, roles, budget)


def _growth(shape: str, log: pa.Table, budget: float) -> Iterator[list[str]]:
    """The smaller log is the start of the larger, since a user of another draw has other habits."""
    columns = ["amount", "device", "product"]
    small, large = _read_clicks(log[: len(log) // 10], columns), _read_clicks(log, columns)
    for query in queries(Log(large), _SHOP):
        calls = _miner(small, query.expression), _miner(large, query.expression)
        ratio, _, found = median_ratio(*calls, seconds=budget)
        if len(large) == 1:  # the other results have been checked already
            _check(found, query, large)
        less, more = map(rise_in_memory, calls)
        figures = f"{ratio:.1f}×", f"{more / less:.1f}×", f"{more / 1e6:.0f} MB"
        yield [shape, f"`{query.expression}`", *figures]


def _read_clicks(log: pa.Table, columns: list[str] | None) -> desq.Corpus:
    return desq.read(
        log, sequence="user", order="time", item="page", columns=columns, progress=False
    )


def _read_loans(columns: list[str] | None) -> desq.Corpus:
    return desq.read(_LOANS, item="concept:name", columns=columns, progress=False)


def _report(seed: int, events: int, budget: float) -> Iterator[str]:
    yield f"Measured on: {describe_machine()}."
    log = clicks.draw(seed, events)
    yield from _on_log("clicks", partial(_read_clicks, log), _SHOP, budget)
    if _LOANS.exists():
        yield from _on_log("BPI 2012", _read_loans, _BANK, budget)
    else:
        yield f"BPI 2012 is left out, since there is no {_LOANS}."
    rows = list(_growth("many users", log, budget))
    rows += _growth("one sequence", clicks.draw(seed, events, one_user=True), budget)
    yield (
        f"**Ten times the events** (target: at most {_GROWTH_TARGET} times the time and memory). "
        f"Memory is the rise over the loaded corpus, taken as {LEAST_RISE / 1e6:g} MB if less."
    )
    yield table(["log", "query", "time", "memory", "larger run's memory"], rows)


def main(arguments: Sequence[str] | None = None) -> int:
    return click_command.run("bench.conditions", __doc__, _report, arguments)


if __name__ == "__main__":
    sys.exit(main())
