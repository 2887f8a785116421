"""What top k, closed and maximal cost beside plain mining: `python -m bench.top_k`."""

from __future__ import annotations

import argparse
import tempfile
from functools import partial
from pathlib import Path

import desq
from bench.corpora import Corpora
from bench.pairs import median_ratio
from bench.workloads import read_workloads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="?", type=Path, default="../shared/workloads.toml")
    print("| workload | k = 10 | k = 1,000 | k = all | closed | maximal |\n|---|" + "--:|" * 5)
    with tempfile.TemporaryDirectory() as directory:
        corpora = Corpora(Path(directory))
        for workload in read_workloads(parser.parse_args().workloads):
            corpus = corpora.load(workload.source)
            mine = partial(desq.mine, corpus, workload.expression, threads=1)
            listed, cells = mine(min_support=workload.min_support), []
            for k in (10, 1000, len(listed)):
                if not 0 < k <= len(listed):
                    cells.append("")
                    continue
                told = partial(mine, min_support=listed[k - 1].support)
                ratio, _, found = median_ratio(told, partial(mine, top_k=k), seconds=0.3)
                if found != listed[:k]:
                    raise SystemExit(f"{workload.name}: the top {k} are wrong")
                cells.append(f"{ratio:.1f}×")
            full = partial(mine, min_support=workload.min_support)
            for option in ("closed", "maximal"):
                ratio, _, kept = median_ratio(full, partial(full, **{option: True}), seconds=0.3)
                if not set(kept) <= set(listed):
                    raise SystemExit(f"{workload.name}: {option} gives other patterns")
                cells.append(f"{ratio:.1f}×")
            print(f"| {workload.name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
