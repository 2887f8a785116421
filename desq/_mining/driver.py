"""Drives a depth-first strategy: all threads expand the root together, and share its subtrees."""

from __future__ import annotations

from collections.abc import Sequence

from desq._kernels.driver import Root, Stack, Strategy, Task, Worker
from desq._kernels.results import Results
from desq._mining import explain, tuning
from desq._mining.job import Job
from desq._mining.thread_pool import Handover
from desq._mining.tuning import Knob

_BATCH_BYTES = Knob("batch_bytes", 1 << 28)  # bytes of projected databases for each thread
_SHARE_INTERVAL = Knob("share_interval", 1 << 15)  # work between two offers to idle threads
_SMALL_BATCH_BYTES = 1 << 24


def new_stacks(job: Job) -> list[Stack]:
    """Returns one search stack for each thread."""
    # These pruning tests need each item separately, so they rule out merging twins.
    is_pruned = job.can_scan_back or job.skips_covered
    merges_twins = job.table.generalizes and not is_pruned and tuning.is_on("twins")
    if merges_twins:
        explain.note(
            "    with one search for an item and its parent, where their databases are equal"
        )
    return [Stack(job.ranking, job.fst, merges_twins) for _ in range(job.pool.size)]


def batch_bytes(job: Job) -> int:
    """The most bytes that one thread projects at a time, unless a single database is larger."""
    return min(_BATCH_BYTES.get(), job.spare_memory // job.pool.size)


def search(job: Job, strategies: Sequence[Strategy]) -> list[Results]:
    """Runs the search. `strategies` holds one instance of the strategy for each thread."""
    pool, root = job.pool, Root(list(strategies))
    pool.begin("searching", 1)
    pool.run(root.count)
    total = root.choose_children()
    # Project in two batches: one more pass over the corpus is cheap, and halves the peak memory.
    most = min(pool.size * batch_bytes(job), max(total * 9 // 16, _SMALL_BATCH_BYTES))
    pool.begin("searching", total)
    while root.start_batch(most):
        pool.run(root.project)
        _search_batch(job, strategies, root.finish_batch())
    return [strategy.stack.results for strategy in strategies]


def _search_batch(job: Job, strategies: Sequence[Strategy], batch: Task) -> None:
    handover: Handover[Task] = Handover(job.pool)
    settings = handover.give, _SHARE_INTERVAL.get(), job.work_limit

    def work(thread: int) -> None:
        worker = Worker(strategies[thread], *settings)
        worker.run(batch)
        while (task := handover.take()) is not None:
            worker.run(task)

    job.pool.run(work)
