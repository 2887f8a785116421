"""Searches along a chain, with positions of the corpus for snapshots and no first pass."""

from __future__ import annotations

from functools import partial

import numpy as np

from desq._fst.chain import Chain
from desq._kernels.results.collector import Results
from desq._kernels.strategies.chain.hits import BoundChain
from desq._kernels.strategies.chain.positions import Layout
from desq._kernels.strategies.chain.search import ChainSearch
from desq._mining import driver, explain
from desq._mining.first_pass import BLOCK_EXTENSIONS
from desq._mining.job import Job
from desq._mining.strategies.chain_places import Places
from desq._mining.tuning import Knob

_COPY_READS = Knob("copy_reads", 0.25)  # a narrow copy pays from so many reads for each event
_MAX_EVENTS = 2**31 - 2**17  # a snapshot is a position and a bit, in 32 bits
_WIDE_WINDOW = 8  # a wider one is read in order, which the cache does not hold up
_USUAL_TURNS = 3  # of a loop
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


def bind(job: Job, *, may_copy: bool = True) -> BoundChain:
    chain, pool = job.chain, job.pool
    assert chain is not None
    pool.begin("first pass", 1)
    layout = Layout(job.sequences, pool.control)
    places = Places(chain, job, layout)
    starts = len(job.sequences.items) if places.firsts is None else len(places.firsts)
    if may_copy and (size := _symbol_bytes(job, chain, starts)):
        explain.note(f"    in a copy of the corpus with {8 * size} bits for each event")
        later = [step for state in chain.states for step in state.steps if step.label.output]
        layout.start_copy(size, job.fst, all(step.label.generalizes for step in later))
        pool.run(partial(layout.copy, shards=pool.size))
    return BoundChain(chain, places, layout, job.fst, job.occurrences)


def shard_starts(job: Job) -> list[int]:
    """Positions of the corpus. For occurrences, they may lie within a sequence."""
    shards, events = job.pool.size, len(job.sequences.items)
    if job.occurrences:
        return [events * shard // shards for shard in range(shards + 1)]
    return [int(job.sequences.offsets[cut]) for cut in job.sequences.cuts(shards)]


def _symbol_bytes(job: Job, chain: Chain, starts: int) -> int | None:
    """The search mostly waits for the corpus, so it gains if more of that fits in the cache."""
    events, baskets = len(job.sequences.items), job.sequences.baskets
    share = starts / max(events, 1)  # a later label is taken to match as often as the first
    reads = starts * sum(
        min(step.gap.most - step.gap.least + 1, _WIDE_WINDOW)
        * (1 if step.label.matches_any_item else share)
        for step in chain.steps[1:] * (1 if chain.path else _USUAL_TURNS)
    )
    if reads < _COPY_READS.get() * events or 2 * events > job.spare_memory:
        return None
    if baskets and 4 * len(baskets.offsets) > events:  # each basket needs a look at the original
        return None
    needs_letters = baskets or job.table.generalizes or any(x.tests for x in job.table.labels)
    if (len(job.dictionary) if needs_letters else job.frequent) < 2**8 - 2:
        return 1
    return 2 if needs_letters or job.frequent < 2**16 - 2 else None


def _holds_ancestors(job: Job) -> bool:
    """Whether the sequences hold an item that has descendants."""
    has_children, baskets = np.diff(job.dictionary.child_offsets) > 0, job.sequences.baskets
    if baskets and (has_children[: baskets.first] & baskets.is_alone).any():
        return True
    items = baskets.items if baskets else job.sequences.items
    parts = (
        items[start : start + _ITEMS_AT_ONCE] for start in range(0, len(items), _ITEMS_AT_ONCE)
    )
    return any(has_children.take(part).any() for part in parts)
