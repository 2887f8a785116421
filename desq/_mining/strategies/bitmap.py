"""Searches for sets and waits on a bitmap of events for each item, as SPAM does."""

from __future__ import annotations

from desq._fst.chain import Chain
from desq._kernels.results import Results
from desq._kernels.strategies.bitmap import Bitmaps, BitmapSearch
from desq._mining import explain
from desq._mining.job import Job
from desq._mining.strategies import general
from desq._mining.tuning import Knob

_BYTES_PER_ITEM = Knob("bitmap_bytes", 64)  # the most bitmap bytes for each item of the corpus
# The most that the table of last positions may add, as a share of the bitmaps' size.
_LAST_CELLS_SHARE = Knob("last_cells_share", 1.0)
_SCAN_COST = Knob("scan_cost", 2.0)  # cost of counting one item of an event, in bitmap probes
_LARGE_BASKET = 2  # items, on average
_MAX_ITEMS = 2**16  # the kernel stores item ids in 16 bits


def why(job: Job) -> str | None:
    table, sequences = job.table, job.sequences
    if table.is_simple or job.occurrences or not table.has_plain_hops or job.frequent > _MAX_ITEMS:
        return None
    if job.chain and not job.can_scan_back and not _beats_chain(job, job.chain):
        return None
    size = job.frequent * (len(sequences.items) + len(sequences.offsets)) // 8
    if size >= min(_BYTES_PER_ITEM.get() * sequences.size, job.spare_memory):
        return None
    return f"all outputs come from one set of items, whose bitmaps take {size / 1e6:,.1f} MB"


def run(job: Job) -> list[Results]:
    pruned, share, scan_cost = job.prune_corpus(), _LAST_CELLS_SHARE.get(), _SCAN_COST.get()
    (bitmaps,) = job.pool.run(lambda _: Bitmaps(pruned, share), threads=1)
    if bitmaps.has_last_cells:
        explain.note("    with each item's last position in each sequence")
    return general.search(job, pruned, lambda search: BitmapSearch(search, bitmaps, scan_cost))


def _beats_chain(job: Job, chain: Chain) -> bool:
    """Bitmaps are faster where a pattern need only try the items frequent after its prefix.

    That holds across a long gap and within a set, from a pattern's third item on.
    """
    has_long_gap = any(not (step.gap.is_short or step.gap.wait) for step in chain.steps[1:])
    has_large_baskets = job.sequences.size >= _LARGE_BASKET * len(job.sequences.items)
    has_large_sets = job.table.joins is not None and has_large_baskets
    return chain.has_long_patterns and (has_long_gap or has_large_sets)
