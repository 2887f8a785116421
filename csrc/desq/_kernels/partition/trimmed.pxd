from libc.stdint cimport int32_t, int64_t, uint8_t

from desq._kernels.base.buffer cimport Buffer
from desq._kernels.base.control cimport Control
from desq._kernels.base.keyset cimport KeySet


# A record is a trimmed sequence, as one varint for each of these symbols.
cdef enum:
    END_OF_PIECE = 0
    BLANK = 1
    FIRST_ITEM = 2  # item i is FIRST_ITEM + i


cdef struct Record:
    int64_t start
    int64_t size
    int64_t weight
    int32_t part


cdef class TrimmedSequences:
    cdef Control control
    cdef Buffer[uint8_t] text
    cdef Buffer[Record] records
    cdef KeySet hashes  # numbered like the records

    cdef int add(
        self, int32_t part, const uint8_t* text, int64_t size, int64_t weight
    ) except -1 nogil
