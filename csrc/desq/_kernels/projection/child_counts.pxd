from libc.stdint cimport int32_t, int64_t, uint32_t

from desq._kernels.base cimport Buffer


# The weight of the sequences that have an extension with some item.
cdef struct Count:
    int64_t weight
    uint32_t serial  # of the last sequence counted; 0 if none
    uint32_t extensions  # periodically moved to `spilled`, to avoid overflow


cdef class ChildCounts:
    cdef ExtensionFinder finder
    # By item. If `all_accept`, only `growing` is counted, and it serves as `accepting` too.
    cdef Buffer[Count] growing, accepting
    cdef Buffer[int64_t] spilled
    cdef Buffer[int32_t] touched  # the items whose counts are not zero
    cdef bint all_accept, has_spilled
    cdef bint is_counted  # from `count` until `clear_counts`
    cdef size_t blocks, extensions  # that `count` has read

    cdef int arc_bits  # of the databases that `project` writes
    cdef Buffer[uint32_t] target_of  # by item: the index of its writer; 0 if it has none
    cdef Buffer[Writer] writers

    cdef int count(self) except -1 nogil
    cdef int absorb(self, ChildCounts other) except -1 nogil
    cdef void clear_counts(self) noexcept nogil
    cdef int project(self, bint from_last_block) except -1 nogil


cdef inline int64_t support_of(ChildCounts counts, int32_t item) noexcept nogil:
    return counts.growing[item].weight if counts.all_accept else counts.accepting[item].weight


cdef inline int64_t bound_of(ChildCounts counts, int32_t item) noexcept nogil:
    """An upper bound on the support of any longer pattern."""
    return counts.growing[item].weight


cdef inline int64_t snapshots_of(ChildCounts counts, int32_t item) noexcept nogil:
    """An upper bound on the number of snapshots in the item's database."""
    return counts.growing[item].extensions + (counts.spilled[item] if counts.has_spilled else 0)
