from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t

from desq._kernels.base cimport Buffer, lowest_bit


# Some cells of one sequence, in one word of a bitmap. Lists of them are in the order of the cells.
cdef struct Word:
    uint64_t bits
    uint32_t index
    uint32_t serial


# With sets, lists of candidates are in the order of their text.
cdef struct Candidate:
    int64_t bound  # on its support, and on that of any longer pattern
    int32_t item


cdef struct Count:
    uint64_t weight  # valid only for candidates
    uint64_t sequence  # the last sequence that had the item


# `count_in` and `count_after` write the frequent `candidates` to `found`, which must have room for
# all candidates, and return their number.
cdef class BitmapCounts:
    cdef Bitmaps bitmaps
    cdef double scan_cost
    cdef int64_t threshold
    cdef const Candidate* candidates
    cdef size_t candidate_count
    cdef Candidate* found

    cdef Buffer[int64_t] weight_from  # by word of a window: weight of its sequence and later ones
    cdef Buffer[Count] counts  # by item
    cdef uint64_t sequences  # scanned so far
    cdef Buffer[uint16_t] small_counts  # by item

    cdef Py_ssize_t count_in(self, const Word* words, size_t size) except -1 nogil
    cdef Py_ssize_t count_after(self, const Word* words, size_t size, int64_t gap) except -1 nogil
    cdef int64_t count_accepting(
        self, const Word* words, size_t size, int32_t item, int32_t arc
    ) noexcept nogil


cdef inline uint64_t first_cell(Word word) noexcept nogil:
    return 64 * <uint64_t>word.index + lowest_bit(word.bits)
