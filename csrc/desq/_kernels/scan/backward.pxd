from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport Buffer, KeySet


cdef class BackwardDfa:
    cdef Fst fst
    # A state describes a position by two sets of arcs that match its item. After an arc of
    # `accepting`, a run can accept with no more output; after one of `growing`, with more.
    cdef KeySet states
    cdef size_t cache_bytes
    cdef size_t rows  # only the states below this have their transitions cached
    cdef Buffer[uint32_t] transitions  # column by column; 0 is not yet known
    cdef uint32_t last_item_shift  # from a class's column to the one for a sequence's last item
    cdef Buffer[uint64_t] scratch

    cdef int run(
        self, const int32_t* items, const int64_t* offsets, int64_t sequences, uint32_t* states
    ) except -1 nogil
    cdef int flush_if_full(self) except -1 nogil


cdef inline const uint64_t* accepting_arcs(BackwardDfa dfa, size_t state) noexcept nogil:
    return &dfa.states.keys[state * dfa.states.words]


cdef inline const uint64_t* growing_arcs(BackwardDfa dfa, size_t state) noexcept nogil:
    return accepting_arcs(dfa, state) + dfa.fst.words
