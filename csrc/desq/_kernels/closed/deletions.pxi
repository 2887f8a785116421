"""Finds covered patterns by deleting one item from each pattern and looking up the result.

That finds all of them if the result holds every subsequence of its patterns and has no hierarchy.
Otherwise it finds most, which leaves few for the search in `cover`.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT
from desq._kernels.base cimport Buffer, Control, attach, data_of, highest_bit, poll, prefetch
from desq._kernels.results cimport Flat, flat_of


cdef enum:
    ROW_BITS = 40  # a slot has a row plus one, and above that some bits of its hash
    LOOKUPS_AT_ONCE = 64  # their slots are fetched together

cdef uint64_t BASE = 0x9E3779B97F4A7C15ULL  # a pattern's hash is a polynomial in this


def mark_by_deletions(items, offsets, classes, by_length, Control control):
    """Returns two masks of rows: those found covered in their class, and those that may cover more.

    `by_length` has the rows, the shortest first. If it is None, the second mask means nothing.
    """
    cdef const int64_t* class_of = <int64_t*>data_of(classes, 8)
    cdef const int64_t* rows = NULL
    cdef Flat flat = flat_of(items, offsets)
    cdef int64_t at, row, shorter
    # A search often lists a pattern just before its extension, which shows that it is covered. Such
    # a prefix is left out of the index, and only its last item is deleted.
    prefixes = np.zeros(flat.count, bool)
    cdef uint8_t* is_prefix = <uint8_t*>data_of(prefixes, 1)
    if by_length is None:
        for row in range(flat.count - 1):
            is_prefix[row] = class_of[row] == class_of[row + 1] and is_prefix_of_next(flat, row)
    else:
        rows = <int64_t*>data_of(by_length, 8)
    masks = prefixes.copy(), np.zeros(flat.count, bool)
    cdef uint8_t* is_covered = <uint8_t*>data_of(masks[0], 1)
    cdef uint8_t* covers_more = <uint8_t*>data_of(masks[1], 1)
    cdef Index index = Index(items, offsets, prefixes, control)
    cdef size_t k
    with nogil:
        for at in range(flat.count):
            row = at if rows == NULL else rows[at]
            if not (row and is_prefix[row] and is_prefix[row - 1]):
                list_deletions(index, row, is_prefix[row])
            if index.deletions.size < LOOKUPS_AT_ONCE and at + 1 < flat.count:
                continue
            poll(control)
            for k in range(index.deletions.size):
                row, shorter = index.deletions[k].row, find(index, index.deletions[k])
                if shorter < 0:
                    covers_more[row] = True
                elif class_of[shorter] == class_of[row]:
                    is_covered[shorter] = True
                    covers_more[row] |= covers_more[shorter]
            index.deletions.size = 0
    return masks


cdef inline bint is_prefix_of_next(Flat flat, int64_t row) noexcept nogil:
    cdef int64_t start = flat.offsets[row], stop = flat.offsets[row + 1]
    return stop - start < flat.offsets[row + 2] - stop and not memcmp(
        flat.items + start, flat.items + stop, 4 * (stop - start)
    )


cdef struct Deletion:
    uint64_t hash
    int64_t row
    int64_t place
    int32_t next_item  # the item after it, which starts the element if the deleted one did


@cython.final
cdef class Index:
    cdef Flat patterns
    cdef Buffer[uint64_t] slots
    cdef int shift
    cdef Buffer[uint64_t] suffixes
    cdef Buffer[Deletion] deletions

    def __init__(self, items, offsets, is_left_out, Control control):
        cdef const uint8_t* left_out = <uint8_t*>data_of(is_left_out, 1)
        cdef int64_t row, at, count = len(is_left_out) - np.count_nonzero(is_left_out)
        cdef uint64_t hash, slot
        self.patterns = flat_of(items, offsets)
        cdef const int64_t* bounds = self.patterns.offsets
        attach(control.budget, self.slots, self.suffixes, self.deletions)
        self.shift = 63 - highest_bit(count * 3 // 2 + 1)
        self.slots.assign_zeros(1ULL << (64 - self.shift))
        with nogil:
            for row in range(self.patterns.count):
                if left_out[row]:
                    continue
                poll(control)
                hash = 0
                for at in reversed(range(bounds[row], bounds[row + 1])):
                    hash = hash * BASE + mixed(self.patterns.items[at])
                slot = home_of(self, hash)
                while self.slots[slot]:
                    slot = (slot + 1) & (self.slots.size - 1)
                self.slots[slot] = hash << ROW_BITS | (row + 1)


cdef inline uint64_t mixed(uint64_t value) noexcept nogil:
    value = (value + 1) * 0xD6E8FEB86659FD93ULL
    return value ^ value >> 32


cdef inline uint64_t home_of(Index self, uint64_t hash) noexcept nogil:
    return hash * BASE >> self.shift


cdef int list_deletions(Index self, int64_t row, bint only_last) except -1 nogil:
    cdef const int32_t* items = self.patterns.items + self.patterns.offsets[row]
    cdef int64_t at, length = self.patterns.offsets[row + 1] - self.patterns.offsets[row]
    cdef uint64_t hash, prefix = 0, power = 1
    cdef int32_t next_item
    self.suffixes.resize(length + 1)
    self.suffixes[length] = 0
    for at in reversed(range(length)):
        self.suffixes[at] = self.suffixes[at + 1] * BASE + mixed(items[at])
    for at in range(length if length > 1 else 0):
        hash, next_item = prefix, 0
        if at + 1 < length:
            next_item = items[at + 1] & (items[at] | ITEM_MASK)
            hash += power * (mixed(next_item) + BASE * self.suffixes[at + 2])
        if at + 1 == length or not (only_last or next_gives_the_same(items + at, length - at)):
            self.deletions.push(Deletion(hash, row, at, next_item))
            prefetch(&self.slots[home_of(self, hash)])
        prefix += power * mixed(items[at])
        power *= BASE
    return 0


cdef inline bint next_gives_the_same(const int32_t* items, int64_t length) noexcept nogil:
    return length > 1 and items[0] == items[1] and not (length > 2 and items[2] & JOINED_BIT)


cdef inline int64_t find(Index self, Deletion deletion) noexcept nogil:
    """The row that a deletion gives, or -1."""
    cdef uint64_t slot = home_of(self, deletion.hash)
    cdef int64_t other
    while self.slots[slot]:
        other = (self.slots[slot] & ((1ULL << ROW_BITS) - 1)) - 1
        if (self.slots[slot] ^ deletion.hash << ROW_BITS) >> ROW_BITS == 0:
            if gives(self.patterns, deletion, other):
                return other
        slot = (slot + 1) & (self.slots.size - 1)
    return -1


cdef inline bint gives(Flat patterns, Deletion deletion, int64_t other) noexcept nogil:
    cdef int64_t row = deletion.row
    cdef const int32_t* longer = patterns.items + patterns.offsets[row]
    cdef const int32_t* shorter = patterns.items + patterns.offsets[other]
    cdef int64_t at, length = patterns.offsets[other + 1] - patterns.offsets[other]
    cdef int32_t differences = 0
    if patterns.offsets[row + 1] - patterns.offsets[row] != length + 1:
        return False
    for at in range(length):
        differences |= shorter[at] ^ (
            deletion.next_item if at == deletion.place else longer[at + (at > deletion.place)]
        )
    return differences == 0
