"""Searches a `Chain` directly on the corpus, with no pruned copy. A snapshot is a position."""

from __future__ import annotations

import numpy as np

from desq._kernels.results import Results
from desq._kernels.strategies.chain import BoundChain, ChainSearch, Layout
from desq._mining import driver
from desq._mining.first_pass import BLOCK_EXTENSIONS
from desq._mining.job import Job
from desq._mining.strategies.chain_places import Places

_MAX_EVENTS = 2**31 - 2**17  # a snapshot is a position and a bit, in 32 bits
_ITEMS_AT_ONCE = 1 << 20


def why(job: Job) -> str | None:
    if not job.chain or job.can_scan_back or len(job.sequences.items) > _MAX_EVENTS:
        return None
    if job.chain.forks and _holds_ancestors(job):
        return None
    return "one output follows another, with only gaps or waits between them"


def run(job: Job) -> list[Results]:
    settings = bind(job), shard_starts(job), BLOCK_EXTENSIONS.get(), driver.batch_bytes(job)
    return driver.search(job, [ChainSearch(stack, *settings) for stack in driver.new_stacks(job)])


def bind(job: Job) -> BoundChain:
    chain, pool = job.chain, job.pool
    assert chain is not None
    pool.begin("marking", 1)
    layout = Layout(job.sequences, pool.control)
    return BoundChain(chain, Places(chain, job, layout), layout, job.fst, job.occurrences)


def shard_starts(job: Job) -> list[int]:
    """Returns the shards' bounds as positions. For occurrences, they may split a sequence."""
    shards, events = job.pool.size, len(job.sequences.items)
    if job.occurrences:
        return [events * shard // shards for shard in range(shards + 1)]
    return [int(job.sequences.offsets[cut]) for cut in job.sequences.cuts(shards)]


def _holds_ancestors(job: Job) -> bool:
    """Whether the sequences hold an item that has descendants."""
    has_children = np.append(np.diff(job.dictionary.child_offsets) > 0, False)  # for all baskets
    sequences = job.sequences
    chunks = (
        ids[start : start + _ITEMS_AT_ONCE]
        for ids in (sequences.items, *([sequences.baskets.items] if sequences.baskets else []))
        for start in range(0, len(ids), _ITEMS_AT_ONCE)
    )
    return any(has_children.take(chunk, mode="clip").any() for chunk in chunks)
