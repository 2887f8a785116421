"""The command: `python -m bench.spark -h`."""

from __future__ import annotations

import argparse
import fnmatch
import tempfile
from pathlib import Path

import desq
import desq.spark
from bench.spark.cluster import ROOT, Cluster
from bench.spark.measures import counting, failures, growth, memory, overhead, tenfold
from bench.spark.mllib import mllib
from bench.workloads import read_workloads

MEASURES = {
    run.__name__: run for run in (overhead, tenfold, failures, mllib, growth, memory, counting)
}


def main() -> None:
    listing = "\n".join(f"{name}: {measure.__doc__}" for name, measure in MEASURES.items())
    parser = argparse.ArgumentParser(
        "python -m bench.spark", epilog=listing, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("runs", nargs="+", metavar="MEASURE[:NAME,...]", help="* is a wildcard")
    parser.add_argument("--workloads", type=Path, default=ROOT.parent / "shared/workloads.toml")
    parser.add_argument("--master", default="local-cluster[2,1,3072]")
    parser.add_argument("--repeats", type=int, default=2, help="the best time counts")
    parser.add_argument("--limit", type=float, default=120, help="seconds for a run of MLlib")
    parser.add_argument("--parts", type=int, default=4, help="for a tenth of a corpus")
    options = parser.parse_args()
    try:
        listed = read_workloads(options.workloads)
    except desq.DesqError as error:
        parser.error(str(error))
    listed.sort(key=lambda workload: (workload.source.sequences, workload.source.hierarchy))
    runs = []
    for run in options.runs:
        measure, _, names = run.partition(":")
        globs = (names or "*").split(",")
        chosen = [w for w in listed if any(fnmatch.fnmatchcase(w.name, glob) for glob in globs)]
        if measure not in MEASURES or not chosen:
            parser.error(f"{run} names no measure or no workload")
        runs.append((MEASURES[measure], chosen))

    scratch = tempfile.TemporaryDirectory()
    cluster = Cluster(options.master, Path(scratch.name))
    with scratch, cluster.spark:
        first = runs[0][1][0]
        cluster.load(first.source)
        cluster.mine(first)  # starts the Python workers
        for measure, chosen in runs:
            measure(cluster, chosen, options)


if __name__ == "__main__":
    main()
