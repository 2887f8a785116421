"""Sizes and switches that change the time taken, never the result. For tests and benchmarks."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple


class Tuning(NamedTuple):
    items_per_thread: int = 1 << 12  # fewer are not worth a thread
    chunk_items: int = 1 << 14  # the first pass works on this many at a time
    dfa_bytes: int = 1 << 24  # the backward DFA's cache, for each thread
    step_row: int = 200  # the forward pass gives up its table of steps at this many states
    table_percent: int = 30  # and uses it where it keeps at least this much
    stand_in_names: int = 1 << 18  # with so many, a rare item's cell holds its ancestor instead
    wide_cells: bool = False  # otherwise only when narrow ones overflow
    fact_bytes: int = 1 << 26  # with 0, gaps are swept like any other part of an automaton
    block_extensions: int = 1 << 15  # a node with more is walked a second time, to project it
    batch_bytes: int = 1 << 28  # the root's children are projected this much at a time
    share_interval: int = 1 << 16  # extensions between two offers of work to idle threads
    prefilter_percent: int = 40  # the prefilter rests where it keeps more than this
    dense_bytes: int = 1 << 22  # a dense table of over 64 symbols may always be this large
    bitmap_bytes: int = 64  # for each item of the corpus, at most; with 0 there are no bitmaps
    last_cells_share: float = 1  # the most that their table of last cells may add to them
    scan_cost: float = 2  # of counting an event's item, in probes of a bitmap
    count_work: int = 1 << 15  # `auto` picks COUNT where it can generate no more
    sampled_items: int = 1 << 18  # from this size, top k takes its first threshold from a sample
    tiny_items: int = 1 << 12  # a smaller corpus is tried without asking what memory is free
    chain_items: int = 1 << 9  # a smaller one is searched before a chain would be recognised
    rare_share: float = 0.03  # a chain is not worth it if the prefilter would keep fewer items
    share_per_way: float = 0.03  # a table that branches needs so much for each of its chains
    items_per_way: float = 1 << 12  # and so many
    longest_rest: int = 1 << 16  # a chain's unbounded gap lists the rest of a sequence at once
    chain_batches: int = 12  # a large node's children take this part of the corpus at a time
    least_batch: int = 1 << 16  # but no fewer snapshots
    large_node: int = 1 << 18  # with more extensions for each thread, all expand it together
    large_share: float = 1 / 32  # unless they are fewer than this part of the items
    padded_bytes: int = 1 << 30  # a padded copy may be this large
    padded_steps: float = 0.25  # and is made if the search takes so many steps for each item
    sifted_items: int = 1 << 26  # from this size, nearly all reads of the copy miss the cache
    small_ngram: int = 64  # n-grams with no more snapshots grow together
    motif_patterns: int = 1 << 10  # up to so many possible patterns are counted in one pass
    rigid_patterns: int = 1 << 16  # the same, where all steps lie at fixed distances
    chain_search: bool = True
    byte_shuffles: bool = True
    growing_firsts: bool = True
    two_weights: bool = True
    merge_twins: bool = True
    first_occurrences: bool = True
    dense_search: bool = True
    backscan: int = 1  # 0 is never, 1 where a sample shows that it pays, and 2 always
    length_filter: bool = True
    short_length: int = 3  # up to this least length, it takes no turns with the search as asked
    first_turn: float = 0.1  # seconds
    few_rows: bool = True
    suffix_search: bool = True
    trial_bytes: int = 256  # for each item; past them a search for closed patterns starts to skip


_current = ContextVar("tuning", default=Tuning())  # noqa: B039 (it is immutable)


def current() -> Tuning:
    return _current.get()


@contextmanager
def override(**knobs: Any) -> Iterator[None]:
    token = _current.set(current()._replace(**knobs))
    try:
        yield
    finally:
        _current.reset(token)
