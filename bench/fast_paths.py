"""Shows what each fast path earns: `python -m bench.fast_paths [WORKLOADS.toml]`."""

from __future__ import annotations

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import desq
from bench.corpora import Corpora
from bench.pairs import median_ratio
from bench.workloads import Workload, read_workloads
from desq._mining import tuning

# How to switch each path off, and the workloads that it is meant for.
PATHS: dict[str, tuple[dict[str, Any], tuple[str, ...]]] = {
    "prefilter": ({"prefilter_percent": 0}, ("N1", "P3")),
    "SSSE3 in the prefilter": ({"byte_shuffles": False}, ("P3", "P4")),
    "table of steps": ({"step_row": 0}, ("T1", "N4", "P1")),
    "gap loops": ({"fact_bytes": 0}, ("T2", "A1")),
    "twin subtrees": ({"merge_twins": False}, ("T3", "N4")),
    "first occurrences": ({"first_occurrences": False}, ("produce, then meat",)),
    "dense search": ({"dense_search": False}, ("S2", "P2")),
    "narrow cells": ({"wide_cells": True}, ("T1", "T2")),
}
# No listed workload needs one of the paths, so it gets an expression on a listed corpus.
_VARIANTS = {"produce, then meat": ("A2", "(d:PRODUCE^) .* (d:MEAT=^)", 50)}


def slowdown(corpus: desq.Corpus, workload: Workload, knobs: dict[str, Any]) -> float:
    def mine(**settings: Any) -> desq.Patterns:
        with tuning.override(**settings):
            patterns = desq.mine(
                corpus, workload.expression, min_support=workload.min_support, threads=1
            )
        patterns[0]  # puts them in order
        return patterns

    ratio, with_path, without = median_ratio(mine, lambda: mine(**knobs), seconds=2)
    if with_path != without:
        raise SystemExit(f"{workload.name}: {knobs} changes the result")
    return ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="?", type=Path, default="../shared/workloads.toml")
    workloads = {entry.name: entry for entry in read_workloads(parser.parse_args().workloads)}
    for name, (base, expression, support) in _VARIANTS.items():
        if base in workloads:
            workloads[name] = replace(
                workloads[base], name=name, expression=expression, min_support=support
            )
    print("| fast path | time without it |\n|---|---|")
    with tempfile.TemporaryDirectory() as directory:
        corpora = Corpora(Path(directory))
        for path, (knobs, names) in PATHS.items():
            cells = []
            for workload in [workloads[n] for n in names if n in workloads] or workloads.values():
                corpus = corpora.load(workload.source)
                cells.append(f"{workload.name} {slowdown(corpus, workload, knobs):.2f}×")
            print(f"| {path} | {', '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
