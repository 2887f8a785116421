"""Times funnels beside ClickHouse's windowFunnel, on two threads, and on ten times the events.

It needs the package `chdb`. Every funnel's supports are compared with ClickHouse's.
"""

from __future__ import annotations

import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet

import desq
from bench import click_command
from bench.click_command import WrongResult
from bench.memory import LEAST_RISE, rise_in_memory
from bench.pairs import median_ratio
from bench.records import describe_machine
from bench.report import duration, table
from bench.workloads import clicks
from bench.workloads.suites import DATA
from desq._corpus import view_of

_LOANS = DATA / "process" / "bpic2012.xes.gz"
_LENGTHS = range(2, 7)
_COMMON_SHARE = 0.02  # of the events
_WINDOWS = (3600, 86_400, 7 * 86_400, 30 * 86_400)  # seconds
_SPEED_TARGET, _THREADS_TARGET, _GROWTH_TARGET = 5, 1.7, 13

# No path is quick enough to finish these, so all of a long sequence is searched.
_PURCHASE = ["/product", "/cart", "/checkout", "/payment", "/paid", "/refund"]
_GROWING: dict[str, dict[str, Any]] = {
    "within": {"steps": _PURCHASE, "within": "5s"},
    "within, without, by": {
        "steps": _PURCHASE,
        "within": "5s",
        "without": "/error",
        "by": "device",
    },
    "within, same": {"steps": _PURCHASE, "within": "5s", "same": "product"},
    "50 steps": {"steps": ["/search", "/product"] * 25, "within": "2min"},
}


class Drawn(NamedTuple):
    kind: str
    steps: list[str]
    seconds: int


class ClickHouse:
    """One thread, on a sorted table in memory. A MergeTree table is slower for these queries."""

    def __init__(self, corpus: desq.Corpus) -> None:
        from chdb.session import Session

        view = view_of(corpus)
        assert view.times is not None
        ticks, self._per_second = view.times.ticks - view.times.ticks.min(), view.times.per_unit
        users = np.repeat(np.arange(len(view), dtype=np.uint32), np.diff(view.offsets))
        # windowFunnel knows no order among equal times, so each gets its rank as a last digit.
        is_new = (np.diff(ticks, prepend=-1) != 0) | (np.diff(users, prepend=-1) != 0)
        ranks = np.arange(len(ticks)) - np.flatnonzero(is_new)[np.cumsum(is_new) - 1]
        self._last_rank = int(ranks.max())
        times = (ticks * (2 * self._last_rank + 1) + ranks).astype(np.uint64)
        pages = pa.DictionaryArray.from_arrays(view.items, list(view.dictionary.names))
        self._session = Session()
        self._session.query("SET max_threads = 1")
        self._session.query(
            "CREATE OR REPLACE TABLE log (user UInt32, time UInt64, page LowCardinality(String)) "
            "ENGINE = Memory"
        )
        with tempfile.TemporaryDirectory(prefix="desq-funnels-") as folder:
            path = Path(folder, "log.parquet")
            pyarrow.parquet.write_table(
                pa.table([users, times, pages], ["user", "time", "page"]), path
            )
            self._session.query(f"INSERT INTO log SELECT * FROM file('{path.as_posix()}')")

    def supports(self, drawn: Drawn) -> list[int]:
        window = drawn.seconds * self._per_second * (2 * self._last_rank + 1) + self._last_rank
        names = [f"'{step}'" for step in drawn.steps]
        tests = ", ".join(f"page = {name}" for name in names)
        counts = ", ".join(f"countIf(level > {step})" for step in range(len(names)))
        answer = self._session.query(
            f"SELECT {counts} FROM (SELECT windowFunnel({window})(time, {tests}) AS level "
            f"FROM log WHERE page IN ({', '.join(names)}) GROUP BY user)",
            "CSV",
        )
        return [int(count) for count in str(answer).split(",")]

    def close(self) -> None:
        self._session.close()


def _draw_funnels(rng: random.Random, corpus: desq.Corpus) -> Iterator[Drawn]:
    """The steps are different items, in an order in which some sequence has them."""
    view = view_of(corpus)
    is_common = np.bincount(view.items) >= _COMMON_SHARE * len(view.items)
    for kind, is_wanted in (("common", is_common), ("rare", ~is_common)):
        for length in _LENGTHS:
            ids: list[int] = []
            while len(ids) < length:
                sequence = rng.randrange(len(view))
                items = view.items[view.offsets[sequence] : view.offsets[sequence + 1]]
                ids = list(dict.fromkeys(items[is_wanted[items]].tolist()))
            chosen = sorted(rng.sample(range(len(ids)), length))
            yield Drawn(kind, [view.dictionary.names[ids[i]] for i in chosen], rng.choice(_WINDOWS))


