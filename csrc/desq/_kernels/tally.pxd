from libc.stdint cimport int32_t, int64_t, uint32_t

from desq._kernels.buffer cimport Buffer
from desq._kernels.snapshots cimport Writer
from desq._kernels.walker cimport Walker


# The weight of the sequences that have an event with some item.
cdef struct Count:
    int64_t weight
    uint32_t serial  # of the last one; 0 if there was none
    uint32_t events  # since they were last moved to `spilled`


cdef class Tally:
    cdef Walker walker
    # By item. Where every event accepts, `growing` counts them all and stands for both.
    cdef Buffer[Count] growing, accepting
    cdef Buffer[int64_t] spilled
    cdef Buffer[int32_t] touched  # the items whose counts are not zero
    cdef bint all_accept, has_spilled
    cdef size_t blocks
    cdef int64_t work  # the events counted since the search began

    cdef int arc_bits  # of the databases that `write_varints` writes
    cdef Buffer[uint32_t] target_of  # by item: where its events go; 0 is nowhere
    cdef Buffer[Writer] writers

    cdef int count(self) except -1 nogil
    cdef int absorb(self, Tally other) except -1 nogil
    cdef void clear_counts(self) noexcept nogil
    cdef int write_varints(self, bint from_last_block) except -1 nogil


cdef inline int64_t support_of(Tally tally, int32_t item) noexcept nogil:
    return tally.growing[item].weight if tally.all_accept else tally.accepting[item].weight


cdef inline int64_t reach_of(Tally tally, int32_t item) noexcept nogil:
    """No less than the support of any longer pattern."""
    return tally.growing[item].weight


cdef inline int64_t snapshots_of(Tally tally, int32_t item) noexcept nogil:
    """No fewer than the item's database will hold."""
    return tally.growing[item].events + (tally.spilled[item] if tally.has_spilled else 0)
