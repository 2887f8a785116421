"""The command: `python -m bench.spark -h`."""

from __future__ import annotations

import argparse
import fnmatch
import tempfile
from pathlib import Path

import desq
from bench.spark.cluster import Cluster
from bench.spark.measures import connect, failures, overhead, tenfold
from bench.spark.mllib import mllib
from bench.spark.parts import parts, shares, sizing
from bench.spark.session import ROOT
from bench.workloads import read_workloads

MEASURES = {
    run.__name__: run
    for run in (overhead, tenfold, failures, connect, mllib, parts, shares, sizing)
}
LISTS = [ROOT.parent / "shared" / name for name in ("workloads.toml", "event-workloads.toml")]


def main() -> None:
    listing = "\n".join(f"{name}: {measure.__doc__}" for name, measure in MEASURES.items())
    parser = argparse.ArgumentParser(
        "python -m bench.spark", epilog=listing, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("runs", nargs="+", metavar="MEASURE[:NAME,...]", help="* is a wildcard")
    parser.add_argument("--workloads", type=Path, action="append", help="may be repeated")
    parser.add_argument("--master", default="local-cluster[2,1,3072]")
    parser.add_argument("--repeats", type=int, default=2, help="the best time counts")
    parser.add_argument("--limit", type=float, default=120, help="seconds for a run of MLlib")
    parser.add_argument("--parts", type=int, default=1000)
    options = parser.parse_args()
    try:
        listed = [w for path in options.workloads or LISTS for w in read_workloads(path)]
    except desq.DesqError as error:
        parser.error(str(error))
    listed = [workload for workload in listed if workload.job in ("mine", "rules")]
    listed.sort(key=lambda workload: (workload.source.sequences, workload.source.hierarchy))
    runs = []
    for run in options.runs:
        measure, _, names = run.partition(":")
        globs = (names or "*").split(",")
        chosen = [w for w in listed if any(fnmatch.fnmatchcase(w.name, glob) for glob in globs)]
        if measure not in MEASURES or not chosen:
            parser.error(f"{run} names no measure or no workload")
        runs.append((MEASURES[measure], chosen))

    with tempfile.TemporaryDirectory() as scratch:
        cluster = Cluster(options.master, Path(scratch), connect in dict(runs))
        try:
            for measure, chosen in runs:
                measure(cluster, chosen, options)
        finally:
            cluster.stop()


if __name__ == "__main__":
    main()
