from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.base.buffer cimport Buffer
from desq._kernels.base.keyset cimport KeySet
from desq._kernels.projection.snapshots cimport Database
from desq._kernels.scan.pruned cimport PrunedCorpus


cdef struct Step:  # an output that may come next
    uint64_t key  # steps are sorted by this, and then by place
    uint64_t place
    int32_t item  # with its growth
    uint32_t limit


cdef struct Link:  # both are distances from the separator before the stretch
    uint32_t previous  # the last cell of the same kind, or 0
    uint32_t skip  # the next cell with a smaller `previous`


cdef class LongGaps:
    cdef PrunedCorpus pruned
    cdef uint64_t before, after  # the separators around the current stretch
    cdef uint64_t scanned  # the cells of the stretch that were left to the finder
    cdef KeySet kinds
    cdef Buffer[uint32_t] last_of_kind
    cdef Buffer[Link] links
    cdef Buffer[int64_t] links_at  # by arc; -1 until its links are needed

    cdef int push_steps(self, Database, int growth, Buffer[Step]* steps) except -1 nogil
