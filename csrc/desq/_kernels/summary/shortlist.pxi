"""Holds the matches of the most promising candidates, and finds the one that saves most.

A candidate's bound is what its free matches would save if they could overlap each other. It can
only fall as items are set aside, so a heap of old bounds says whose matches need a new look.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcmp, memmove
from libcpp.algorithm cimport make_heap, pop_heap, push_heap

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT
from desq._kernels.base cimport Buffer, KeySet, attach, data_of, poll


cdef struct Entry:
    int64_t candidate
    size_t start  # in `positions`
    size_t count
    size_t elements
    int64_t checked  # the round in which its bound was last set


cdef struct Rank:
    double bound
    size_t entry


@cython.final
cdef class Shortlist:
    """It keeps the `bounds` and `most_uses` of the candidates that it holds up to date."""

    cdef Ledger ledger
    cdef object arrays  # keeps alive what the pointers lead to
    cdef const int32_t* items
    cdef const int64_t* offsets
    cdef const double* costs
    cdef double* bounds
    cdef int64_t* most_uses
    cdef const uint8_t* text
    cdef const int64_t* text_offsets

    cdef Buffer[Entry] entries
    cdef Buffer[uint32_t] positions  # of each match's elements; an entry's cheapest come first
    cdef size_t first_new  # the entries from here on are of the last batch
    cdef Buffer[Rank] heap  # the entries that this round has not scored
    cdef Buffer[Rank] scored
    cdef Buffer[uint32_t] uses  # the matches that the last scoring took

    cdef int64_t round
    cdef readonly int64_t leader  # the best candidate of this round so far, or -1
    cdef readonly double saving  # the leader's, or 0

    def __init__(self, Ledger ledger, candidates, names):
        self.ledger, self.arrays, self.leader = ledger, (candidates, names), -1
        self.items = <int32_t*>data_of(candidates.items, 4)
        self.offsets = <int64_t*>data_of(candidates.offsets, 8)
        self.costs = <double*>data_of(candidates.costs, 8)
        self.bounds = <double*>data_of(candidates.bounds, 8)
        self.most_uses = <int64_t*>data_of(candidates.most_uses, 8)
        self.text = <uint8_t*>data_of(names.text, 1)
        self.text_offsets = <int64_t*>data_of(names.offsets, 8)
        attach(
            ledger.control.budget, self.entries, self.positions, self.heap, self.scored, self.uses
        )

    def shrink(self, size_t room):
        """Keeps the leader, and the highest bounds that fit `room` positions. Returns the rest."""
        cdef size_t index, size, kept = 0, filled = 0
        cdef Entry entry
        cdef Buffer[uint8_t] stays
        attach(self.ledger.control.budget, stays)
        stays.assign_zeros(self.entries.size)
        rank_entries(self, 0)
        while self.heap.size and self.heap[0].bound > 0:
            index = pop(self).entry
            filled += self.entries[index].count * self.entries[index].elements
            if filled > room:
                break
            stays[index] = True
        dropped = np.empty(self.entries.size, np.int64)
        cdef int64_t* candidates = <int64_t*>data_of(dropped, 8)
        filled = 0
        for index in range(self.entries.size):
            entry = self.entries[index]
            if not (stays[index] or entry.candidate == self.leader):
                candidates[index - kept] = entry.candidate
                continue
            size = entry.count * entry.elements
            memmove(self.positions.data + filled, self.positions.data + entry.start, 4 * size)
            entry.start, filled = filled, filled + size
            self.entries[kept] = entry
            kept += 1
        dropped = dropped[: self.entries.size - kept]
        self.entries.size, self.positions.size = kept, filled
        return dropped

    def add(self, Batch batch, shards):
        """Takes over a batch's matches from each shard in turn, and returns their size.

        `sort_batch` must follow.
        """
        cdef size_t member, at, size = self.positions.size
        cdef Matches matches
        cdef Entry* entry
        self.first_new = self.entries.size
        for member in range(batch.members.size):
            entry = self.entries.extend(1)
            entry[0] = Entry(batch.members[member], size, 0, 0, self.round)
            for at in range(self.offsets[entry.candidate], self.offsets[entry.candidate + 1]):
                entry.elements += not self.items[at] & JOINED_BIT
            for matches in shards:
                size += matches.counts[member] * entry.elements
        added = size - self.positions.size
        self.positions.resize(size)
        for matches in shards:
            with nogil:
                copy_matches(self, matches)
            matches.records.release()
        return added

    def sort_batch(self, size_t thread, size_t threads):
        """Sorts and bounds one thread's share of the last batch."""
        cdef Sorter sorter
        cdef KeySet prices = KeySet(1, self.ledger.control)
        cdef size_t index = self.first_new + thread
        attach(self.ledger.control.budget, sorter.price_of, sorter.groups, sorter.positions)
        with nogil:
            while index < self.entries.size:
                sort_by_steps(self.ledger, list_of(self, &self.entries[index]), &sorter, prices)
                update_bound(self, &self.entries[index])
                index += threads

    def find_leader(self):
        """Scores each candidate that may beat the leader."""
        cdef Rank rank
        cdef Entry* entry
        with nogil:
            if self.first_new < self.entries.size:
                rank_entries(self, self.first_new)
                self.first_new = self.entries.size
            while self.heap.size and self.heap[0].bound > 0 and self.heap[0].bound >= self.saving:
                rank = pop(self)
                entry = &self.entries[rank.entry]
                if entry.checked != self.round:
                    update_bound(self, entry)
                    push(self, Rank(self.bounds[entry.candidate], rank.entry))
                else:
                    challenge(self, entry)
                    self.scored.push(rank)

    def end_round(self):
        """Returns the leader's weight of uses, and for each use the event of each element."""
        cdef size_t at, use, index = 0
        while self.entries[index].candidate != self.leader:
            index += 1
        cdef MatchList matches = list_of(self, &self.entries[index])
        cdef Choice choice
        with nogil:
            choose_uses(self.ledger, matches, &self.uses, &choice)
        events = np.empty((choice.count, matches.elements), np.int64)
        cdef int64_t* event = <int64_t*>data_of(events, 8)
        for use in range(choice.count):
            for at in range(matches.elements):
                event[use * matches.elements + at] = event_at(
                    self.ledger, matches.positions[self.uses[use] * matches.elements + at]
                )
        self.entries[index].count = self.bounds[self.leader] = 0
        for at in range(self.scored.size):
            push(self, self.scored[at])
        self.scored.size, self.leader, self.saving = 0, -1, 0
        self.round += 1
        return choice.weight, events


