from libc.stdint cimport int32_t, int64_t, uint64_t

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport Buffer


cdef class Runs:
    cdef Fst fst
    cdef bint anchored_start
    cdef Buffer[uint64_t] used  # by event: the arcs that accepting runs take there
    cdef Buffer[int64_t] starts, stops  # by event: its stretch, which no accepting run leaves
    cdef Buffer[uint64_t] scratch

    cdef int find(self, const int32_t* letters, int64_t length) except -1 nogil
