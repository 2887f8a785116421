from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.algorithm cimport binary_search

from desq._kernels.base.buffer cimport Buffer


cdef struct Closure:  # ascending ids
    const int32_t* start
    const int32_t* stop


cdef class Closures:
    cdef object dictionary
    cdef const int64_t* parent_offsets
    cdef const int32_t* parent_ids
    cdef Buffer[uint8_t] occurs  # by item, in some pattern

    # By item, listed on first use. A count is 0 until then.
    cdef Buffer[int64_t] starts
    cdef Buffer[int32_t] counts, lists
    cdef Buffer[int32_t] reached_from, pending

    cdef Buffer[Closure] elements  # of the pattern that was loaded last
    cdef Buffer[int32_t] merged

    cdef int load(self, const int32_t* items, int64_t size) except -1 nogil


cdef inline bint has_item(Closure closure, int32_t item) noexcept nogil:
    if closure.stop - closure.start == 1:
        return closure.start[0] == item
    return binary_search(closure.start, closure.stop, item)
