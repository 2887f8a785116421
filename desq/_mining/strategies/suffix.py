"""Grows closed patterns backwards from their end, in the part where all gaps are unbounded."""

from __future__ import annotations

from desq._kernels.results import Results
from desq._kernels.strategies.general import GeneralSearch
from desq._kernels.strategies.suffix import SuffixSearch
from desq._mining.job import Job
from desq._mining.strategies import equal_databases, general


def why(job: Job) -> str | None:
    if job.skips_covered and job.free_end is not None:
        return "the patterns that are not closed are too many, and they end in unbounded gaps"
    return None


def run(job: Job) -> list[Results]:
    free_end, (pruned, new_store) = job.free_end, equal_databases.prepare(job, stores_per_thread=2)
    assert free_end is not None

    def new_search(search: GeneralSearch) -> SuffixSearch:
        if free_end.insertions is None:
            return SuffixSearch(search, free_end, None, new_store())
        backscan = general.new_backscan(pruned, free_end.insertions, mirrored=True)
        return SuffixSearch(search, free_end, backscan, None)

    return general.search(job, pruned, new_search, new_store)
