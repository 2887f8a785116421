"""How evenly a search is shared out among many parts, and what that shuffles."""

from __future__ import annotations

import argparse
import time
from collections import defaultdict
from functools import partial

import numpy as np

from bench.spark import corpora
from bench.spark.cluster import Cluster
from bench.spark.results import header, row, rows_of
from bench.workloads import Workload
from desq._arrays import Bytes
from desq._corpus import view_of
from desq._expression import parse
from desq._kernels.partition import totals_of
from desq._mining.encoded import Encoded
from desq.spark import _plan
from desq.spark._batches import CHUNK_ITEMS
from desq.spark._cluster import PARTS_SETTING
from desq.spark._routing import Form
from desq.spark._search import Question, Search
from desq.spark._source import sample_share

_PLENTY = 1 << 40
_ESTIMATED_ITEMS, _ESTIMATED_CORES = 10**10, 100
_FEW_PARTS = 8


def parts(cluster: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """Runs in --parts parts, and takes the tasks' shuffled bytes and times from Spark."""
    largest = "largest task: of the bytes", "of the time"
    header("workload", "parts", "shuffled bytes an item", *largest)
    cluster.spark.conf.set(PARTS_SETTING, options.parts)
    for workload in workloads:
        cluster.load(workload.source)
        with cluster.job_group() as group:
            cluster.check(workload, rows_of(cluster.mine(workload)))
        tasks = [task["taskMetrics"] for task in cluster.stages(group)[-1]["tasks"].values()]
        reads = (task["shuffleReadMetrics"] for task in tasks)
        sizes = np.array([read["localBytesRead"] + read["remoteBytesRead"] for read in reads])
        times = np.array([task["executorRunTime"] for task in tasks])
        shares = (f"{each.max() / each.sum():.2%}" for each in (sizes, times))
        row(
            workload.name,
            len(tasks),
            f"{sizes.sum() / len(view_of(cluster.corpus).items):.1f}",
            *shares,
        )
    cluster.spark.conf.unset(PARTS_SETTING)


def shares(_: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """The same in this process, where Spark's cost of a task hides nothing. It adds the memory."""
    header("workload", "parts", "largest task: of the bytes", "of the time", "of the memory")
    for workload in workloads:
        whole, search = _load(workload)
        share = sample_share(whole.size, options.parts)
        drawn = search.routing.sample(whole, share, _plan.one_part(), _PLENTY)
        sample, _left = search.routing.unpack(list(drawn), _PLENTY)
        plan = _plan.by_sample(search, sample, share, options.parts, False, _PLENTY)
        measure = partial(_measure_part, search, plan)
        costs = np.array([measure(*each) for each in _send(search, whole, plan).items()]).T[1:]
        row(workload.name, plan.parts, *(f"{each.max() / each.sum():.2%}" for each in costs))


def sizing(_: Cluster, workloads: list[Workload], options: argparse.Namespace) -> None:
    """Estimates 10 billion items on 100 cores, with the corpus as the planner's sample of them."""
    header(
        "workload",
        "parts",
        "shuffled, GB",
        "largest part, million items",
        "its memory, GB",
        "core-hours",
    )
    for workload in workloads:
        whole, search = _load(workload)
        scale = _ESTIMATED_ITEMS / whole.size
        plan = _plan.by_sample(search, whole, 1 / scale, _ESTIMATED_CORES, True, _PLENTY)
        start = time.process_time()
        received = _send(search, whole, plan).values()
        sending = time.process_time() - start
        size = sum(len(parcel) for parcels in received for parcel in parcels)
        items = np.array([sum(totals_of(parcel)[2] for parcel in parcels) for parcels in received])
        del received

        # Those parts are too small here to show what an item costs.
        few = _plan.by_sample(search, whole, 1.0, _FEW_PARTS, False, _PLENTY)
        measure = partial(_measure_part, search, few)
        counts, _sizes, seconds, memory = np.array(
            [measure(*each) for each in _send(search, whole, few).items()]
        ).T
        row(
            workload.name,
            f"{plan.parts:,}",
            f"{scale * size / 1e9:,.0f}",
            f"{scale * items.max() / 1e6:,.0f}",
            f"{scale * items.max() * (memory / counts).max() / 1e9:.1f}",
            f"{scale * (sending + items.sum() * seconds.sum() / counts.sum()) / 3600:.1f}",
        )


def _load(workload: Workload) -> tuple[Encoded, Search]:
    corpus, _ = corpora.read(workload.source)
    form = Form(False, view_of(corpus).baskets is not None, None)
    question = Question(parse(workload.expression))
    return Encoded.of(view_of(corpus)), Search(
        question, view_of(corpus).dictionary, form, workload.min_support
    )


def _send(search: Search, whole: Encoded, plan: _plan.Plan) -> dict[int, list[Bytes]]:
    received = defaultdict(list)
    cuts = whole.cuts(-(-whole.size // CHUNK_ITEMS))
    for chunk in map(whole.part, cuts, cuts[1:]):
        for part, parcel in search.routing.route(chunk, plan, _PLENTY):
            received[part].append(parcel)
        if plan.counts_some:
            search.count(chunk, plan, _PLENTY)
    return received


def _measure_part(
    search: Search, plan: _plan.Plan, part: int, parcels: list[Bytes]
) -> tuple[float, ...]:
    """Its items, bytes and seconds, and to a fifth the least memory in which it can be mined."""

    def mine(memory: int) -> int:
        sequences, left = search.routing.unpack(parcels.copy(), memory)
        search.mine(sequences, plan, part, None, left)
        return sequences.size

    start, size = time.process_time(), sum(map(len, parcels))
    items, seconds = mine(_PLENTY), time.process_time() - start
    memory = 4 * size
    while True:
        try:
            mine(memory)
        except MemoryError:
            memory += memory // 5
        else:
            return items, size, seconds, memory
