"""Counts a chain with unbounded gaps in one pass, with a count for each possible pattern."""

from __future__ import annotations

import math

from desq._fst.chain import Step
from desq._fst.transducer import Growth, Output
from desq._kernels.results import Results
from desq._kernels.strategies.tables import MotifCounter
from desq._mining.job import Job
from desq._mining.tuning import Knob

_MOST_PATTERNS = Knob("motif_patterns", 1 << 10)  # nothing is pruned, so patterns must be few
_LEAST_PATTERNS = 8  # with fewer possible patterns, the chain search is faster
_MAX_ITEMS = 63  # a set of items must fit in one 64-bit word
_MAX_SEQUENCE = 1 << 20  # each position of a sequence stores one set of items


def why(job: Job) -> str | None:
    chain = job.chain
    if not chain or job.frequent > _MAX_ITEMS or job.occurrences or chain.within:
        return None
    path = chain.path or []
    if len(path) < 2 or chain.has_context or not all(map(_is_plain, path)):
        return None
    patterns = possible_patterns(job, path)
    if not _LEAST_PATTERNS <= patterns <= _MOST_PATTERNS.get():
        return None
    if job.sequences.longest > _MAX_SEQUENCE:
        return None
    return f"all gaps are unbounded, and only {patterns:,} patterns are possible"


def run(job: Job) -> list[Results]:
    assert job.chain is not None
    path, sequences, pool = job.chain.path or [], job.sequences, job.pool
    accepts = [job.chain.states[step.next].accepts for step in path]
    counters = [MotifCounter(job.fst, path, accepts, sequences.baskets) for _ in range(pool.size)]
    cuts, results = sequences.cuts(pool.size), Results(job.ranking, job.fst)
    pool.begin("counting", len(sequences.items))
    pool.run(lambda shard: counters[shard].count(sequences, cuts[shard], cuts[shard + 1]))
    counters[0].report(counters[1:], results)
    return [results]


def possible_patterns(job: Job, path: list[Step]) -> int:
    """The number of possible patterns that use every step of `path`."""
    return math.prod(max(job.fst.candidates(step.arc), 1) for step in path if step.label.output)


def _is_plain(step: Step) -> bool:
    label = step.label
    is_item = label.output == Output.ITEM and label.growth == Growth.ELEMENT and not label.tests
    return is_item and step.gap.is_unbounded
