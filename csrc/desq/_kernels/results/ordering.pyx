"""Orders patterns by falling support and then by their items, and gathers them in an order.

The sort reads a pattern as a string of 64-bit keys: its support, then its items' ranks, packed.
Only patterns that tie on one key have their next key read, so long patterns cost what they share.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

import numpy as np

cdef enum:
    RADIX = 256
    SMALL_RANGE = 512
    WORK_BETWEEN_SIGNAL_CHECKS = 1 << 20

cdef struct Entry:
    uint64_t key
    int64_t pattern

cdef struct Range:
    int64_t start
    int64_t end
    int64_t depth  # how many items of each pattern the keys so far have covered


cdef inline bint has_smaller_key(const Entry& a, const Entry& b) noexcept nogil:
    return a.key < b.key


@cython.final
cdef class Sorter:
    cdef const int32_t[::1] items
    cdef const int64_t[::1] offsets
    cdef const int32_t[::1] ranks
    cdef int rank_bits
    cdef Entry* entries
    cdef vector[Range] pending
    cdef int64_t work

    cdef inline int spend(self, int64_t work) except -1 nogil:
        self.work += work
        if self.work >= WORK_BETWEEN_SIGNAL_CHECKS:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
        return 0

    cdef int run(self, int64_t count) except -1 nogil:
        cdef Range part
        self.push(0, count, 0)
        while not self.pending.empty():
            part = self.pending.back()
            self.pending.pop_back()
            self.spend(part.end - part.start)
            if part.end - part.start <= SMALL_RANGE:
                self.sort_small(part)
            else:
                self.split(part)
        return 0

    cdef inline int push(self, int64_t start, int64_t end, int64_t depth) except -1 nogil:
        if end - start > 1:
            self.pending.push_back(Range(start, end, depth))
        return 0

    cdef int break_tie(self, int64_t start, int64_t end, int64_t depth) except -1 nogil:
        """Gives entries of equal key their next keys, in which 0 stands for the pattern's end."""
        cdef int per_key = 64 // self.rank_bits
        cdef int64_t i, first, last, place
        cdef uint64_t key, any_key = 0
        for i in range(start, end):
            first = self.offsets[self.entries[i].pattern] + depth
            last = self.offsets[self.entries[i].pattern + 1]
            key = 0
            for place in range(first, first + per_key):
                key <<= self.rank_bits
                if place < last:
                    key |= <uint64_t>self.ranks[self.items[place]]
            self.entries[i].key = key
            any_key |= key
            self.spend(1)
        if any_key:
            self.push(start, end, depth + per_key)
        return 0

    cdef int sort_small(self, Range part) except -1 nogil:
        cdef int64_t i, tie = part.start
        # Without the &, the comparator is a function type, on which libc++'s sort crashes.
        sort(self.entries + part.start, self.entries + part.end, &has_smaller_key)
        for i in range(part.start + 1, part.end + 1):
            if i == part.end or self.entries[i].key != self.entries[tie].key:
                if i - tie > 1:
                    self.break_tie(tie, i, part.depth)
                tie = i
        return 0

    cdef int split(self, Range part) except -1 nogil:
        """One pass of an in-place radix sort, on the highest eight bits that differ."""
        cdef int64_t[RADIX] heads
        cdef int64_t[RADIX] ends
        cdef Entry* entries = self.entries
        cdef Entry moved
        cdef uint64_t differing = 0
        cdef int64_t i, start = part.start
        cdef int bucket, home, shift = 0
        for i in range(part.start, part.end):
            differing |= entries[i].key ^ entries[part.start].key
        if not differing:
            return self.break_tie(part.start, part.end, part.depth)
        while differing >> shift >= RADIX:
            shift += 1

        memset(ends, 0, sizeof(ends))
        for i in range(part.start, part.end):
            ends[(entries[i].key >> shift) % RADIX] += 1
        for bucket in range(RADIX):
            heads[bucket] = start
            start += ends[bucket]
            ends[bucket] = start
            self.push(heads[bucket], start, part.depth)
        for bucket in range(RADIX):
            while heads[bucket] < ends[bucket]:
                moved = entries[heads[bucket]]
                home = (moved.key >> shift) % RADIX
                entries[heads[bucket]] = entries[heads[home]]
                entries[heads[home]] = moved
                heads[home] += 1
                self.spend(1)
        return 0


def result_order(
    const int32_t[::1] items,
    const int64_t[::1] offsets,
    const int64_t[::1] supports,
    const int32_t[::1] ranks,
):
    """Returns the patterns' indices in result order. `ranks` orders the item ids, from 1."""
    cdef int64_t i, count = supports.shape[0]
    if count == 0:
        return np.empty(0, np.int64)
    storage = np.empty((count, 2), np.int64)
    cdef int64_t[:, ::1] view = storage
    cdef Sorter sorter = Sorter()
    sorter.items, sorter.offsets, sorter.ranks = items, offsets, ranks
    sorter.rank_bits = int(np.max(ranks, initial=1)).bit_length()
    sorter.entries = <Entry*>&view[0, 0]
    with nogil:
        for i in range(count):
            sorter.entries[i] = Entry(~<uint64_t>supports[i], i)
        sorter.run(count)
    return storage[:, 1].copy()


def gather(const int32_t[::1] items, const int64_t[::1] offsets, const int64_t[::1] chosen):
    """Returns the items and offsets of the chosen patterns, in the order given."""
    cdef int64_t i, count = chosen.shape[0]
    new_offsets = np.zeros(count + 1, np.int64)
    cdef int64_t[::1] starts = new_offsets
    with nogil:
        for i in range(count):
            starts[i + 1] = starts[i] + offsets[chosen[i] + 1] - offsets[chosen[i]]
    new_items = np.empty(starts[count], np.int32)
    cdef int32_t[::1] target = new_items
    with nogil:
        for i in range(count):
            if starts[i + 1] > starts[i]:
                memcpy(
                    &target[starts[i]],
                    &items[offsets[chosen[i]]],
                    (starts[i + 1] - starts[i]) * sizeof(int32_t),
                )
    return new_items, new_offsets


def occurring(const int32_t[::1] items, int64_t dictionary_size):
    """Returns the distinct ids in `items`, in rising order."""
    seen = np.zeros(dictionary_size, np.uint8)
    cdef unsigned char[::1] marks = seen
    cdef int64_t i
    with nogil:
        for i in range(items.shape[0]):
            marks[items[i]] = 1
    return np.flatnonzero(seen)
