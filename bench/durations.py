"""Times `durations=True` for all adjacent pairs beside their mining, on one thread.

Every median and p90 is compared with NumPy's.
"""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from functools import partial

import numpy as np

import desq
from bench.memory import rise_in_memory
from bench.pairs import median_ratio
from bench.records import describe_machine
from bench.report import table
from bench.workloads import clicks
from bench.workloads.suites import DATA
from desq._corpus import view_of

_LOANS = DATA / "process" / "bpic2012.xes.gz"
_MIN_SUPPORT = 50
_COST_TARGET, _GROWTH_TARGET = 3, 13
_SECONDS = 4  # for each ratio


def _mine(corpus: desq.Corpus) -> desq.Patterns:
    return desq.mine(corpus, "(. .)", count="occurrences", min_support=_MIN_SUPPORT, threads=1)


def _check(corpus: desq.Corpus) -> None:
    view = view_of(corpus)
    assert view.times is not None
    is_pair = np.ones(len(view.items), bool)
    is_pair[view.offsets[1:] - 1] = False
    firsts = np.flatnonzero(is_pair)
    keys = view.items[firsts].astype(np.int64) << 32 | view.items[firsts + 1]
    order = np.argsort(keys)
    keys, seconds = keys[order], np.diff(view.times.ticks)[firsts[order]] / view.times.per_unit
    rows = _mine(corpus).to_arrow(durations=True).to_pylist()
    if len(rows) != (np.unique(keys, return_counts=True)[1] >= _MIN_SUPPORT).sum():
        sys.exit("the pairs differ from NumPy's")
    for row in rows:
        first, second = (view.dictionary.id_of(item) for item in row["items"])
        start, stop = keys.searchsorted([first << 32 | second, (first << 32 | second) + 1])
        found = row["median"].total_seconds(), row["p90"].total_seconds()
        if not np.allclose(found, np.quantile(seconds[start:stop], [0.5, 0.9]), 1e-12, 1e-6):
            sys.exit(f"the durations of {row['items']} differ from NumPy's")


def _cost(corpus: desq.Corpus) -> float:
    """The time of a table with durations, from a finished result, over that of its mining."""
    pairs = _mine(corpus)
    return median_ratio(
        lambda: _mine(corpus), lambda: pairs.to_arrow(durations=True), seconds=_SECONDS
    )[0]


def _growth(small: desq.Corpus, large: desq.Corpus) -> tuple[float, float]:
    """Of the time, and of the memory."""
    few, many = (partial(_mine(corpus).to_arrow, durations=True) for corpus in (small, large))
    return median_ratio(few, many, seconds=_SECONDS)[0], rise_in_memory(many) / rise_in_memory(few)


def _clicks(seed: int, events: int, one_user: bool) -> desq.Corpus:
    log = clicks.draw(seed, events, one_user=one_user).select(["user", "time", "page"])
    return desq.read(log, sequence="user", order="time", item="page", progress=False)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.durations", description=__doc__)
    parser.add_argument("seed", type=int, metavar="SEED")
    parser.add_argument("--scale", type=float, default=1, help="1 is ten million clicks")
    args = parser.parse_args(arguments)
    # A table's durations use every core that the process may use.
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    events, measured = int(args.scale * clicks.FULL_SCALE), []

    loans = desq.read(_LOANS, item="concept:name", progress=False)
    _check(loans)
    measured.append(("BPI 2012: durations over mining", _cost(loans), _COST_TARGET))
    for name, one_user in (("clicks", False), ("clicks of one user", True)):
        small, large = (_clicks(args.seed, size, one_user) for size in (events // 10, events))
        _check(small)
        _check(large)
        time, memory = _growth(small, large)
        measured += [
            (f"{events:,} {name}: durations over mining", _cost(large), _COST_TARGET),
            (f"{name}: time for ten times the events", time, _GROWTH_TARGET),
            (f"{name}: memory for ten times the events", memory, _GROWTH_TARGET),
        ]
    rows = [
        [name, f"{ratio:.2f}×", f"at most {target}×", "met" if ratio <= target else "MISSED"]
        for name, ratio, target in measured
    ]
    print(describe_machine())
    print(table(["", "measured", "target", ""], rows))


if __name__ == "__main__":
    main()
