from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.base.buffer cimport Buffer
from desq._kernels.scan.pruned cimport PrunedCorpus
from desq._kernels.projection.extensions cimport ExtensionFinder


# A snapshot of the prefix. Those of a stretch lie together, before one of serial 0.
cdef struct End:
    uint64_t position
    uint64_t following  # the elements that may come next
    int64_t weight
    uint32_t serial


# The first end of a serial. Those of a stretch lie together, by position, after one of no weight.
cdef struct Origin:
    uint64_t position
    int64_t weight  # with that of the stretch's earlier ones


# A suffix in one stretch, placed as late as can be for one of the elements that can start it. While
# items may join that element, each earlier place has a row too, since they may be only there.
cdef struct Row:
    uint64_t position
    uint32_t origin  # the last one before that
    uint32_t stretch  # the index of its first end
    int32_t element
    int32_t arc  # that output the last item of that element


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
