"""The steps that the executors run. Each takes what the step before it yields."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

import numpy as np

from desq._corpus import CorpusView
from desq._kernels.base import Control
from desq._kernels.results import Shares, gather
from desq._mining.arguments import INT64_MAX
from desq._mining.cover import uncovered_rows
from desq._mining.encoded import Encoded
from desq._mining.rules import reach_share
from desq._mining.rules.sides import split_sides
from desq.spark import _plan, _rows
from desq.spark._output import Output
from desq.spark._plan import Plan
from desq.spark._routing import SPLIT
from desq.spark._rows import Rows
from desq.spark._search import Search
from desq.spark._stream import Delivery, Letters, more_parts, task_memory

# These topics tell apart the kinds of data in one shuffle.
_SEQUENCES, _COUNTS, _ROWS = "sequences", "counts", "rows"

_FEWER_PATTERNS = "raise min_support, or bound the patterns' length or gaps; "


def bound(
    search: Search, send: Callable[[Iterable[Encoded]], Letters], chunks: Iterable[CorpusView]
) -> Letters:
    return send(map(search.bound, chunks))


def send_sample(search: Search, share: float, chunks: Iterable[Encoded]) -> Letters:
    with task_memory("drawing a sample") as memory:
        for chunk in chunks:
            for parcel in search.routing.sample(chunk, share, _plan.one_part(), memory):
                yield 0, _SEQUENCES, parcel


def received_sample(search: Search, deliveries: Iterable[Delivery]) -> Iterator[Encoded]:
    for delivery in deliveries:
        with task_memory("receiving a sample") as memory:
            yield search.routing.unpack(delivery.parcels[_SEQUENCES], memory)[0]


def plan(
    search: Search, share: float, parts: int, may_add: bool, samples: Iterable[Encoded]
) -> Iterator[Plan]:
    for sample in samples:
        with task_memory("planning the parts") as memory:
            yield _plan.by_sample(search, sample, share, parts, may_add, memory)


def send(search: Search, plan: Plan, chunks: Iterable[Encoded]) -> Letters:
    """Gives each part its trimmed sequences, and the counts that it sums."""
    with task_memory("trimming and counting the sequences") as memory:
        for chunk in chunks:
            if not plan.counts_all:
                for part, parcel in search.routing.route(chunk, plan, memory):
                    yield part, _SEQUENCES, parcel
            if plan.counts_some:
                for rows in Rows.of(search.count(chunk, plan, memory)).blocks():
                    parts = _rows.summing_parts(rows.items, rows.offsets, plan.parts)
                    yield from ((part, _COUNTS, some) for part, some in rows.deal(parts))


def mine(
    search: Search, plan: Plan, top_k: int | None, deliveries: Iterable[Delivery]
) -> Iterator[Rows]:
    """Yields the part's frequent patterns. With `top_k`, it may yield only the first ones."""
    for delivery in deliveries:
        with task_memory("mining a part", more_parts(plan.parts) + _FEWER_PATTERNS) as memory:
            sums = _rows.summed(delivery.objects(_COUNTS), memory)
            results = [rows.where(rows.numbers[0] >= search.min_support) for rows in sums]
            if delivery.parcels[_SEQUENCES]:
                sequences, left = search.routing.unpack(delivery.parcels[_SEQUENCES], memory)
                results.append(Rows.of(search.mine(sequences, plan, delivery.part, top_k, left)))
                del sequences
        yield from (rows for rows in results if rows.size)


def guess_best(search: Search, count: int, samples: Iterable[Encoded]) -> Iterator[Rows]:
    for sample in samples:
        with task_memory("mining a sample", _FEWER_PATTERNS) as memory:
            yield Rows.of(search.guess_best(sample, count, memory))


def count_guesses(search: Search, guesses: Rows, chunks: Iterable[Encoded]) -> Letters:
    supports = np.zeros(guesses.size, np.int64)
    with task_memory("counting patterns") as memory:
        for chunk in chunks:
            supports += search.supports_of(guesses[:2], chunk, 1, memory)
    yield 0, _COUNTS, supports.view(np.uint8)


