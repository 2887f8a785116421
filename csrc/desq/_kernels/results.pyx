"""The patterns that one thread has found."""

import numpy as np

from libc.string cimport memcpy

from desq._kernels.buffer cimport data_of
from desq._kernels.control cimport Control
from desq._kernels.ranking cimport Ranked


cdef enum:
    LATER_BYTES_PER_PATTERN = 48
    CHARGE_BYTES = 1 << 16


cdef class Results:
    def __init__(self, Ranking ranking, Control control):
        self.ranking = ranking
        self.items.attach(control.budget)
        self.lengths.attach(control.budget)
        self.supports.attach(control.budget)
        self.promised.attach(control.budget)

    def __len__(self):
        return self.supports.size

    cdef int add(self, const int32_t* items, size_t length, int64_t support) except -1 nogil:
        if self.ranking.top_k:
            return self.ranking.offer(items, length, support)
        return store(self, items, length, support)

    def take_ranked(self):
        """Takes over the top k, once the search has ended."""
        cdef size_t entry
        cdef Ranked ranked
        for entry in range(self.ranking.heap.size):
            ranked = self.ranking.heap[entry]
            store(self, &self.ranking.items[ranked.start], ranked.length, ranked.support)


cdef inline int store(
    Results self, const int32_t* items, size_t length, int64_t support
) except -1 nogil:
    self.items.append(items, length)
    self.lengths.push(length)
    self.supports.push(support)
    self.unpromised += length * sizeof(int32_t) + LATER_BYTES_PER_PATTERN
    if self.unpromised > CHARGE_BYTES:
        self.promised.charge(self.unpromised)
        self.unpromised = 0
    return 0


def join(list parts):
    """Moves the patterns of all parts into flat arrays: items, offsets and supports."""
    cdef Results part
    cdef size_t patterns = 0, size = 0
    items = np.empty(sum([part.items.size for part in parts]), np.int32)
    supports = np.empty(sum([part.supports.size for part in parts]), np.int64)
    offsets = np.zeros(len(supports) + 1, np.int64)
    for part in parts:
        if part.supports.size:
            memcpy(<int32_t*>data_of(items, 4) + size, part.items.data, 4 * part.items.size)
            size += part.items.size
            part.items.release()
            append(supports, patterns, &part.supports)
            patterns += append(offsets, patterns + 1, &part.lengths)
    return items, np.cumsum(offsets, out=offsets), supports


cdef Py_ssize_t append(array, size_t start, Buffer[int64_t]* values) except -1:
    cdef size_t count = values.size
    memcpy(<int64_t*>data_of(array, 8) + start, values.data, 8 * count)
    values.release()
    return count
