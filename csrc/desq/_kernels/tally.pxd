from libc.stdint cimport int32_t, int64_t, uint32_t

from desq._kernels.buffer cimport Buffer
from desq._kernels.snapshots cimport Writer
from desq._kernels.walker cimport Walker


# What the events of one item add up to.
cdef struct Counts:
    int64_t reach  # no less than the support of any longer pattern
    int64_t support  # unset where every event accepts, since it then equals `reach`
    int64_t snapshots  # no fewer than its database will hold
    uint32_t reach_serial
    uint32_t support_serial


cdef class Tally:
    cdef Walker walker
    cdef Buffer[Counts] counts  # by item
    cdef Buffer[int32_t] touched  # the items whose counts are not zero
    cdef bint all_accept
    cdef size_t blocks
    cdef int64_t events  # counted since the start of the search

    cdef int arc_bits  # of the databases that `project` writes
    cdef Buffer[int32_t] writer_of  # by item; -1 for none
    cdef Buffer[Writer] writers

    cdef int count(self) except -1 nogil
    cdef void clear_counts(self) noexcept nogil
    cdef int project(self, bint from_last_block) except -1 nogil


cdef inline int64_t support_of(Tally tally, int32_t item) noexcept nogil:
    return tally.counts[item].reach if tally.all_accept else tally.counts[item].support
