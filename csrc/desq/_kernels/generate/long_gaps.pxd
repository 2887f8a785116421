from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport Buffer, KeySet
from desq._kernels.projection cimport Database, Extension
from desq._kernels.scan cimport PrunedCorpus


cdef struct Step:  # an output that may come next
    uint64_t key  # steps are sorted by this, and then by place
    uint64_t place
    int32_t item  # with its growth
    uint32_t limit


cdef struct Link:  # both are distances from the separator before the stretch
    uint32_t previous  # the last cell of the same kind, or 0
    uint32_t skip  # the next cell with a smaller `previous`


# runs with this limit have already left the gap at all positions before `stop`
cdef struct Crossed:
    uint64_t stop
    uint64_t limit


cdef class LongGaps:
    cdef PrunedCorpus pruned
    cdef Fst fst
    # By arc. Its successors are those from its start up to the next arc's.
    cdef Buffer[int32_t] successors
    cdef Buffer[size_t] successor_starts
    cdef Buffer[uint8_t] is_gap  # a wait, or the loop of a `.*`
    cdef bint is_usable  # False if a wait directly follows a gap

    cdef uint64_t before, after  # the separators around the current stretch
    cdef Buffer[uint64_t] scanned  # by arc: the cells of the stretch that the finder read after it
    cdef Buffer[Link] links
    cdef Buffer[int64_t] links_at  # by arc; -1 unless it follows a gap
    cdef KeySet kinds

    # A run is an arc at a position. Its `item` is the distance to its limit.
    cdef Buffer[Extension] runs  # a heap, with the earliest on top
    cdef Buffer[Crossed] crossed  # by gap

    cdef int note_scan(self, Database database, uint64_t stop) except -1 nogil
    cdef int push_steps(self, Database, int growth, Buffer[Step]* steps) except -1 nogil
