"""Runs the first pass, which prunes the corpus to the positions that can be part of a match."""

from __future__ import annotations

import bisect
from typing import NamedTuple

from desq._corpus import Dictionary
from desq._errors import DataError
from desq._fst import Table
from desq._kernels.automaton import Fst
from desq._kernels.scan import CellsTooNarrow, PrunedCorpus, fill_shard, share_of_openings
from desq._mining import explain
from desq._mining.encoded import Encoded
from desq._mining.thread_pool import ThreadPool
from desq._mining.tuning import Knob

# The kernels index sequences and positions with 32 bits.
MAX_SEQUENCES = 2**31
MAX_NUMBERED_POSITIONS = 2**32 - 2**20

BLOCK_EXTENSIONS = Knob("block_extensions", 1 << 15)  # extensions listed at a time
_CHUNK_ITEMS = Knob("chunk_items", 1 << 14)  # items that the first pass handles at a time
_DFA_BYTES = Knob("dfa_bytes", 1 << 24)  # the backward DFA's cache, for each thread
_PREFILTER_SHARE = Knob("prefilter_share", 0.03)  # skip the prefilter if it would keep more
_WIDE_CELLS = Knob("wide_cells", False)  # by default, cells are wide only if narrow ones overflow
_ARC_TABLE_BYTES = Knob("arc_table_bytes", 1 << 26)  # for tables of what an arc does at a cell


class Settings(NamedTuple):
    chunk_items: int
    dfa_bytes: int
    uses_prefilter: bool


def count_frequent(dictionary: Dictionary, min_support: int) -> int:
    """The number of frequent items. They have the lowest ids."""
    return bisect.bisect_right(dictionary.frequencies, -min_support, key=lambda f: -int(f))


def prune_corpus(
    table: Table,
    fst: Fst,
    sequences: Encoded,
    pool: ThreadPool,
    *,
    occurrences: bool = False,
    origins: bool = False,
) -> PrunedCorpus:
    """Returns the pruned corpus, with one shard for each of the pool's threads.

    With `origins`, it also records the position in `sequences` that each cell came from.
    """
    total = len(sequences.items)
    if len(sequences.offsets) > MAX_SEQUENCES:
        raise DataError(f"a search takes fewer than {MAX_SEQUENCES:,} sequences")
    if (occurrences or fst.is_timed) and total + len(
        sequences.part_offsets
    ) > MAX_NUMBERED_POSITIONS:
        raise DataError(
            f"a search for occurrences or with time takes up to {MAX_NUMBERED_POSITIONS:,} events"
        )
    bounds = sequences.cuts(pool.size)
    settings = Settings(
        _CHUNK_ITEMS.get(), _DFA_BYTES.get(), _wants_prefilter(table, fst, sequences)
    )

    def attempt(wide: bool) -> PrunedCorpus | None:
        pruned = PrunedCorpus(fst, sequences, pool.size, occurrences, origins, wide)

        def fill(shard: int) -> bool:
            try:
                fill_shard(pruned, shard, bounds[shard], bounds[shard + 1], settings)
            except CellsTooNarrow:
                return False
            return True

        pool.begin("first pass", total)
        return pruned if all(pool.run(fill)) else None

    pruned = attempt(_WIDE_CELLS.get()) or attempt(True)
    assert pruned is not None
    pruned.finish(_ARC_TABLE_BYTES.get())
    explain.note(f"    the first pass kept {pruned.filled_cells:,} cells")
    return pruned


def _wants_prefilter(table: Table, fst: Fst, sequences: Encoded) -> bool:
    if not table.openings.tests:
        return False
    mean_length = len(sequences.items) / max(len(sequences.part_offsets) - 1, 1)
    width = min(table.openings.longest_match, mean_length)
    kept = min(share_of_openings(fst, sequences.items) * width, 1)
    if wants := kept <= _PREFILTER_SHARE.get():
        explain.note(f"    with the prefilter, which keeps {kept:.1%} of a sample")
    return wants
