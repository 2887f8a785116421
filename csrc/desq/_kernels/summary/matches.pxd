from libc.stdint cimport uint32_t

from desq._kernels.base cimport Buffer


cdef class Matches:
    # For each match, its pattern's index in the batch and then the position of each element.
    # The matches of one pattern ascend.
    cdef Buffer[uint32_t] records
    cdef Buffer[uint32_t] counts  # by member