def support_at(place: int, deliveries: Iterable[Delivery]) -> Iterator[int]:
    """Sums the supports of the guessed patterns, and yields the `place`-th highest."""
    for delivery in deliveries:
        supports = np.zeros(len(delivery.parcels[_COUNTS][0]) // 8, np.int64)
        for parcel in delivery.parcels[_COUNTS]:
            supports += parcel.view(np.int64)
        yield int(np.sort(supports)[-place])


def send_covers(
    search: Search, has_sets: bool, closed: bool, parts: int, results: Iterable[Rows]
) -> Letters:
    """Sends each pattern to the parts whose patterns it may cover.

    Covering is transitive, so a pattern that is already covered here is needed nowhere.
    """
    for rows in _uncovered(search, has_sets, closed, parts, list(results)):
        for block in rows.blocks():
            pairs = _rows.parts_to_cover(block, search.dictionary, closed, parts)
            yield from ((part, _ROWS, some) for part, some in block.deal(*pairs))


def drop_covered(
    search: Search, has_sets: bool, closed: bool, parts: int, deliveries: Iterable[Delivery]
) -> Iterator[Rows]:
    for delivery in deliveries:
        for rows in _uncovered(search, has_sets, closed, parts, list(delivery.objects(_ROWS))):
            yield rows.where(_rows.judging_parts(rows, closed, parts) == delivery.part)


def _uncovered(
    search: Search, has_sets: bool, closed: bool, parts: int, results: list[Rows]
) -> list[Rows]:
    if not results:
        return []
    with task_memory("dropping covered patterns", more_parts(parts) + _FEWER_PATTERNS) as memory:
        rows = Rows.join(results)
        results.clear()
        kept = uncovered_rows(
            rows.found,
            search.dictionary,
            has_sets,
            closed,
            search.has_subsequences,
            Control(memory),
        )
        return [rows.take(kept)]


def send_rules(side: int, plan: Plan, results: Iterable[Rows]) -> Letters:
    """Sends each rule to the part that knows the support of the given side alone."""
    shares = Shares(plan, SPLIT, Control(INT64_MAX))
    for block in (block for rows in results for block in rows.blocks()):
        patterns = split_sides(block.found)[side]
        owners = shares.owners_of(*patterns)
        is_counted = (owners == SPLIT) | plan.counts_all
        parts = np.where(is_counted, _rows.summing_parts(*patterns, plan.parts), owners)
        yield from ((part, _ROWS, some) for part, some in block.deal(parts))


def add_side(
    side: int, search: Search, plan: Plan, deliveries: Iterable[Delivery]
) -> Iterator[Rows]:
    """Adds to each rule the support of one side alone. `search` is the search for that side."""
    for delivery in deliveries:
        if not delivery.parcels[_ROWS]:
            continue
        with task_memory("counting the sides of rules", more_parts(plan.parts)) as memory:
            rules = Rows.join(list(delivery.objects(_ROWS)))
            patterns, supports = split_sides(rules.found)[side], np.zeros(rules.size, np.int64)
            for sums in _rows.summed(delivery.objects(_COUNTS), memory):
                supports = _rows.look_up(patterns, sums, memory)
            if len(own := np.flatnonzero(supports == 0)):
                sequences, left = search.routing.unpack(delivery.parcels[_SEQUENCES], memory)
                patterns = gather(*patterns, own)
                supports[own] = search.supports_of(patterns, sequences, search.min_support, left)
                del sequences
        yield rules._replace(numbers=(*rules.numbers, supports))


def keep_confident(least: Fraction, results: Iterable[Rows]) -> Iterator[Rows]:
    for rules in results:
        yield rules.where(reach_share(rules.numbers[0], rules.numbers[1], least))


def keep_first(output: Output, count: int, results: Iterable[Rows]) -> Iterator[Rows]:
    """Yields the first `count` rows. It drops the others as it goes, to save memory."""
    kept: list[Rows] = []
    for rows in results:
        kept.append(rows)
        if sum(some.size for some in kept) > 2 * count:
            kept = [output.first(Rows.join(kept), count)]
    if kept:
        yield output.first(Rows.join(kept), count)


def send_to_one(results: Iterable[Rows]) -> Letters:
    return ((0, _ROWS, block) for rows in results for block in rows.blocks())


def received_rows(deliveries: Iterable[Delivery]) -> Iterator[Rows]:
    return (rows for delivery in deliveries for rows in delivery.objects(_ROWS))


def summarize(results: Iterable[Rows]) -> Iterator[tuple[int, int]]:
    """Yields the number of patterns in each block, and their least support."""
    return ((rows.size, int(rows.numbers[0].min())) for rows in results if rows.size)
