from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.buffer cimport Buffer
from desq._kernels.results cimport Results
from desq._kernels.walker cimport Walker


cdef enum:
    MAX_SYMBOLS = 64


# A pattern whose extensions are being tried.
cdef struct Frame:
    size_t start  # of its rows
    size_t size
    uint64_t frequent  # the symbols that extend it
    uint64_t untried
    int32_t arc  # that outputs those symbols
    int64_t supports[MAX_SYMBOLS]


cdef class DenseSearch:
    cdef Walker walker
    cdef Results results
    cdef bint keeps_origins
    cdef Buffer[int32_t] pattern
    cdef size_t base_length
    cdef int64_t work

    cdef int32_t item_of[MAX_SYMBOLS]
    cdef Buffer[uint8_t] symbol_of  # by item

    # The rests of all sequences, one after the other, with an entry for each output symbol.
    cdef Buffer[uint8_t] symbols
    cdef Buffer[uint64_t] later  # the symbols at later positions of the same sequence
    cdef bint shares_positions  # a position may have several entries
    cdef Buffer[uint8_t] same_position  # if so, how many of them follow this one
    cdef Buffer[uint64_t] origins  # lattice positions, if work may be handed on
    cdef Buffer[uint32_t] serials  # likewise, or if there are weights

    # A row is a sequence's first entry that a pattern has not used, and the symbols from there.
    cdef Buffer[uint32_t] row_entries
    cdef Buffer[uint64_t] row_symbols
    cdef Buffer[uint32_t] selected
    cdef Buffer[Frame] frames

    cdef int load(
        self, const int32_t* pattern, size_t length, const int32_t* items, const int64_t* supports,
        size_t count,
    ) except -1 nogil
    cdef int search(self, int64_t work) except -1 nogil
    cdef object split_off(self)
