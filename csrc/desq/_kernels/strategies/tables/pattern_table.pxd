from libc.stdint cimport int32_t, int64_t, uint32_t

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport Buffer


cdef struct Support:
    int64_t weight
    uint32_t group  # the last group that was counted


# A pattern's number has a digit for each step: the rank of its item among the step's choices. A
# step without output has a single choice, which matches every item.
cdef struct Digit:
    uint32_t choices
    bint outputs
    bint accepts
    size_t first  # index in `supports` of pattern number 0


cdef class PatternTable:
    cdef Fst fst
    cdef Buffer[Digit] digits
    cdef Buffer[int32_t] ranks  # by step and frequent item, plus a slot for the rest; -1: no match
    cdef Buffer[int32_t] items  # for each step, by rank
    cdef Buffer[Support] supports


cdef inline const int32_t* ranks_of(PatternTable table, size_t step) noexcept nogil:
    return table.ranks.data + step * (table.fst.alphabet.frequent + 1)
