"""What each element of a pattern covers: its items, and their ancestors that occur in patterns."""

from libc.string cimport memcpy
from libcpp.algorithm cimport sort, unique

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT
from desq._kernels.base cimport Control, attach, data_of, poll


cdef class Closures:
    def __init__(self, dictionary, items, Control control):
        cdef const int32_t* ids = <int32_t*>data_of(items, 4)
        cdef const int64_t* parent_offsets = <int64_t*>data_of(dictionary.parent_offsets, 8)
        cdef const int32_t* parent_ids = <int32_t*>data_of(dictionary.parent_ids, 4)
        cdef Buffer[int32_t] occurs, reached_from, pending
        cdef int64_t at, edge, size = len(items)
        cdef int32_t item, node, top = 0
        attach(
            control.budget, occurs, reached_from, pending, self.starts, self.lists, self.elements,
            self.merged,
        )
        with nogil:
            for at in range(size):
                top = max(top, ids[at] & ITEM_MASK)
            occurs.assign_zeros(top + 1)
            reached_from.assign(top + 1, -1)
            for at in range(size):
                occurs[ids[at] & ITEM_MASK] = True
            self.starts.push(0)
            for item in range(top + 1):
                poll(control)
                pending.assign(occurs[item], item)
                while pending.size:
                    pending.size -= 1
                    node = pending.data[pending.size]
                    if occurs[node]:
                        self.lists.push(node)
                        self.has_ancestors |= node != item
                    for edge in range(parent_offsets[node], parent_offsets[node + 1]):
                        if reached_from[parent_ids[edge]] != item:
                            reached_from[parent_ids[edge]] = item
                            pending.push(parent_ids[edge])
                sort(self.lists.data + self.starts[item], self.lists.data + self.lists.size)
                self.starts.push(self.lists.size)

    cdef int load(self, const int32_t* items, int64_t size) except -1 nogil:
        cdef int64_t at, stop, total = 0
        for at in range(size):
            total += self.starts[(items[at] & ITEM_MASK) + 1] - self.starts[items[at] & ITEM_MASK]
        self.elements.size = self.merged.size = at = 0
        self.merged.reserve(total)
        while at < size:
            stop = at + 1
            while stop < size and items[stop] & JOINED_BIT:
                stop += 1
            self.elements.push(
                of_item(self, items[at]) if stop == at + 1 else of_set(self, items + at, stop - at)
            )
            at = stop
        return 0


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
