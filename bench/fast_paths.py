"""Shows what each fast path gains: `python -m bench.fast_paths drawn:SEED drawn-events:SEED`.

Each query runs with and without every path that `--explain` names for it.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import desq
from bench.corpora import Corpora
from bench.pairs import median_ratio
from bench.workloads import Workload, suites
from bench.workloads.supports import with_support
from desq._mining import explain, tuning
from desq._mining.strategies import STRATEGIES

Knobs = dict[str, Any]

# The first two cannot be left out. The others only serve closed patterns, which are not drawn.
_NOT_COMPARED = {"count", "general search", "suffix search", "equal databases"}
_COMPARED = [name for name in STRATEGIES if name not in _NOT_COMPARED]

# For each path, the words by which `--explain` shows it, and the knobs that turn it off.
PATHS: dict[str, tuple[str, Knobs]] = {
    **{name: (f"{name}:", {"without": [name]}) for name in _COMPARED},
    "twins": ("for an item and its parent", {"without": ["twins"]}),
    "prefilter": ("with the prefilter", {"prefilter_share": -1}),
    "last positions": ("last position", {"last_cells_share": 0}),
}


def gains(corpus: desq.Corpus, workload: Workload, seconds: float) -> Iterator[tuple[str, float]]:
    """For each path that the query uses, the time without it over the time with it."""

    def mine(**knobs: Any) -> desq.Patterns:
        with tuning.override(**knobs):
            options = {"min_support": workload.min_support, "threads": 1, **workload.options}
            patterns = getattr(desq, workload.job)(corpus, workload.expression, **options)
        patterns[:1]  # puts them in order
        return patterns

    with explain.recording() as explanation:
        mine()
    for path, (words, knobs) in PATHS.items():
        if words in str(explanation):
            gain, usual, without = median_ratio(mine, lambda k=knobs: mine(**k), seconds=seconds)
            if usual != without:
                raise SystemExit(f"{workload.name}: {knobs} changes the result")
            yield path, gain


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+", help=f"{', '.join(suites.NAMES)}, or a file")
    parser.add_argument("--cache", type=Path, help="keeps the converted corpora")
    parser.add_argument("--budget", type=float, default=0.1, help="seconds for each comparison")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="runs only these workloads")
    options = parser.parse_args()
    by_path = defaultdict(list)
    with tempfile.TemporaryDirectory() as directory:
        corpora = Corpora(options.cache or Path(directory))
        for workload in [each for name in options.suites for each in suites.load(name, corpora)]:
            if workload.job != "contrast" and workload.name in (options.only or [workload.name]):
                workload = with_support(workload, corpora)
                for path, gain in gains(corpora.load(workload.source), workload, options.budget):
                    print(f"{workload.name}: {path} {gain:.2f}×", file=sys.stderr)
                    by_path[path].append(gain)
    print("| fast path | queries | mean gain | least | most |\n|---|--:|--:|--:|--:|")
    for path in filter(by_path.get, PATHS):
        found = by_path[path]
        figures = (f"{summary(found):.2f}×" for summary in (geometric_mean, min, max))
        print(f"| {path} | {len(found)} | {' | '.join(figures)} |")


if __name__ == "__main__":
    main()
