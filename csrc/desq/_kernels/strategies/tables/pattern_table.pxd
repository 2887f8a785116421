from libc.stdint cimport int32_t, int64_t, uint32_t

from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.buffer cimport Buffer


cdef struct Support:
    int64_t weight
    uint32_t group  # the last that added to it


# A pattern's number has a digit for each step: the rank of its item among the step's choices.
# A step without output has one choice, which every item is.
cdef struct Digit:
    uint32_t choices
    bint outputs
    bint accepts
    size_t first  # the support of pattern number 0


cdef class PatternTable:
    cdef Fst fst
    cdef Buffer[Digit] digits
    cdef Buffer[int32_t] ranks  # for each step, by frequent item and then for all others; or -1
    cdef Buffer[int32_t] items  # for each step, by rank
    cdef Buffer[Support] supports


cdef inline const int32_t* ranks_of(PatternTable table, size_t step) noexcept nogil:
    return table.ranks.data + step * (table.fst.alphabet.frequent + 1)
