from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.base cimport Buffer, Control


cdef extern from "strategies/chain/positions.h" namespace "desq" nogil:
    uint64_t bits_from(const uint64_t* set, size_t position)

    cdef struct Text:  # a corpus, with a position for each event
        const int32_t* letters
        uint32_t size  # below 2**31 - 256
        const uint64_t* starts  # bit set: the start of each non-empty part, and `size`
        const int64_t* times

    cdef struct Gap:  # as in desq._fst.chain
        int64_t least
        int64_t most
        uint64_t least_ticks
        uint64_t most_ticks
        const uint64_t* barriers  # bit set: the events that it may not skip; NULL if none

    cdef struct Test:
        Gap gap
        const uint64_t* passing

    cdef struct Context:
        const Test* tests
        size_t size

    cdef struct Weights:
        const int64_t* by_sequence  # one per non-empty sequence; NULL without weights
        const uint64_t* starts
        const uint32_t* starts_before  # by word of `starts`: the bits set in earlier words

    int64_t weight_at(const Weights& weights, size_t position)


cdef class Layout:
    cdef Control control
    cdef object sequences  # keeps their arrays alive
    cdef Text text
    cdef size_t words  # per set of positions; two padding words follow, for reads past the end
    cdef Buffer[uint64_t] starts  # of the parts, which without `;same` are the sequences
    cdef Buffer[uint64_t] sequence_storage
    cdef const uint64_t* sequence_starts
    cdef list barriers  # storage for the sets of `barriers_of`
    cdef dict barriers_of  # by wait: the address of its set
    cdef int32_t first_rare  # the first letter that is a basket, if any

    cdef Weights weights
    cdef int64_t largest_weight
    cdef Buffer[int64_t] sequence_weights
    cdef Buffer[uint32_t] starts_before


cdef class Positions:
    cdef Layout layout
    cdef Buffer[uint64_t] bits  # no bit is set at or past the corpus's size


cdef inline Gap gap_of(Layout layout, gap) except *:
    if gap.wait is None:
        return Gap(gap.least, gap.most, 0, UINT64_MAX, NULL)
    cdef size_t barriers = layout.barriers_of[gap.wait] if gap.wait.has_without else 0
    return Gap(gap.least, gap.most, gap.wait.least, gap.wait.most, <const uint64_t*>barriers)
