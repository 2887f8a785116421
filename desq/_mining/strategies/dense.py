"""Searches subtrees with unbounded gaps and few items, using bit sets of the remaining items."""

from __future__ import annotations

import numpy as np

from desq._fst.gaps import Freedom
from desq._kernels.results import Results
from desq._kernels.strategies.dense import DenseSearch
from desq._mining.job import Job
from desq._mining.strategies import general
from desq._mining.tuning import Knob

_TABLE_BYTES = Knob("dense_bytes", 1 << 22)  # a table of over 64 items may always be this large
_LEAST_LOOSE_SHARE = Knob("loose_share", 0.5)  # see `_loose_share`
_TABLE_BYTES_PER_EVENT = 12
_ITEMS_PER_WORD = 64


def why(job: Job) -> str | None:
    freedom = max((arc.freedom for arc in job.table.arcs), default=Freedom.NONE)
    if job.occurrences or freedom == Freedom.NONE:
        return None
    if job.sequences.parts is not None and not job.table.timing:
        return None  # only a run's limit keeps the table from joining a sequence's parts
    if job.table.timing and _loose_share(job) < _LEAST_LOOSE_SHARE.get():
        return None
    if job.frequent <= _ITEMS_PER_WORD:
        return f"the later gaps are unbounded, and only {job.frequent} items are frequent"
    if freedom == Freedom.ANY_SUBSEQUENCE:
        return "any subsequence may follow, so it takes each subtree with at most 255 items"
    return None


def run(job: Job) -> list[Results]:
    most_bytes = max(_TABLE_BYTES.get(), _TABLE_BYTES_PER_EVENT * len(job.sequences.items))
    return general.search(job, job.prune_corpus(), lambda search: DenseSearch(search, most_bytes))


def _loose_share(job: Job) -> float:
    """The share of the events that lie in sequences which fit `;within` as a whole.

    The table copies the others' events once for each window, which pays only if they are few.
    """
    timing, times, offsets = job.table.timing, job.sequences.times, job.sequences.part_offsets
    assert timing is not None and timing.within is not None
    if times is None:  # only the ends of parts limit the runs
        return 1
    filled, ticks = np.flatnonzero(np.diff(offsets)), times.view(np.uint64)
    starts, stops = offsets[filled], offsets[filled + 1]
    fits = ticks[stops - 1] - ticks[starts] <= timing.within.most
    return int((stops - starts)[fits].sum()) / max(len(ticks), 1)
