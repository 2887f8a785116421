from libc.stdint cimport int32_t, int64_t

from desq._kernels.buffer cimport Buffer
from desq._kernels.ranking cimport Ranking


cdef class Results:
    cdef Ranking ranking
    cdef Buffer[int32_t] items
    cdef Buffer[int64_t] lengths, supports
    cdef Buffer[char] promised  # only charged: the copies that joining and ordering will make
    cdef size_t unpromised

    cdef int add(self, const int32_t* items, size_t length, int64_t support) except -1 nogil
