from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.base cimport Buffer
from desq._kernels.projection cimport ExtensionFinder
from desq._kernels.scan cimport PrunedCorpus


# A snapshot of the prefix. A stretch's ends are contiguous, followed by a sentinel of serial 0.
cdef struct End:
    uint64_t position
    uint64_t following  # the elements that may come next
    int64_t weight
    uint32_t serial


# A serial's first end. A stretch's origins ascend by position, after a sentinel of weight 0.
cdef struct Origin:
    uint64_t position
    int64_t weight  # cumulative within the stretch


# The latest start of a suffix in one stretch, for one of the elements that can start it. While
# items may join that element, earlier starts have rows too, as an item may occur only there.
cdef struct Row:
    uint64_t position
    uint32_t origin  # the last origin before `position`
    uint32_t stretch  # the index of its first end
    int32_t element
    int32_t arc  # the arc that output the element's last item


cdef class PrefixEnds:
    cdef PrunedCorpus pruned
    cdef Buffer[uint64_t] following  # by arc; 0 if it is no entry
    cdef Buffer[End] ends
    cdef Buffer[Origin] origins
    cdef uint64_t firsts  # the elements that may follow any of the ends

    cdef int read(self, ExtensionFinder snapshots, Buffer[Row]* rows) except -1 nogil
    cdef int copy(self, PrefixEnds other) except -1
    cdef int64_t support(self, const Row* row, const Row* stop) noexcept nogil


cdef inline const Row* next_stretch(const Row* row, const Row* stop) noexcept nogil:
    cdef uint32_t stretch = row.stretch
    while row != stop and row.stretch == stretch:
        row += 1
    return row
