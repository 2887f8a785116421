"""Times, checks and prints results."""

from __future__ import annotations

import hashlib
import math
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any

import desq
import desq.spark
from bench.spark.cluster import Cluster
from bench.workloads import Workload

Result = Iterable[tuple[Iterable[Any], int]]


def rows_of(table: Any) -> Result:
    return zip(table.column(0).to_pylist(), table.column(1).to_pylist(), strict=True)


def digest_of(result: Result) -> str:
    lines = sorted("\t".join(map(str, (support, *items))).encode() for items, support in result)
    return hashlib.sha256(b"".join(line + b"\n" for line in lines)).hexdigest()


def check(cluster: Cluster, workload: Workload, result: Result) -> None:
    """Against the listed digest, or where there is none against `desq.mine`."""
    expected = workload.expected and workload.expected.digest
    if not expected:
        local = desq.mine(cluster.corpus, workload.expression, min_support=workload.min_support)
        expected = digest_of(local)
    if digest_of(result) != expected:
        sys.exit(f"{workload.name}: wrong result")


def timed(run: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = run()
        best = min(best, time.perf_counter() - start)
    return best, result


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
