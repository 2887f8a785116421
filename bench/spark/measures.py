"""What Spark costs, what it shuffles, and whether it survives a failed task."""

from __future__ import annotations

import argparse
import statistics
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from pyspark import TaskContext
from pyspark.sql import DataFrame

import desq
import desq.spark
from bench.spark.cluster import Cluster
from bench.spark.results import check, header, row, rows_of, timed
from bench.workloads import Workload, sampled
from desq._expression import parse
from desq._mining.first_pass import Encoded
from desq.spark._search import Search
from desq.spark._tasks import PARTS_SETTING


def overhead(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """Times Spark and one machine with as many threads as Spark has cores."""
    header("workload", "Spark, s", "one machine, s", "ratio")
    threads, ratios = cluster.spark.sparkContext.defaultParallelism, []
    for workload in workloads:
        cluster.load(workload.source)
        seconds, table = timed(partial(cluster.mine, workload), options.repeats)
        check(cluster, workload, rows_of(table))
        mine = partial(desq.mine, min_support=workload.min_support, threads=threads, progress=False)
        local, patterns = timed(partial(mine, cluster.corpus, workload.expression), options.repeats)
        check(cluster, workload, patterns)
        ratios.append(seconds / local)
        row(workload.name, f"{seconds:.2f}", f"{local:.3f}", f"{ratios[-1]:.0f}")
    row("geometric mean", "", "", f"{statistics.geometric_mean(ratios):.0f}")


def tenfold(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """The overhead on ten shifted copies, at ten times the support."""
    overhead(cluster, [_ten_copies(workload) for workload in workloads], options)


def _ten_copies(workload: Workload) -> Workload:
    source = replace(workload.source, copies=10)
    return replace(workload, source=source, min_support=10 * workload.min_support, expected=None)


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
            check(cluster, workload, rows_of(cluster.mine(workload)))
        failed = sum(stage["numFailedTasks"] for stage in cluster.stages(group))
        if not failed:
            sys.exit(f"{workload.name}: no task failed")
        row(workload.name, failed, "right")


def growth(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """Measures the shuffle on every tenth sequence, and on all with ten times the parts."""
    shuffle = "shuffled MB", "bytes an item", "largest part"
    header("workload", "items", "parts", *shuffle, "single pivots: bytes an item", "largest pivot")
    for stride, parts in [(10, options.parts), (1, 10 * options.parts)]:
        cluster.spark.conf.set(PARTS_SETTING, parts)
        for listed in workloads:
            workload = listed if stride == 1 else sampled(listed, stride)
            cluster.load(workload.source)
            with cluster.job_group() as group:
                check(cluster, workload, rows_of(cluster.mine(workload)))
            tasks = cluster.stages(group)[-1]["tasks"].values()
            reads = (task["taskMetrics"]["shuffleReadMetrics"] for task in tasks)
            sizes = np.array([read["localBytesRead"] + read["remoteBytesRead"] for read in reads])
            items, cells = len(cluster.corpus._items), []
            for each in (sizes, bytes_by_pivot(cluster.corpus, workload)):
                cells += [f"{each.sum() / items:.1f}", f"{each.max() / each.sum():.2%}"]
            row(workload.name, f"{items:,}", len(sizes), f"{sizes.sum() / 1e6:.1f}", *cells)
    cluster.spark.conf.unset(PARTS_SETTING)


def bytes_by_pivot(corpus: desq.Corpus, workload: Workload) -> Any:
    """The limit of ever more parts, before Spark's compression. It is worked out on the driver."""
    search = Search(parse(workload.expression), corpus._dictionary, workload.min_support)
    sent = search.split([Encoded.of(corpus)], range(search.frequent + 1), 2**40)
    return sum(np.diff(offsets) for _, offsets in sent)


def memory(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """The least memory in which the kernels mine the largest pivot of ten shifted copies."""
    header("workload", "part, MB", "memory, MB", "ratio")
    for workload in map(_ten_copies, workloads):
        cluster.load(workload.source)
        corpus = cluster.corpus
        pivot = int(bytes_by_pivot(corpus, workload).argmax())
        search = Search(parse(workload.expression), corpus._dictionary, workload.min_support)
        sent = search.split([Encoded.of(corpus)], sorted({0, pivot, pivot + 1}), 2**40)
        parcels = [text[offsets[-2] : offsets[-1]] for text, offsets in sent]
        size = limit = sum(map(len, parcels))
        while True:
            try:
                search.mine_part(parcels, pivot, pivot + 1, limit)
                break
            except MemoryError:
                limit += limit // 10 + 1
        row(workload.name, f"{size / 1e6:.1f}", f"{limit / 1e6:.0f}", f"{limit / size:.0f}")


def counting(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """Times the automatic choice against a split by pivot, which setting the parts forces."""
    header("workload", "automatic, s", "shuffled kB", "by pivot, s", "shuffled kB")
    for workload in workloads:
        cluster.load(workload.source)
        cells = []
        for _ in ("automatic", "by pivot"):
            with cluster.job_group() as group:
                seconds, table = timed(partial(cluster.mine, workload), options.repeats)
            check(cluster, workload, rows_of(table))
            cells += [
                f"{seconds:.2f}",
                f"{cluster.stages(group)[-1]['shuffleReadBytes'] / 1e3:,.0f}",
            ]
            cluster.spark.conf.set(PARTS_SETTING, cluster.spark.sparkContext.defaultParallelism)
        cluster.spark.conf.unset(PARTS_SETTING)
        row(workload.name, *cells)
