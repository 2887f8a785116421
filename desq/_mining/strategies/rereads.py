"""Estimates how often a search for occurrences reads an event: once for each start that reaches it.

Only loops and waits count, since a long bounded gap is compiled as a wait.
"""

from __future__ import annotations

import math

import numpy as np

from desq._fst.states import State, states_of
from desq._kernels.scan import share_of_openings
from desq._mining.job import Job

_SAMPLE_SIZE = 256
_EVENTS_PER_WORD = 64


def rereads(job: Job) -> float:
    """The mean over the events. The table `opens_with_output`."""
    states = states_of(job.table)
    if not (gaps := _long_gaps(job, states)):
        return 0
    lengths = np.diff(job.sequences.offsets).astype(np.float64)
    mean_rest = float((lengths**2).sum() / max(2 * lengths.sum(), 1))
    read = max(min(_width(job, gap), mean_rest) * _share_read(job, states, gap) for gap in gaps)
    return read * share_of_openings(job.fst, job.sequences.items)


def _long_gaps(job: Job, states: list[State]) -> list[int]:
    """The arcs that skip any number of events between two outputs."""
    arcs, labels = job.table.arcs, job.table.labels
    entered = {arc.target for arc in arcs if labels[arc.label].output}
    return [
        index
        for index, arc in enumerate(arcs)
        if arc.grows and not labels[arc.label].output
        if labels[arc.label].wait or index in states[arc.target].arcs
        if index not in states[-1].arcs or arc.target in entered
    ]


def _width(job: Job, gap: int) -> float:
    """The events that a run skips, until it meets a bound or one that it may not skip."""
    blocked = 1 - _share_matching(job, gap)
    width = 1 / blocked if blocked else math.inf
    if (wait := job.table.labels[job.table.arcs[gap].label].wait) is None:
        return width
    return min(width, (wait.most - wait.least) * (1 if wait.counts_events else _rate(job)))


def _share_read(job: Job, states: list[State], gap: int) -> float:
    """The chain search only reads the events that can be output, and skips the others by words."""
    arcs, labels = job.table.arcs, job.table.labels
    outputs = [arc for arc in states[arcs[gap].target].arcs if labels[arcs[arc].label].output]
    if job.chain is None or not outputs:
        return 1
    return max(1 / _EVENTS_PER_WORD, *(_share_matching(job, arc) for arc in outputs))


def _share_matching(job: Job, arc: int) -> float:
    if job.table.labels[job.table.arcs[arc].label]._replace(wait=None).matches_any_item:
        return 1
    sample = job.sequences.items[:: 1 + len(job.sequences.items) // _SAMPLE_SIZE].tolist()
    return sum(job.fst.matches(arc, letter) for letter in sample) / max(len(sample), 1)


def _rate(job: Job) -> float:
    """Events for each tick."""
    times, offsets = job.sequences.times, job.sequences.offsets
    if times is None:  # the wait only says what it must not skip
        return 1
    filled, ticks = np.flatnonzero(np.diff(offsets)), times.view(np.uint64)
    spans = ticks[offsets[filled + 1] - 1] - ticks[offsets[filled]]
    return len(ticks) / max(float(spans.sum(dtype=np.float64)), 1)
