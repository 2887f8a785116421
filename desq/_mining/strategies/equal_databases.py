"""Finds closed patterns by pruning those whose projected database equals a covering pattern's."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from desq._kernels.pruning import EqualDatabases, put_covers_first
from desq._kernels.results import Results
from desq._kernels.scan import PrunedCorpus
from desq._mining.job import Job
from desq._mining.strategies import general

_MOST_REMEMBERED_BYTES = 1 << 29


def why(job: Job) -> str | None:
    return "the patterns that are not closed are too many to list" if job.skips_covered else None


def run(job: Job) -> list[Results]:
    pruned, new_store = prepare(job, stores_per_thread=1)
    return general.search(job, pruned, new_equal_databases=new_store)


def prepare(job: Job, stores_per_thread: int) -> tuple[PrunedCorpus, Callable[[], EqualDatabases]]:
    """Runs the first pass. Also returns a factory for stores of the databases seen so far."""
    pruned = job.prune_corpus()
    put_covers_first(job.fst)
    memory = job.spare_memory // (stores_per_thread * job.pool.size)
    return pruned, partial(EqualDatabases, job.fst, min(memory, _MOST_REMEMBERED_BYTES))
