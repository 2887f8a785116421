"""Drives the searches along a chain."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from desq._fst.chain import Chain
from desq._kernels.automaton.fst import Fst
from desq._kernels.chain.extensions import BoundChain
from desq._kernels.chain.large import LargeNode
from desq._kernels.chain.motifs import MotifCounter
from desq._kernels.chain.padded import PaddedCopy
from desq._kernels.chain.pattern_table import count_choices
from desq._kernels.chain.positions import Layout
from desq._kernels.chain.rigid import RigidCounter
from desq._kernels.chain.search import Batch, Searcher
from desq._kernels.results.collector import Results
from desq._kernels.results.ranking import Ranking
from desq._mining import explain, planner, tuning
from desq._mining.chain_positions import Matches, Places, mark
from desq._mining.thread_pool import Handover, ThreadPool

if TYPE_CHECKING:
    from desq._mining.miner import Miner

_PROGRESS = 1 << 40
_SNAPSHOT_BYTES = 4
_NESTED_BATCHES = 2  # are about full at one time
_MOST_EXTENSIONS = 1 << 22  # of a pattern that one thread expands, all at once
_GENERALIZING_ROOM = 8  # a position has several outputs, so batches may be so much larger


def search_chains(
    groups: list[list[Chain]],
    miner: Miner,
    frequent: int,
    fst: Fst,
    ranking: Ranking,
    pool: ThreadPool,
) -> list[Results]:
    """One search for each group. There are no results if the corpus turns out not to suit."""
    sequences, knobs = miner.sequences, tuning.current()
    chains = [chain for group in groups for chain in group]
    layout = Layout(sequences.items, sequences.offsets, sequences.weights, pool.control)
    is_motif = len(chains) == 1 and planner.is_motif(chains[0], miner, frequent, layout.longest)
    if is_motif and planner.counts_motifs(_count_patterns(chains[0], fst), knobs):
        return _count_motifs(chains[0], miner, fst, ranking, pool)
    if not all(planner.can_follow(chain, miner, layout.longest, knobs) for chain in chains):
        return []
    pool.begin("first pass", 1)
    if chains[0].forks and mark([None], layout, fst, pool)[0]:
        return []
    if len(chains) > 1:
        explain.note(f"  it branches into {len(chains)} chains, searches: {len(groups)}")
    matches = Matches(chains, miner.table, fst, layout, pool)
    return [
        part
        for group in groups
        for part in _search_chain(Places(group, matches), miner, fst, ranking, pool)
    ]


def _count_motifs(
    chain: Chain, miner: Miner, fst: Fst, ranking: Ranking, pool: ThreadPool
) -> list[Results]:
    """Counts all possible patterns at once. Each thread has a table for its shard."""
    counters = [MotifCounter(fst, chain.steps, chain.accepts) for _ in range(pool.size)]
    cuts, results = miner.sequences.cuts(pool.size), Results(ranking, fst)
    pool.begin("counting", miner.sequences.size)
    pool.run(lambda shard: counters[shard].count(miner.sequences, *cuts[shard : shard + 2]))
    counters[0].report(counters[1:], results)
    return [results]


def _search_chain(
    places: Places, miner: Miner, fst: Fst, ranking: Ranking, pool: ThreadPool
) -> list[Results]:
    chain, knobs = places.chain, tuning.current()
    pool.begin("first pass", 1)
    copy = padding = None
    if places.is_alone and (padding := planner.padding_for(chain, miner, pool.memory, knobs)):
        copy = _padded_copy(places, fst, padding, pool)
    if copy and miner.sequences.weights is not None and knobs.two_weights:
        copy.mark_heavy()
    may_count = copy is None and planner.is_rigid(chain)
    if may_count and planner.counts_rigid(_count_patterns(chain, fst), places, knobs):
        bound = places.bound(fst, miner.occurrences)
        return _count_rigid(chain, bound, miner, Results(ranking, fst), pool)
    explain.note(f"  DFS along a chain, {'in a padded copy' if copy else 'in place'}")
    bound = places.bound(fst, miner.occurrences, copy)
    if copy is None and knobs.growing_firsts:
        bound.set_growing_firsts(places.growing_firsts())
    bounds = _shard_bounds(miner, padding if padding and copy else 0, pool.size)
    room = _GENERALIZING_ROOM if miner.table.generalizes else 1
    room = knobs.chain_batches if chain.long_gaps else room  # a walk may take the whole corpus
    has_ngrams = copy is not None and planner.gathers_ngrams(chain, miner)
    sifts = copy is not None and planner.sifts(miner, knobs)
    searchers = [Searcher(bound, ranking, knobs, has_ngrams, sifts) for _ in range(pool.size)]
    return _Search(bound, searchers, room, miner.sequences.size, ranking, pool).run(bounds)


def _count_patterns(chain: Chain, fst: Fst) -> int:
    """How many of the full length are possible."""
    return math.prod(max(count_choices(fst, step), 1) for step in chain.steps if step.label.output)


def _count_rigid(
    chain: Chain, bound: BoundChain, miner: Miner, results: Results, pool: ThreadPool
) -> list[Results]:
    counters = [RigidCounter(bound, chain.steps, chain.accepts) for _ in range(pool.size)]
    bounds = _shard_bounds(miner, 0, pool.size)
    pool.begin("counting", miner.sequences.size)
    pool.run(lambda shard: counters[shard].count(*bounds[shard : shard + 2]))
    counters[0].report(counters[1:], results)
    return [results]


def _padded_copy(places: Places, fst: Fst, padding: int, pool: ThreadPool) -> PaddedCopy | None:
    chain, layout = places.chain, places.layout
    if not planner.copy_pays(chain, places.count_firsts(), layout.size, tuning.current()):
        return None
    widest = max(chain.steps, key=lambda step: step.label.output)
    is_on_all_steps = all(step.label == widest.label for step in chain.steps)
    if copy := PaddedCopy.of(layout, fst, padding, widest.arc, is_on_all_steps):
        pool.run(partial(copy.fill, shards=pool.size))
    return copy


def _shard_bounds(miner: Miner, padding: int, shards: int) -> list[int]:
    """Positions in the corpus or its copy. For occurrences, they may lie within a sequence."""
    offsets = miner.sequences.offsets
    bounds = [int(offsets[cut]) + (cut + 1) * padding for cut in miner.sequences.cuts(shards)]
    if miner.occurrences:
        return [padding + (bounds[-1] - padding) * shard // shards for shard in range(shards + 1)]
    return bounds


class _Search:
    """All threads expand a large pattern together, and then share out its small children."""

    def __init__(
        self,
        chain: BoundChain,
        searchers: list[Searcher],
        room: int,
        size: int,
        ranking: Ranking,
        pool: ThreadPool,
    ) -> None:
        knobs = tuning.current()
        self._chain, self._searchers, self._ranking, self._pool = chain, searchers, ranking, pool
        wanted = room * max(size // knobs.chain_batches, knobs.least_batch)
        self._most_snapshots = min(wanted, knobs.batch_bytes // _SNAPSHOT_BYTES // _NESTED_BATCHES)
        share = min(int(knobs.large_share * size), _MOST_EXTENSIONS)
        self._most_extensions = max(knobs.large_node * pool.size, share)

    def run(self, bounds: list[int]) -> list[Results]:
        self._pool.begin("searching", _PROGRESS)
        path = [self._expand(LargeNode.root(self._chain, bounds, _PROGRESS))]
        while path:
            if (child := next(path[-1], None)) is None:
                path.pop()
            else:
                path.append(self._expand(child))
        return [searcher.results for searcher in self._searchers]

    def _expand(self, node: LargeNode) -> Iterator[LargeNode]:
        """Yields the large children, each to be searched before this goes on."""
        self._pool.run(lambda shard: node.count(self._searchers[shard], shard))
        node.choose_children(self._searchers)
        while node.has_children_left():
            if (child := node.next_unstored_child(self._most_snapshots)) is None:
                yield from self._search_next_batch(node)
            elif child.is_wanted(self._searchers[0]):
                yield child

    def _search_next_batch(self, node: LargeNode) -> Iterator[LargeNode]:
        batch, large = node.next_batch(
            self._ranking.min_support, self._most_snapshots, self._most_extensions
        )
        if batch is None:
            return
        self._pool.run(lambda shard: node.project(self._searchers[shard], shard, batch))
        node.join_shards(batch)
        for index in range(large):
            if (child := node.child(batch, index)).is_wanted(self._searchers[0]):
                yield child
        self._search_small(batch)

    def _search_small(self, batch: Batch) -> None:
        if self._pool.size == 1:
            self._pool.run(lambda _: self._searchers[0].search(batch))
            return
        handover: Handover[Batch] = Handover(self._pool)

        def search(thread: int) -> None:
            searcher = self._searchers[thread]
            searcher.share = handover.give
            searcher.search(batch)
            while (shared := handover.take()) is not None:
                searcher.search(shared)

        self._pool.run(search)
