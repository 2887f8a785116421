"""Chooses a summary's rows from mined candidates, and matches as few of those as it can.

Each candidate has a bound on its saving. Those with the highest bounds are matched a batch at a
time, and wait on a shortlist. A row is chosen once it saves more than any other candidate's bound.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import CorpusView
from desq._kernels.results import gather
from desq._kernels.summary import Batch, Ledger, Matches, Shortlist
from desq._lazy_attribute import lazy_attribute
from desq._mining.binding import Binding
from desq._mining.first_pass import BLOCK_EXTENSIONS, prune_corpus
from desq._mining.matching import ids_needed
from desq._mining.miner import Found
from desq._mining.thread_pool import ThreadPool
from desq._mining.tuning import Knob

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._kernels.scan import PrunedCorpus

_BATCH_POSITIONS = Knob("batch_positions", 1 << 30)  # the most in the matches of one batch
_LEAST_ROOM = 1 << 16
_POSITIONS_PER_MEMBER = 16  # the room that a pattern takes besides its matches
_BYTES_PER_ROOM = 24  # room for one position takes this much in all, on the way to the shortlist
_LEAST_YIELD = 1 / 64
_PRICED_AT_ONCE = 1 << 14


class Candidates(NamedTuple):
    """Flat patterns. The kernels lower `most_uses` and `bounds` in place."""

    items: Ids
    offsets: Offsets
    most_uses: Counts
    costs: NDArray[np.float64]
    bounds: NDArray[np.float64]  # none saves more; 0 if it has been chosen

    @classmethod
    def joined(cls, parts: Sequence[Candidates]) -> Candidates:
        none = cls(
            np.empty(0, np.int32), np.zeros(1, np.int64), np.empty(0, np.int64), *np.empty((2, 0))
        )
        starts = np.cumsum([0, *(len(part.items) for part in parts)])[:-1]
        moved = [
            part._replace(offsets=part.offsets[1:] + start)
            for part, start in zip(parts, starts, strict=True)
        ]
        return cls(*map(np.concatenate, zip(none, *moved, strict=True)))

    @property
    def size(self) -> int:
        """In bytes."""
        return sum(array.nbytes for array in self)

    def promising(self) -> Candidates:
        """A copy of those that may still save something."""
        kept = np.flatnonzero(self.bounds > 0)
        numbers = self.most_uses[kept], self.costs[kept], self.bounds[kept]
        items, offsets = gather(self.items, self.offsets, kept)
        return Candidates(items, offsets, *numbers)


class Row(NamedTuple):
    items: Ids
    uses: int
    bits: float
    share: float  # of the corpus's items
    events: Offsets  # a row for each use, with the event of each element


def promising_parts(
    mined: Found, below: int, ledger: Ledger, names: int, pool: ThreadPool
) -> list[Candidates]:
    """The patterns with a support `below` this that may save something, in the order given."""
    size = max(_PRICED_AT_ONCE, names)  # pricing starts by clearing a table of all names
    starts = range(0, len(mined.supports), size)

    def priced(start: int) -> Candidates:
        supports = mined.supports[start : start + size]
        bounds = np.where(supports <= below - 1, np.inf, 0)
        offsets = mined.offsets[start : start + size + 1]
        part = Candidates(mined.items, offsets, supports, np.empty(len(supports)), bounds)
        ledger.price(part, 0, len(supports))
        part = part.promising()
        pool.control.spend(part.size)
        return part

    cuts = _cuts(len(starts), pool.size)
    shares = pool.run(lambda thread: list(map(priced, starts[cuts[thread] : cuts[thread + 1]])))
    return [part for share in shares for part in share]


def _cuts(count: int, threads: int) -> list[int]:
    return [count * thread // threads for thread in range(threads + 1)]


class Chooser:
    """Memory is planned as room for positions, of which a match has one for each element."""

    def __init__(
        self,
        view: CorpusView,
        binding: Binding,
        ledger: Ledger,
        candidates: Candidates,
        pool: ThreadPool,
        freed_bytes: int,
    ) -> None:
        """`freed_bytes` is the memory that the mined patterns took, which matches may now take."""
        self._binding, self._ledger, self._pool = binding, ledger, pool
        self._candidates = candidates
        self._shortlist = Shortlist(ledger, candidates, view.dictionary.names)
        room = max(len(view.items), freed_bytes // _BYTES_PER_ROOM, _LEAST_ROOM)
        self._room = min(room, _BATCH_POSITIONS.get())  # for a batch, and again for the shortlist
        self._mean_weight = ledger.total_events / max(int(view.offsets[-1]), 1)
        self._is_waiting = np.ones(len(candidates.bounds), np.bool_)  # not on the shortlist
        self._waiting_bound = float(candidates.bounds.max(initial=0))
        self._has_chosen = False
        self._yield = 1.0  # the share of `_most_positions` that a batch is expected to have

    def next_row(self, more_than: float) -> Row | None:
        """Sets aside the uses of the best candidate, unless it saves `more_than` or less."""
        pool, shortlist, candidates = self._pool, self._shortlist, self._candidates
        pool.run(lambda _: shortlist.find_leader(), 1)
        if self._may_lead(self._waiting_bound, more_than):
            self._match_rivals(more_than)
        if shortlist.saving <= more_than:
            return None
        start, stop = candidates.offsets[shortlist.leader : shortlist.leader + 2]
        items, bits = candidates.items[start:stop].copy(), shortlist.saving
        uses, events = shortlist.end_round()
        events = events[np.argsort(events[:, 0], kind="stable")]
        pool.control.spend(events.nbytes)
        share = self._ledger.take(items, events) / self._ledger.total_items
        self._has_chosen = True
        return Row(items, uses, bits, share, events)

    def _may_lead(self, bound: float, more_than: float) -> bool:
        return bound > more_than and bound >= self._shortlist.saving

    def _match_rivals(self, more_than: float) -> None:
        """Gives each waiting candidate that may beat the leader its turn on the shortlist.

        The turns go by falling bounds, in groups of doubling size. Within a group they go in the
        order of mining, so that the patterns of a batch share the work on their prefixes.
        """
        bounds, dropped, rooms = self._candidates.bounds, [], 1
        if self._has_chosen:  # fewer items are free now, which lowers bounds
            cuts = _cuts(len(bounds), self._pool.size)
            self._pool.run(lambda at: self._ledger.price(self._candidates, *cuts[at : at + 2]))
        waiting = np.flatnonzero(self._is_waiting & (bounds > more_than))
        while self._may_lead(bounds[waiting].max(initial=0), more_than):
            group = self._highest(waiting, rooms * self._room)
            rivals = np.count_nonzero(bounds[group] >= self._shortlist.saving)
            group = np.sort(group[: max(rivals, len(self._first(group, self._room)))])
            self._is_waiting[group] = False
            waiting, rooms = waiting[self._is_waiting[waiting]], 2 * rooms
            while len(group):
                members = self._first(group, self._room)
                dropped.append(self._shortlist.shrink(self._room))
                self._match(members)
                group = group[len(members) :]
        # These have lost to the leader already, so they only wait for later rows.
        for members in dropped:
            self._is_waiting[members] = True
        self._waiting_bound = float(bounds.max(initial=0, where=self._is_waiting))

    def _highest(self, indices: Offsets, room: int) -> Offsets:
        """The candidates with the highest bounds that fit the room, and at least one."""
        bounds, most = self._candidates.bounds, 1 + room // _POSITIONS_PER_MEMBER
        if len(indices) > most:
            indices = indices[np.argpartition(bounds[indices], -most)[-most:]]
        return self._first(indices[np.argsort(-bounds[indices])], room)

    def _first(self, indices: Offsets, room: int) -> Offsets:
        """The first candidates that are expected to fit the room, and at least one."""
        indices = indices[: 1 + room // _POSITIONS_PER_MEMBER]
        sizes = self._yield * self._most_positions(indices) + _POSITIONS_PER_MEMBER
        return indices[: max(int(np.searchsorted(np.cumsum(sizes), room)), 1)]

    def _most_positions(self, indices: Offsets) -> NDArray[np.float64]:
        candidates = self._candidates
        lengths = candidates.offsets[indices + 1] - candidates.offsets[indices]
        return candidates.most_uses[indices] / self._mean_weight * lengths

    def _match(self, members: Offsets) -> None:
        pool, shortlist, ledger, pruned = self._pool, self._shortlist, self._ledger, self._pruned
        batch, block = Batch(ledger, self._candidates, members), BLOCK_EXTENSIONS.get()
        shards = pool.run(lambda shard: Matches(ledger, pruned, shard, batch, block))
        # Most matches may be useless or taken by now. Then later batches can have more members.
        found = shortlist.add(batch, shards) / self._most_positions(members).sum()
        self._yield = max(found, self._yield / 2, _LEAST_YIELD)
        pool.run(lambda thread: shortlist.sort_batch(thread, pool.size))
        pool.run(lambda _: shortlist.find_leader(), 1)

    @lazy_attribute
    def _pruned(self) -> PrunedCorpus:
        binding, pool = self._binding, self._pool
        fst = binding.fst(ids_needed(self._candidates.items), pool.control)
        phase, work, done = pool.control.phase, pool.control.work, pool.control.progress
        pruned = prune_corpus(
            binding.table, fst, binding.sequences, pool, occurrences=True, origins=True
        )
        pool.begin(phase, work)
        pool.control.progress = done
        return pruned
