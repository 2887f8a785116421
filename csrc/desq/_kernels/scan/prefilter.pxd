from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport Buffer


cdef extern from "scan/prefilter.h" namespace "desq" nogil:
    const size_t BLOCK_ITEMS

    cdef struct Move:
        uint8_t source
        uint8_t test
        uint8_t target

    cdef cppclass StartFinder:
        uint8_t* passed
        void add(Move move) except +
        const uint64_t* find(size_t count)


cdef class Prefilter:
    cdef Fst fst
    cdef int64_t longest_match
    cdef Buffer[uint8_t] passed_by  # by item, with a bit for each test
    cdef StartFinder finder

    # Pieces are the stretches of sequences that may hold a match. They are laid out like sequences.
    cdef Buffer[int32_t] items
    cdef Buffer[int64_t] offsets
    cdef Buffer[int64_t] origins  # where each started in the corpus

    cdef int cut(
        self, const int32_t* items, const int64_t* offsets, int64_t start, int64_t stop
    ) except -1 nogil
