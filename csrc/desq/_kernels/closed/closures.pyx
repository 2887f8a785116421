"""What each element of a pattern covers: its items, and their ancestors that occur in patterns."""

from libc.string cimport memcpy
from libcpp.algorithm cimport sort, unique

from desq._kernels.base.buffer cimport data_of
from desq._kernels.base.control cimport Control
from desq._kernels.results.flat cimport ITEM_MASK, JOINED


cdef class Closures:
    def __init__(self, dictionary, items, Control control):
        """`items` are those of all patterns."""
        cdef const int32_t* ids = <int32_t*>data_of(items, 4)
        cdef int64_t at
        self.dictionary = dictionary
        self.parent_offsets = <int64_t*>data_of(dictionary.parent_offsets, 8)
        self.parent_ids = <int32_t*>data_of(dictionary.parent_ids, 4)
        self.occurs.attach(control.budget)
        self.starts.attach(control.budget)
        self.counts.attach(control.budget)
        self.lists.attach(control.budget)
        self.reached_from.attach(control.budget)
        self.pending.attach(control.budget)
        self.elements.attach(control.budget)
        self.merged.attach(control.budget)
        cdef int32_t top = 0
        for at in range(len(items)):
            top = max(top, ids[at] & ITEM_MASK)
        self.occurs.assign_zeros(top + 1)
        self.starts.resize(top + 1)
        self.counts.assign_zeros(top + 1)
        self.reached_from.assign(top + 1, -1)
        for at in range(len(items)):
            self.occurs[ids[at] & ITEM_MASK] = True

    cdef int load(self, const int32_t* items, int64_t size) except -1 nogil:
        cdef int64_t at, stop, total = 0
        for at in range(size):
            if not self.counts[items[at] & ITEM_MASK]:
                list_ancestors(self, items[at] & ITEM_MASK)
            total += self.counts[items[at] & ITEM_MASK]
        self.elements.size = self.merged.size = at = 0
        self.merged.reserve(total)
        while at < size:
            stop = at + 1
            while stop < size and items[stop] & JOINED:
                stop += 1
            self.elements.push(
                of_item(self, items[at]) if stop == at + 1 else of_set(self, items + at, stop - at)
            )
            at = stop
        return 0


cdef int list_ancestors(Closures self, int32_t item) except -1 nogil:
    cdef int64_t edge, start = self.lists.size
    cdef int32_t node, parent
    self.pending.push(item)
    while self.pending.size:
        self.pending.size -= 1
        node = self.pending.data[self.pending.size]
        if self.occurs[node]:
            self.lists.push(node)
        for edge in range(self.parent_offsets[node], self.parent_offsets[node + 1]):
            parent = self.parent_ids[edge]
            if self.reached_from[parent] != item:
                self.reached_from[parent] = item
                self.pending.push(parent)
    sort(self.lists.data + start, self.lists.data + self.lists.size)
    self.starts[item], self.counts[item] = start, self.lists.size - start
    return 0


cdef inline Closure of_item(Closures self, int32_t item) noexcept nogil:
    cdef const int32_t* start = self.lists.data + self.starts[item]
    return Closure(start, start + self.counts[item])


cdef Closure of_set(Closures self, const int32_t* items, int64_t size) noexcept nogil:
    """`merged` must have room."""
    cdef int32_t* start = self.merged.data + self.merged.size
    cdef Closure part
    cdef int64_t at
    for at in range(size):
        part = of_item(self, items[at] & ITEM_MASK)
        memcpy(self.merged.data + self.merged.size, part.start, 4 * (part.stop - part.start))
        self.merged.size += part.stop - part.start
    cdef int32_t* stop = self.merged.data + self.merged.size
    sort(start, stop)
    return Closure(start, unique(start, stop))
