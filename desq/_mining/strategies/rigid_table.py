"""Counts a chain of fixed distances in one pass, with a count for each possible pattern."""

from __future__ import annotations

from desq._kernels.results import Results
from desq._kernels.strategies.tables import RigidCounter
from desq._mining.job import Job
from desq._mining.strategies import chain
from desq._mining.strategies.motif_table import possible_patterns
from desq._mining.tuning import Knob

_MOST_PATTERNS = Knob("rigid_patterns", 1 << 16)
_LEAST_STEPS = 3  # the chain search is as fast on shorter patterns
_SMALL_TABLE = 1 << 10
_EVENTS_PER_PATTERN = 64  # a larger table costs more to clear and to read than to fill


def why(job: Job) -> str | None:
    if not (job.chain and job.table.is_simple) or job.table.generalizes or job.sequences.baskets:
        return None
    path = (chain.why(job) and job.chain.path) or []
    if len(path) < _LEAST_STEPS or not all(step.gap.is_fixed for step in path[1:]):
        return None
    patterns, events = possible_patterns(job, path), len(job.sequences.items)
    if patterns > min(_MOST_PATTERNS.get(), max(events // _EVENTS_PER_PATTERN, _SMALL_TABLE)):
        return None
    return f"the outputs lie at fixed distances, and only {patterns:,} patterns are possible"


def run(job: Job) -> list[Results]:
    assert job.chain is not None
    path, pool, bound = job.chain.path or [], job.pool, chain.bind(job)
    accepts = [job.chain.states[step.next].accepts for step in path]
    counters = [RigidCounter(bound, path, accepts) for _ in range(pool.size)]
    starts, results = chain.shard_starts(job), Results(job.ranking, job.fst)
    pool.begin("counting", len(job.sequences.items))
    pool.run(lambda shard: counters[shard].count(starts[shard], starts[shard + 1]))
    counters[0].report(counters[1:], results)
    return [results]
