from libc.stdint cimport int32_t, int64_t, uint32_t

from desq._kernels.base.buffer cimport Buffer
from desq._kernels.scan.pruned cimport Cells


# What happens at a position, given its backward state and the runs that reach it.
# Sets of runs are numbered from 1, which is how a sequence starts.
cdef struct Step:
    uint32_t code  # 0 if the position is not kept
    uint32_t runs  # that leave it; 0 if the step is not yet known


cdef struct Cursor:
    int64_t at  # in the piece
    int64_t position  # in the pruned corpus
    size_t runs
    bint in_stretch


cdef class StepTable:
    cdef Cells cells
    cdef const int32_t* stand_ins
    cdef Buffer[Step] steps  # a row for each backward state
    cdef size_t row_size, most_steps

    cdef int make_room(self, size_t states) except -1 nogil
    cdef Step* follow(
        self, Cursor* cursor, const int32_t* items, const uint32_t* states, int64_t length
    ) noexcept nogil
