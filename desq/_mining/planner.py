"""Chooses how to search, from the properties of the table and the corpus.

`plan` decides what it can beforehand. The other choices need a figure that only the run has.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from desq._fst.chain import NEVER, Chain
from desq._fst.chain_finder import find_chain, split_into_chains
from desq._fst.gaps import UNBOUNDED
from desq._fst.transducer import Output
from desq._kernels.automaton.fst import Fst
from desq._kernels.scan.prefilter import share_of_openings
from desq._kernels.scan.pruned import PrunedCorpus
from desq._mining import explain, resources
from desq._mining.first_pass import count_frequent
from desq._mining.tuning import Tuning

if TYPE_CHECKING:
    from desq._mining.chain_positions import Places
    from desq._mining.miner import Miner

_MAX_CHAIN_ITEMS = 2**31 - 2**8  # a snapshot is a position and a bit, in 32 bits
_MAX_INLINE_ITEMS = 1 << 24  # with more, the calling thread would hear Ctrl-C too late
_MAX_MOTIF_ITEMS = 63  # a set of items is one word
_MAX_MOTIF_SEQUENCE = 1 << 20  # each of its positions has such a set
_SMALL_TABLE = 1 << 10
_MAX_PADDING = 10  # wider windows overlap too much
_MAX_BLIND_STEPS = 4  # with gaps, so many may be taken without knowing that a match can follow
_DENSE_LABEL = 4 / 3  # times `padded_steps`: the share of positions where a match must start
_LEAST_TRIAL_ITEMS = 1 << 14
_MOST_REMEMBERED_BYTES = 1 << 29
_SHARE_OF_MEMORY = 1 / 4  # for something that only saves time


class Plan(NamedTuple):
    frequent: int  # the items below this id may be output
    threads: int
    is_tiny: bool
    is_inline: bool  # it runs on the calling thread
    skips_covered: bool = False  # by comparing databases, and by growing suffixes if it can


def plan(miner: Miner, min_support: int, tuning: Tuning) -> Plan:
    # An item of a single sequence may be part of any number of occurrences.
    frequent = count_frequent(miner.dictionary, 1 if miner.occurrences else min_support)
    if frequent and miner.algorithm == "naive":
        frequent = len(miner.dictionary)
    size = miner.sequences.size
    threads = miner.sequences.useful_threads(miner.threads, tuning)
    explain.note(
        f"search of {size:,} items at support {min_support:,}: {frequent:,} of "
        f"{len(miner.dictionary):,} names may be output, threads: {threads}"
    )
    is_inline = threads == 1 and size < _MAX_INLINE_ITEMS
    return Plan(frequent, threads, size < tuning.tiny_items, is_inline)


def chains(miner: Miner, plan: Plan, fst: Fst, tuning: Tuning) -> list[list[Chain]]:
    """For each search along a chain, the parallel ones that it serves. Or there are none."""
    size = miner.sequences.size
    if plan.skips_covered or not (
        tuning.chain_search
        and miner.algorithm in ("auto", "dfs")
        and miner.table.is_simple
        and miner.sequences.baskets is None
        and tuning.chain_items <= size < _MAX_CHAIN_ITEMS
    ):
        return []
    # A chain costs a little for every item, and the first pass much for each that it keeps.
    kept = _share_kept(miner, fst)
    if kept < tuning.rare_share:
        explain.note(f"  a sample shows matches to be rare: they may cover {kept:.1%} of the items")
        return []
    if chain := find_chain(miner.table):
        return [[chain]]
    most = min(kept / tuning.share_per_way, kept * size / tuning.items_per_way)
    groups = split_into_chains(miner.table) if most >= 2 else []
    return groups if sum(map(len, groups)) <= most else []


def _share_kept(miner: Miner, fst: Fst) -> float:
    """Of the items, by the prefilter."""
    items, offsets = miner.sequences.items, miner.sequences.offsets
    width = min(miner.table.longest_match, len(items) / (len(offsets) - 1))
    return min(share_of_openings(fst, items) * width, 1) if miner.table.opening_arcs else 1


def can_follow(chain: Chain, miner: Miner, longest: int, tuning: Tuning) -> bool:
    """An unbounded gap lists the rest of each sequence. Other searches need not do so again."""
    return not chain.long_gaps or (
        chain.long_gaps == [UNBOUNDED]
        and not (chain.loops or miner.occurrences)
        and longest <= tuning.longest_rest
    )


def is_motif(chain: Chain, miner: Miner, frequent: int, longest: int) -> bool:
    """With unbounded gaps, only the earliest place of each pattern in a sequence matters."""
    return (
        frequent <= _MAX_MOTIF_ITEMS
        and bool(chain.long_gaps)
        and not (miner.occurrences or chain.loops)
        and not chain.has_context
        and all(step.most == UNBOUNDED and step.label.output == Output.ITEM for step in chain.steps)
        and longest <= _MAX_MOTIF_SEQUENCE
    )


def counts_motifs(patterns: int, tuning: Tuning) -> bool:
    """Nothing is pruned, so the possible patterns must be few."""
    if patterns <= tuning.motif_patterns:
        explain.note(f"  one pass with a table of {patterns:,} counts: all gaps are unbounded")
    return patterns <= tuning.motif_patterns


def is_rigid(chain: Chain) -> bool:
    """Whether its patterns from one start are just the beginnings of one another."""
    generalizes = any(step.label.output > Output.ITEM for step in chain.steps)
    return not (chain.has_gaps or chain.loops or generalizes)


def counts_rigid(patterns: int, places: Places, tuning: Tuning) -> bool:
    """A table pays if it is no larger than the work of filling it."""
    if patterns > tuning.rigid_patterns:
        return False
    starts = places.count_firsts()
    if pays := patterns <= max(starts, _SMALL_TABLE):
        explain.note(f"  a table of {patterns:,} counts, for matches from {starts:,} places")
    return pays


def padding_for(chain: Chain, miner: Miner, memory: int, tuning: Tuning) -> int | None:
    """None unless a padded copy can serve. It tests no position within a wider window."""
    steps, sequences = chain.steps, miner.sequences
    is_blind = sum(state.ending == NEVER for state in chain.states) > _MAX_BLIND_STEPS
    padding = 1 + max((step.most for step in steps[1:]), default=0)
    size = 2 * (sequences.size + padding * len(sequences.offsets))
    can_serve = (
        all(step.label.output for step in steps)
        and (chain.has_only_wildcards or all(step.label == steps[0].label for step in steps))
        and (chain.ends_anywhere or not chain.has_gaps)
        and not (chain.has_gaps and (miner.occurrences or is_blind))
        and padding <= _MAX_PADDING
        and size <= min(tuning.padded_bytes, _SHARE_OF_MEMORY * memory)
    )
    return padding if can_serve else None


def copy_pays(chain: Chain, starts: int, size: int, tuning: Tuning) -> bool:
    """Copying costs about the same for each item, and saves on each step after a start.

    In place, a window skips what a label does not match. So that must be little.
    """
    if not chain.has_only_wildcards and starts < _DENSE_LABEL * tuning.padded_steps * size:
        return False
    ways = sum(step.most - step.least + 1 for step in chain.steps[1:])
    return chain.loops or starts * ways >= tuning.padded_steps * size


def sifts(miner: Miner, tuning: Tuning) -> bool:
    """Sifting the extensions in a padded copy takes more steps, but fewer of them wait."""
    if is_large := miner.sequences.size >= tuning.sifted_items:
        explain.note("  it is far larger than the cache, so the extensions are sifted")
    return is_large


def gathers_ngrams(chain: Chain, miner: Miner) -> bool:
    """Whether each pattern stands in the padded copy as it is, and each sequence counts 1."""
    return (
        miner.sequences.weights is None
        and (chain.ends_anywhere or chain.has_one_length)
        and all(step.label.output == Output.ITEM for step in chain.steps)
        and not any(step.most for step in chain.steps[1:])
    )


def prefers_count(miner: Miner, pruned: PrunedCorpus, tuning: Tuning) -> bool:
    """COUNT pays more for each pattern than DFS, but nothing to start: it wins on tiny jobs.

    Without gaps and generalization, every pattern is a range of neighbouring cells.
    """
    table = miner.table
    counts = miner.algorithm in ("count", "naive") or (
        miner.algorithm == "auto"
        and table.is_simple
        and not (table.skips_between_outputs or table.generalizes)
        and not (miner.sequences.baskets or miner.occurrences)
        and pruned.most_runs_of_cells <= tuning.count_work
    )
    explain.note(
        f"  {'COUNT' if counts else 'DFS'} over the {pruned.filled_cells:,} cells "
        "that the first pass kept"
    )
    return counts


def wants_bitmaps(miner: Miner, frequent: int, memory: int, tuning: Tuning) -> bool:
    table, sequences = miner.table, miner.sequences
    if table.is_simple or miner.occurrences or not table.has_plain_hops:
        return False
    size = frequent * (len(sequences.items) + len(sequences.offsets)) // 8
    fits = size < min(tuning.bitmap_bytes * sequences.size, _SHARE_OF_MEMORY * memory)
    if fits:
        explain.note(f"  with a bitmap of events for each item ({size / 1e6:,.1f} MB)")
    return fits


def _can_scan_back(miner: Miner) -> bool:
    return miner.only_closed and miner.table.insertions is not None and not miner.occurrences


def may_filter_by_length(miner: Miner, tuning: Tuning) -> bool:
    """Whether a search for closed patterns could gain by leaving their least length to a filter."""
    return (
        tuning.length_filter
        and miner.algorithm in ("auto", "dfs")
        and miner.table.has_long_gaps
        and (miner.occurrences or not miner.table.is_insertion_closed)
    )


def wants_backscan(miner: Miner, tuning: Tuning) -> bool:
    if wants := _can_scan_back(miner) and tuning.backscan > 0:
        explain.note("  with a backward scan, which skips patterns that cannot be closed")
    return wants


def trial_bytes(miner: Miner, tuning: Tuning) -> int | None:
    """If the full result may dwarf the closed patterns, the memory in which to try for it.

    The searches that skip nothing are the faster ones, as long as there is little to skip.
    """
    table = miner.table
    if (
        not (miner.has_loop and (table.skips_between_outputs or table.generalizes))
        or miner.algorithm in ("count", "naive")
        or _can_scan_back(miner)
    ):
        return None
    memory = miner.memory_limit or resources.free_memory()
    wanted = tuning.trial_bytes * (miner.sequences.size + _LEAST_TRIAL_ITEMS)
    return max(min(wanted, int(_SHARE_OF_MEMORY * memory)), 1)


def after_trial(plan: Plan) -> Plan:
    explain.note(
        "  the full result is large, so a second search skips patterns that cannot be closed"
    )
    return plan._replace(skips_covered=True)


def wants_suffixes(miner: Miner, tuning: Tuning) -> bool:
    if wants := miner.free_end is not None and tuning.suffix_search:
        explain.note("  DFS that grows a pattern from its end, once all its gaps are unbounded")
    return wants


def remembered_bytes(memory: int, stores: int) -> int:
    """For each store of databases. Its buffers may be half as large again."""
    return min(int(_SHARE_OF_MEMORY * memory) // stores, _MOST_REMEMBERED_BYTES)
