"""What Spark costs, and whether its results are right when a task fails, and over Spark Connect."""

from __future__ import annotations

import argparse
import statistics
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest import mock

from pyspark import TaskContext
from pyspark.sql import DataFrame

import desq
from bench.spark import corpora
from bench.spark.cluster import Cluster
from bench.spark.results import header, row, rows_of, timed
from bench.workloads import Workload


def overhead(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """Times Spark and one machine with as many threads as Spark has cores."""
    header("workload", "Spark, s", "one machine, s", "ratio")
    threads, ratios = cluster.spark.sparkContext.defaultParallelism, []
    for workload in workloads:
        cluster.load(workload.source)
        seconds, table = timed(partial(cluster.mine, workload), options.repeats)
        cluster.check(workload, rows_of(table))
        ask = partial(corpora.ask, desq, cluster.corpus, workload, threads=threads, progress=False)
        local, _ = timed(ask, options.repeats)
        ratios.append(seconds / local)
        row(workload.name, f"{seconds:.2f}", f"{local:.3f}", f"{ratios[-1]:.0f}")
    row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.0f}")


def tenfold(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """The overhead on ten shifted copies, at ten times the support."""
    overhead(cluster, list(map(corpora.ten_copies, workloads)), options)


def failing_once(task: Callable[..., Iterator[Any]]) -> Callable[..., Iterator[Any]]:
    """The first attempt at the first partition fails after it has put out all of its rows."""

    def run(*arguments: Any) -> Iterator[Any]:
        yield from task(*arguments)
        context = TaskContext.get()
        if context and context.partitionId() == 0 and context.attemptNumber() == 0:
            raise RuntimeError("failing on purpose")

    return run


def failures(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """Checks the results while a task fails once in each stage that runs our code."""
    header("workload", "failed tasks", "result")
    frame_type = type(cluster.spark.range(0))
    original = frame_type.mapInArrow

    def map_in_arrow(frame: DataFrame, task: Any, schema: str) -> DataFrame:
        return original(frame, failing_once(task), schema)

    for workload in workloads:
        cluster.load(workload.source)
        with (
            mock.patch.object(frame_type, "mapInArrow", map_in_arrow),
            cluster.job_group() as group,
        ):
            cluster.check(workload, rows_of(cluster.mine(workload)))
        failed = sum(stage["numFailedTasks"] for stage in cluster.stages(group))
        if not failed:
            sys.exit(f"{workload.name}: no task failed")
        row(workload.name, failed, "right")


def connect(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """Checks and times the results over Spark Connect, from files."""
    header("workload", "seconds", "result")
    for workload in workloads:
        cluster.load(workload.source)
        with cluster.connected() as remote:
            frame = remote.read.parquet(cluster.path)
            seconds, table = timed(partial(cluster.mine, workload, frame), options.repeats)
        cluster.check(workload, rows_of(table))
        row(workload.name, f"{seconds:.2f}", "right")
