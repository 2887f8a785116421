from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.base.buffer cimport Buffer, FourBuffers
from desq._kernels.base.control cimport Control


cdef extern from "chain/positions.h" namespace "desq" nogil:
    uint64_t bits_from(const uint64_t* set, size_t position)
    uint32_t bit_count(uint64_t word)
    uint64_t bits_between(size_t word, size_t start, size_t stop)

    cdef struct Selection:  # the items that the root must look at
        uint32_t low
        uint32_t high  # inclusive
        const uint8_t* marks  # if not NULL, by item or symbol, and in place of the range

    cdef struct Weights:
        const int64_t* by_sequence  # one for each of the starts; NULL without weights
        const uint64_t* starts
        const uint32_t* starts_before  # how many there are before each word
        # Where only two weights occur, as in a contrast, a bit for each position tells which.
        const uint64_t* heavy
        int64_t lightest
        int64_t heaviest

    int64_t weight_at(const Weights& weights, size_t position)


cdef class Layout:
    cdef Control control
    cdef object arrays  # keeps the items, offsets and weights alive
    cdef const int32_t* items
    cdef const int64_t* offsets
    cdef readonly size_t sequences
    cdef readonly size_t size  # below 2**31 - 128
    cdef readonly size_t longest  # of the sequences
    cdef size_t words  # of a set of positions; two more follow, so that any window can be read
    cdef Buffer[uint64_t] known_starts  # empty until needed, as a padded copy has its own
    cdef FourBuffers[uint64_t] spare_sets  # the memory of sets that are gone, for new ones

    cdef const int64_t* given_weights  # those of empty sequences too; NULL if all are 1
    cdef Weights weights
    cdef int64_t largest_weight
    cdef Buffer[int64_t] sequence_weights
    cdef Buffer[uint32_t] starts_before

    # Of the sequences that hold something, and `size` itself.
    cdef const uint64_t* starts(self) except NULL


cdef class Positions:
    cdef Layout layout
    cdef Buffer[uint64_t] bits  # all below the layout's size


cdef inline Weights weights_by(
    const int64_t* by_sequence, Buffer[uint64_t]* starts, Buffer[uint32_t]* starts_before
) except *:
    """Fills `starts_before`."""
    cdef uint32_t begun = 0
    cdef size_t word
    starts_before.resize(starts.size)
    for word in range(starts.size):
        starts_before.data[word] = begun
        begun += bit_count(starts.data[word])
    return Weights(by_sequence, starts.data, starts_before.data, NULL, 0, 0)