cdef MatchList list_of(Shortlist self, const Entry* entry) noexcept nogil:
    cdef const int64_t* ends = self.offsets + entry.candidate
    return MatchList(
        self.items + ends[0], ends[1] - ends[0], entry.elements, self.costs[entry.candidate],
        self.positions.data + entry.start, entry.count,
    )


cdef int copy_matches(Shortlist self, Matches matches) except -1 nogil:
    cdef const uint32_t* record = matches.records.data
    cdef uint32_t* target
    cdef Entry* entry
    cdef size_t at
    while record != matches.records.data + matches.records.size:
        poll(self.ledger.control)
        entry = &self.entries[self.first_new + record[0]]
        target = self.positions.data + entry.start + entry.count * entry.elements
        for at in range(entry.elements):
            target[at] = record[1 + at]
        entry.count += 1
        record += 1 + entry.elements
    return 0


cdef int update_bound(Shortlist self, Entry* entry) except -1 nogil:
    cdef Choice left
    drop_taken(self.ledger, list_of(self, entry), &left)
    entry.count, entry.checked = left.count, self.round
    self.most_uses[entry.candidate] = min(self.most_uses[entry.candidate], left.weight)
    self.bounds[entry.candidate] = min(self.bounds[entry.candidate], left.saving)
    return 0


cdef int challenge(Shortlist self, const Entry* entry) except -1 nogil:
    cdef Choice best
    choose_uses(self.ledger, list_of(self, entry), &self.uses, &best)
    if best.saving > self.saving or (
        best.saving == self.saving > 0 and comes_first(self, entry.candidate, self.leader)
    ):
        self.leader, self.saving = entry.candidate, best.saving
    return 0


cdef bint comes_first(Shortlist self, int64_t one, int64_t other) noexcept nogil:
    """Compares two candidates by their text."""
    cdef int64_t a = self.offsets[one], a_stop = self.offsets[one + 1]
    cdef int64_t b = self.offsets[other], b_stop = self.offsets[other + 1]
    while a < a_stop and b < b_stop and self.items[a] == self.items[b]:
        a, b = a + 1, b + 1
    if a == a_stop or b == b_stop:
        return b < b_stop
    if (self.items[a] ^ self.items[b]) & JOINED_BIT:
        return self.items[b] & JOINED_BIT != 0
    cdef const int64_t* left = self.text_offsets + (self.items[a] & ITEM_MASK)
    cdef const int64_t* right = self.text_offsets + (self.items[b] & ITEM_MASK)
    a, b = left[1] - left[0], right[1] - right[0]
    cdef int order = memcmp(self.text + left[0], self.text + right[0], min(a, b))
    return order < 0 if order else a < b


cdef bint is_lower(const Rank& a, const Rank& b) noexcept nogil:
    return a.bound < b.bound


cdef int rank_entries(Shortlist self, size_t first_unscored) except -1 nogil:
    """Rebuilds the heap. This round need not look again at the entries before the given one."""
    cdef size_t index
    self.heap.size = self.scored.size = 0
    for index in range(self.entries.size):
        (&self.scored if index < first_unscored else &self.heap).push(
            Rank(self.bounds[self.entries[index].candidate], index)
        )
    make_heap(self.heap.data, self.heap.data + self.heap.size, &is_lower)
    return 0


cdef int push(Shortlist self, Rank rank) except -1 nogil:
    self.heap.push(rank)
    push_heap(self.heap.data, self.heap.data + self.heap.size, &is_lower)
    return 0


cdef Rank pop(Shortlist self) noexcept nogil:
    pop_heap(self.heap.data, self.heap.data + self.heap.size, &is_lower)
    self.heap.size -= 1
    return self.heap.data[self.heap.size]
