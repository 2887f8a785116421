"""MLlib's PrefixSpan beside desq, in one session."""

from __future__ import annotations

import argparse
import statistics
import threading
import time
from functools import partial
from typing import Any

from py4j.protocol import Py4JJavaError
from pyspark.ml.fpm import PrefixSpan
from pyspark.sql import functions

from bench.spark.cluster import Cluster
from bench.spark.results import header, row, rows_of, timed
from bench.workloads import Workload
from desq._corpus import view_of

_CLASSIC = ("[.*(.)]+", "[.*(. & .*)]+")


def mllib(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """Times MLlib's PrefixSpan on the workloads with no constraint."""
    header("workload", "desq, s", "MLlib, s", "ratio")
    ratios = []
    unconstrained = [w for w in workloads if w.expression in _CLASSIC and not w.options]
    for workload in unconstrained:
        cluster.load(workload.source)
        ours, table = timed(partial(cluster.mine, workload), options.repeats)
        cluster.check(workload, rows_of(table))
        theirs = prefix_span(cluster, workload, options)
        if theirs is None:
            row(
                workload.name,
                f"{ours:.2f}",
                f"> {options.limit:g}",
                f"> {options.limit / ours:.0f}",
            )
        else:
            ratios.append(theirs / ours)
            row(workload.name, f"{ours:.2f}", f"{theirs:.1f}", f"{ratios[-1]:.1f}")
    if ratios:
        row("geometric mean of the finished", "", "", f"{statistics.geometric_mean(ratios):.1f}")


def prefix_span(cluster: Cluster, workload: Workload, options: argparse.Namespace) -> float | None:
    """The best time of the runs that fit into the limit, or None if the first does not."""
    frame = cluster.frame.select("sequence")
    if view_of(cluster.corpus).baskets is None:
        itemsets = functions.transform("sequence", lambda item: functions.array(item))
        frame = frame.select(itemsets.alias("sequence"))
    frame.cache()
    share = (workload.min_support - 0.5) / frame.count()  # MLlib rounds the count up
    miner = PrefixSpan(minSupport=share, maxPatternLength=1_000_000)

    def run() -> Any:
        return miner.findFrequentSequentialPatterns(frame).toArrow()

    times: list[float] = []
    while len(times) < options.repeats and sum(times) + max(times, default=0) <= options.limit:
        with cluster.job_group() as group:
            cancel = cluster.spark.sparkContext._jsc.sc().cancelJobGroupAndFutureJobs
            timer = threading.Timer(options.limit, cancel, [group])
            timer.start()
            try:
                seconds, table = timed(run, 1)
            except Py4JJavaError as error:
                if "cancelled" not in str(error):
                    raise
                wait_until_idle(cluster)
                break
            finally:
                timer.cancel()
        cluster.check(workload, rows_of(table))
        times.append(seconds)
    cluster.spark.sparkContext.setJobGroup("", "")
    return min(times, default=None)


def wait_until_idle(cluster: Cluster) -> None:
    """A cancelled task may run on for a while, and must not share a core with the next timing."""
    tracker = cluster.spark.sparkContext._jsc.sc().statusTracker()
    while any(executor.numRunningTasks() for executor in tracker.getExecutorInfos()):
        time.sleep(0.2)
