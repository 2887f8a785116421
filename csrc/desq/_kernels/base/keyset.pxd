from libc.stdint cimport int64_t, uint32_t, uint64_t

from desq._kernels.base.buffer cimport Buffer
from desq._kernels.base.control cimport Control


cdef class KeySet:
    cdef Control control
    cdef size_t words
    cdef size_t count
    cdef Buffer[uint64_t] keys  # key i starts at i * words
    cdef Buffer[uint32_t] slots  # a key's number plus one

    cdef int64_t add(self, const uint64_t* key) except -1 nogil
    cdef int64_t add_again(self, size_t number) except -1 nogil
    cdef int64_t find(self, const uint64_t* key) noexcept nogil
    cdef int clear(self) except -1 nogil