def _least_time(call: Callable[[], Any], seconds: float) -> tuple[float, Any]:
    times: list[float] = []
    while len(times) < 3 or sum(times) < seconds:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def _beside_clickhouse(name: str, corpus: desq.Corpus, seed: int, budget: float) -> Iterator[str]:
    peer, rows, speeds, gains = ClickHouse(corpus), [], [], []
    for drawn in _draw_funnels(random.Random(f"{seed} {name}"), corpus):
        ours = partial(desq.funnel, corpus, drawn.steps, within=f"{drawn.seconds}s", progress=False)
        alone, in_two = partial(ours, threads=1), partial(ours, threads=2)
        their_time, supports = _least_time(partial(peer.supports, drawn), budget)
        our_time, found = _least_time(alone, budget)
        gain, by_two, _ = median_ratio(in_two, alone, seconds=2 * budget)
        if [row.support for row in found] != supports or by_two != found:
            raise WrongResult(f"{drawn}: ClickHouse has {supports}, and desq\n{found}\n{by_two}")
        speeds.append(their_time / our_time)
        gains.append(gain)
        funnel = f"{drawn.kind}, {len(supports)} steps in {drawn.seconds // 3600}h"
        times = duration(our_time), duration(their_time), f"{speeds[-1]:.1f}×", f"{gain:.2f}×"
        rows.append([funnel, f"{supports[0]:,}", f"{supports[-1]:,}", *times])
    peer.close()
    yield f"**{name}**, {len(view_of(corpus).items):,} events. Only desq also times the steps."
    yield table(["funnel", "start", "finish", "desq", "ClickHouse", "ratio", "two threads"], rows)
    yield (
        f"As geometric means, desq is {geometric_mean(speeds):.1f} times as fast (target: "
        f"{_SPEED_TARGET}), and two threads {geometric_mean(gains):.2f} times as fast as one "
        f"(target: {_THREADS_TARGET})."
    )


def _growth(
    shape: str, small: desq.Corpus, large: desq.Corpus, budget: float
) -> Iterator[list[str]]:
    for name, options in _GROWING.items():
        calls = [
            partial(desq.funnel, c, **options, threads=1, progress=False) for c in (small, large)
        ]
        ratio, _, found = median_ratio(*calls, seconds=budget)
        if not found[0].support or (len(large) == 1 and found[-1].support):
            raise WrongResult(f"this funnel should start, but not stop the search early:\n{found}")
        less, more = map(rise_in_memory, calls)
        costs = duration(_least_time(calls[1], 0)[0]), f"{more / 1e6:.1f} MB"
        yield [f"{shape}: {name}", f"{ratio:.1f}×", f"{more / less:.1f}×", *costs]


def _clicks(seed: int, events: int, one_user: bool = False) -> desq.Corpus:
    log = clicks.draw(seed, events, one_user=one_user)
    columns = ["device", "product"]
    return desq.read(
        log, sequence="user", order="time", item="page", columns=columns, progress=False
    )


def _report(seed: int, events: int, budget: float) -> Iterator[str]:
    yield f"Measured on: {describe_machine()}."
    corpus = _clicks(seed, events)
    yield from _beside_clickhouse("clicks", corpus, seed, budget)
    if _LOANS.exists():
        loans = desq.read(_LOANS, item="concept:name", progress=False)
        yield from _beside_clickhouse("BPI 2012", loans, seed, budget)
    else:
        yield f"BPI 2012 is left out, since there is no {_LOANS}."
    rows = list(_growth("many users", _clicks(seed, events // 10), corpus, budget))
    corpus = _clicks(seed, events, one_user=True)
    rows += _growth("one sequence", _clicks(seed, events // 10, one_user=True), corpus, budget)
    yield (
        f"**Ten times the events** (target: at most {_GROWTH_TARGET} times the time and memory). "
        f"Memory is the rise over the loaded corpus, taken as {LEAST_RISE / 1e6:g} MB if less."
    )
    yield table(["funnel", "time", "memory", "larger run", "its memory"], rows)


def main(arguments: Sequence[str] | None = None) -> int:
    return click_command.run("bench.funnels", __doc__, _report, arguments)


if __name__ == "__main__":
    sys.exit(main())
