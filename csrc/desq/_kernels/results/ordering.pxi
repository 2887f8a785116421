"""Orders the rows of a result by falling numbers and then by text, and gathers them in an order.

A row has one flat pattern on each of its sides. Its keys are the bits of its numbers, and then the
ranks of each side's items, as many as fit a key. The rank 0 stands for the end, and an item that
joins an element ranks above all that start one, so patterns compare element by element.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT
from desq._kernels.base cimport data_of, highest_bit, prefetch

import numpy as np

cdef enum:
    LENGTH_BITS = 3  # a name's key ends with the number of its bytes
    COUNTED_VALUES = 4096
    AHEAD = 8  # rows between a prefetch and its use


cdef struct Numbers:
    const int64_t* values
    int64_t lowest
    int64_t highest
    int bits  # of the difference between any two


cdef Numbers numbers_of(array) except *:
    cdef const int64_t* values = <const int64_t*>data_of(array, 8)
    cdef int64_t row, lowest = values[0], highest = values[0]
    for row in range(len(array)):
        lowest, highest = min(lowest, values[row]), max(highest, values[row])
    cdef uint64_t spread = <uint64_t>highest - <uint64_t>lowest
    return Numbers(values, lowest, highest, highest_bit(spread | 1) + 1)


cdef inline uint64_t falling(Numbers numbers, int64_t row, int64_t depth) noexcept nogil:
    """A key for descending order, shifted left so that it starts at bit `depth`."""
    return <uint64_t>numbers.highest - <uint64_t>numbers.values[row] << 64 - numbers.bits + depth


@cython.final
cdef class NameSorter(Sorter):
    """Its rows are item ids. UTF-8 sorts as code points do."""

    cdef const uint8_t* text
    cdef const int64_t* offsets

    cdef bint next_keys(self, Range* part) noexcept nogil:
        cdef int64_t i, id, place, first, length, most = (self.key_bits - LENGTH_BITS) // 8
        cdef uint64_t key, any_key = 0
        for i in range(part.start, part.end):
            id = self.entries[i] & self.row_mask
            first = self.offsets[id] + part.depth
            length = min(self.offsets[id + 1] - first, most)
            key = <uint64_t>max(length, 0) << 64 - self.key_bits
            for place in range(length):
                key |= <uint64_t>self.text[first + place] << (56 - 8 * place)
            self.entries[i] = key | id
            any_key |= key
        part.depth += most
        return any_key != 0


@cython.final
cdef class RowSorter(Sorter):
    cdef vector[Numbers] numbers
    cdef vector[Flat] sides
    cdef const int32_t* ranks
    cdef int rank_bits, item_bits, per_key

    cdef inline uint64_t packed(self, Flat side, int64_t row, int64_t depth) noexcept nogil:
        cdef int64_t place, first = side.offsets[row] + depth
        cdef int64_t last = min(side.offsets[row + 1], first + self.per_key)
        cdef uint64_t key = 0, item
        cdef int shift = 64
        for place in range(first, last):
            item = side.items[place]
            shift -= self.item_bits
            key |= (self.ranks[item & ITEM_MASK] | item >> JOINED_SHIFT << self.rank_bits) << shift
        return key

    cdef inline Entry by_number(self, Range part, int64_t row) noexcept nogil:
        return falling(self.numbers[part.column], row, part.depth) & ~self.row_mask | row

    cdef inline void pass_number(self, Range* part) noexcept nogil:
        part.depth += self.key_bits
        if part.depth >= self.numbers[part.column].bits:
            part.column, part.depth = part.column + 1, 0

    cdef void prepare(self, Range part, int step) noexcept nogil:
        cdef int64_t i, number = part.column - <int64_t>self.numbers.size()
        if number < 0:
            return
        cdef Flat side = self.sides[number]
        for i in range(part.start, min(part.end, part.start + 2 * AHEAD)):
            if step:
                prefetch(side.items + side.offsets[self.entries[i] & self.row_mask])
            else:
                prefetch(side.offsets + (self.entries[i] & self.row_mask))

    cdef bint next_keys(self, Range* part) noexcept nogil:
        cdef Entry* entries = self.entries
        cdef int64_t i, numbers = self.numbers.size()
        cdef uint64_t key, any_key = 0, rows = self.row_mask
        cdef Flat side
        if part.column < numbers:
            for i in range(part.start, part.end):
                entries[i] = self.by_number(part[0], entries[i] & rows)
            self.pass_number(part)
            return True
        while part.column < numbers + <int64_t>self.sides.size():
            side = self.sides[part.column - numbers]
            for i in range(part.start, part.end):
                if i + 2 * AHEAD < part.end:
                    prefetch(side.offsets + (entries[i + 2 * AHEAD] & rows))
                    prefetch(side.items + side.offsets[entries[i + AHEAD] & rows])
                key = self.packed(side, entries[i] & rows, part.depth)
                entries[i] = key | entries[i] & rows
                any_key |= key
            if any_key:
                part.depth += self.per_key
                return True
            part.column += 1
            part.depth = 0
        return False

    cdef int start_by_keys(self, int64_t count) except -1 nogil:
        cdef Range everything = Range(0, count, 0, 0)
        cdef int64_t row
        for row in range(count):
            self.entries[row] = row
        self.next_keys(&everything)
        self.pending.push_back(everything)
        return 0

    cdef int start_by_counting(self, int64_t count) except -1 nogil:
        """Counting sort by support, since most are near the minimum; the last bucket has the rest.
        Keys for the first items are read now, while the rows are still in memory order.
        """
        cdef const int64_t* supports = self.numbers[0].values
        cdef int64_t row, size, total = 0
        cdef uint64_t bucket, least = self.numbers[0].lowest
        cdef uint64_t last = min(count // 4, <int64_t>COUNTED_VALUES)
        cdef vector[int64_t] heads
        cdef Flat side = self.sides[0]
        cdef Range part, start = Range(0, 0, 0, 0)
        heads.resize(last + 1)
        for row in range(count):
            heads[min(<uint64_t>supports[row] - least, last)] += 1
        for bucket in reversed(range(last + 1)):
            size, heads[bucket] = heads[bucket], total
            part = Range(total, total + size, 1, self.per_key)
            if bucket == last:
                part.column = part.depth = 0
                self.pass_number(&part)
            if size > 1:
                self.pending.push_back(part)
            total += size
        for row in range(count):
            bucket = min(<uint64_t>supports[row] - least, last)
            self.entries[heads[bucket]] = (
                self.by_number(start, row) if bucket == last else self.packed(side, row, 0) | row
            )
            heads[bucket] += 1
        return 0


cdef int32_t all_bits(Flat side) noexcept nogil:
    cdef int32_t bits = 0
    cdef int64_t i
    for i in range(side.offsets[0], side.offsets[side.count]):
        bits |= side.items[i]
    return bits


cdef object sorted_rows(numbers, sides, ranks, int32_t highest_rank, bint has_sets):
    cdef int64_t count = len(numbers[0])
    if count < 2:
        return np.zeros(count, np.int64)
    cdef RowSorter sorter = RowSorter()
    for column in numbers:
        sorter.numbers.push_back(numbers_of(column))
    for side in sides:
        sorter.sides.push_back(flat_of(side[0], side[1]))
    sorter.ranks = <const int32_t*>data_of(ranks, 4)
    sorter.rank_bits = highest_bit(highest_rank | 1) + 1
    sorter.item_bits = sorter.rank_bits + has_sets
    sorter.allocate(count, count - 1)
    sorter.per_key = sorter.key_bits // sorter.item_bits
    if not sorter.per_key:
        raise MemoryError("too many patterns of too many different names to put them in order")
    with nogil:
        if sorter.numbers.size() == 1:
            sorter.start_by_counting(count)
        else:
            sorter.start_by_keys(count)
    return sorter.finish()


cdef tuple ranked_names(sides, text, text_offsets):
    """The occurring ids by their text, the rank of each from 1, and whether any item is joined."""
    cdef int32_t bits = 0, id
    cdef int64_t i
    cdef Flat flat
    cdef vector[int32_t] ids
    for side in sides:
        bits |= all_bits(flat_of(side[0], side[1]))
    # Ids run by frequency, so a result's are mostly far below the dictionary's size.
    ranks = np.zeros(min((bits & ITEM_MASK) + 1, len(text_offsets)), np.int32)
    cdef int32_t* rank_of = <int32_t*>data_of(ranks, 4)
    for side in sides:
        flat = flat_of(side[0], side[1])
        with nogil:
            for i in range(flat.offsets[0], flat.offsets[flat.count]):
                id = flat.items[i] & ITEM_MASK
                if not rank_of[id]:
                    rank_of[id] = 1
                    ids.push_back(id)

    cdef NameSorter sorter = NameSorter()
    cdef Range everything = Range(0, ids.size(), 0, 0)
    sorter.text = <const uint8_t*>data_of(text, 1)
    sorter.offsets = <const int64_t*>data_of(text_offsets, 8)
    sorter.allocate(everything.end, len(ranks))
    for i in range(everything.end):
        sorter.entries[i] = ids[i]
    sorter.next_keys(&everything)
    sorter.pending.push_back(everything)
    by_text = sorter.finish()
    cdef const int64_t* ranked = <const int64_t*>data_of(by_text, 8)
    for i in range(everything.end):
        rank_of[ranked[i]] = <int32_t>i + 1
    return by_text, ranks, bits & JOINED_BIT != 0


def occurring_names(sides, text, text_offsets):
    """The ids that occur, ordered by their text, and an array with the rank of each from 1."""
    return ranked_names(sides, text, text_offsets)[:2]


def row_order(numbers, sides, text, text_offsets):
    """The rows by each of `numbers`, falling, and then by the text of each of `sides`."""
    ids, ranks, has_sets = ranked_names(sides, text, text_offsets)
    return sorted_rows(numbers, sides, ranks, len(ids), has_sets)


def result_order(items, offsets, supports, ranks):
    """The patterns by falling support, and then by the `ranks` of their ids, which count from 1."""
    cdef bint has_sets = all_bits(flat_of(items, offsets)) & JOINED_BIT != 0
    return sorted_rows([supports], [(items, offsets)], ranks, np.max(ranks, initial=1), has_sets)


def gather(items, offsets, const int64_t[::1] chosen):
    """Returns the items and offsets of the chosen patterns, in the order given."""
    cdef Flat flat = flat_of(items, offsets)
    cdef int64_t i, count = chosen.shape[0]
    new_offsets = np.empty(count + 1, np.int64)
    cdef int64_t* starts = <int64_t*>data_of(new_offsets, 8)
    with nogil:
        starts[0] = 0
        for i in range(count):
            starts[i + 1] = starts[i] + flat.offsets[chosen[i] + 1] - flat.offsets[chosen[i]]
    new_items = np.empty(starts[count], np.int32)
    cdef int32_t* target = <int32_t*>data_of(new_items, 4)
    with nogil:
        for i in range(count):
            if i + 2 * AHEAD < count:
                prefetch(flat.offsets + chosen[i + 2 * AHEAD])
                prefetch(flat.items + flat.offsets[chosen[i + AHEAD]])
            memcpy(
                target + starts[i],
                flat.items + flat.offsets[chosen[i]],
                (starts[i + 1] - starts[i]) * sizeof(int32_t),
            )
    return new_items, new_offsets
