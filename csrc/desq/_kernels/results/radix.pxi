"""An MSD radix sort of rows that are strings of keys.

Only tied rows have their next key read, so the cost depends on the length of shared prefixes.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from desq._kernels.base cimport data_of, highest_bit

import numpy as np

cdef enum:
    DIGIT_BITS = 11
    BUCKETS = 2048
    FEW = 20  # up to this many entries are sorted by insertion
    TIES_AT_ONCE = 64
    WORK_BETWEEN_SIGNAL_CHECKS = 1048576


cdef class Sorter:
    cdef int allocate(self, int64_t count, int64_t highest_row) except -1:
        self.key_bits = 63 - highest_bit(highest_row | 1)
        self.row_mask = ~<uint64_t>0 >> self.key_bits
        self.entry_array = np.empty(count, np.int64)
        self.entries = <Entry*>data_of(self.entry_array, 8)
        return 0

    cdef bint next_keys(self, Range* part) noexcept nogil:
        return False

    cdef void prepare(self, Range part, int step) noexcept nogil:
        pass

    cdef object finish(self):
        cdef int64_t i, largest = 0, count = len(self.entry_array)
        cdef Entry* entries = self.entries
        cdef uint64_t row_mask = self.row_mask
        for i in range(<int64_t>self.pending.size()):
            largest = max(largest, self.pending[i].end - self.pending[i].start)
        if largest > FEW:
            self.spare_array = np.empty(largest, np.int64)
            self.spare = <Entry*>data_of(self.spare_array, 8)
        with nogil:
            self._sort_pending()
            for i in range(count):
                entries[i] &= row_mask
        return self.entry_array

    cdef int _sort_pending(self) except -1 nogil:
        cdef Range part
        while not self.pending.empty():
            part = self.pending.back()
            self.pending.pop_back()
            if part.end - part.start <= FEW:
                self._insert(part)
            else:
                self._split(part)
            if self.tied.size() >= TIES_AT_ONCE or self.pending.empty():
                self._break_ties()
            self.work += part.end - part.start
            if self.work >= WORK_BETWEEN_SIGNAL_CHECKS:
                self.work = 0
                with gil:
                    PyErr_CheckSignals()
        return 0

    cdef int _split(self, Range part) except -1 nogil:
        """Distributes the entries by the highest bits that differ, about one entry a bucket."""
        cdef int64_t[BUCKETS] ends
        cdef Entry* entries = self.entries + part.start
        cdef Entry* spare = self.spare
        cdef int64_t i, size, count = part.end - part.start, total = 0
        cdef uint64_t bucket, differing = 0
        for i in range(count):
            differing |= entries[i] ^ entries[0]
        if differing <= self.row_mask:
            self.tied.push_back(part)
            return 0
        cdef int top = highest_bit(differing) + 1
        cdef int bits = min(top + self.key_bits - 64, highest_bit(count) + 1, <int>DIGIT_BITS)
        cdef int shift = top - bits
        cdef uint64_t mask = (<uint64_t>1 << bits) - 1

        memset(ends, 0, (mask + 1) * sizeof(int64_t))
        for i in range(count):
            ends[entries[i] >> shift & mask] += 1
        for bucket in range(mask + 1):
            size = ends[bucket]
            ends[bucket] = total
            total += size
        for i in range(count):
            bucket = entries[i] >> shift & mask
            spare[ends[bucket]] = entries[i]
            ends[bucket] += 1
        memcpy(entries, spare, count * sizeof(Entry))

        # One insertion sort handles adjacent small buckets, as no entry leaves its bucket.
        cdef Range small = part, large = part
        large.end = part.start
        for bucket in range(mask + 1):
            large.start, large.end = large.end, part.start + ends[bucket]
            if large.end - large.start > FEW:
                small.end = large.start
                self._insert(small)
                self.pending.push_back(large)
                small.start = large.end
        small.end = part.end
        return self._insert(small)

    cdef int _insert(self, Range part) except -1 nogil:
        cdef Entry* entries = self.entries
        cdef Entry moved
        cdef Range tie = part
        cdef int64_t i, place
        cdef uint64_t row_mask = self.row_mask
        for i in range(part.start + 1, part.end):
            moved, place = entries[i], i
            while place > part.start and entries[place - 1] > moved:
                entries[place] = entries[place - 1]
                place -= 1
            entries[place] = moved
        i = part.start + 1
        while i < part.end:
            if entries[i] ^ entries[i - 1] <= row_mask:
                tie.start = i - 1
                while i < part.end and entries[i] ^ entries[tie.start] <= row_mask:
                    i += 1
                tie.end = i
                self.tied.push_back(tie)
            i += 1
        return 0

    cdef int _break_ties(self) except -1 nogil:
        """Handles many ties at once, so that the cache misses on their scattered rows overlap."""
        cdef size_t i
        cdef int step
        for step in range(2):
            for i in range(self.tied.size()):
                self.prepare(self.tied[i], step)
        for i in range(self.tied.size()):
            if self.next_keys(&self.tied[i]):
                self.pending.push_back(self.tied[i])
        self.tied.clear()
        return 0
