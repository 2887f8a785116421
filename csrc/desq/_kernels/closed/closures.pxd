from libc.stdint cimport int32_t, int64_t
from libcpp.algorithm cimport binary_search

from desq._kernels.base cimport Buffer


cdef struct Closure:  # ascending ids
    const int32_t* start
    const int32_t* stop


cdef class Closures:
    cdef readonly bint has_ancestors  # some pattern's item is an ancestor of another's
    cdef Buffer[int64_t] starts  # by item: where its closure is in `lists`
    cdef Buffer[int32_t] lists

    cdef Buffer[Closure] elements  # of the pattern that was loaded last
    cdef Buffer[int32_t] merged

    cdef int load(self, const int32_t* items, int64_t size) except -1 nogil


cdef inline Closure of_item(Closures self, int32_t item) noexcept nogil:
    return Closure(self.lists.data + self.starts[item], self.lists.data + self.starts[item + 1])


cdef inline bint has_item(Closure closure, int32_t item) noexcept nogil:
    if closure.stop - closure.start == 1:
        return closure.start[0] == item
    return binary_search(closure.start, closure.stop, item)
