# One side of a rule: an automaton that starts next to an event, and the sequences that it reads.
# The antecedent's automaton and sequences are reversed, so both sides read away from that event.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Fst, Span, arcs_matching
from desq._kernels.base cimport Buffer, has_bit


cdef enum:
    MAY_START = 1  # the first mark is for the first arcs, and each later one for an output


cdef struct Skip:  # as in desq._fst.states
    int64_t least
    int64_t most
    bint is_timed
    uint64_t least_ticks
    uint64_t most_ticks
    int32_t arc


cdef struct State:  # as in desq._fst.states
    bint final
    bint accepts  # it is final, wherever in the sequence a run reaches it
    bint may_accept
    bint grows
    size_t first_arc  # its arcs and then its joins are a range of `Side.leaving`
    size_t first_join
    size_t stop
    int32_t hop_arc  # or -1
    Skip hop


cdef struct Move:  # an arc
    const Span* spans
    int32_t target
    int32_t wait  # its index in `Side.waits`, or -1
    bint has_output
    bint is_free  # it matches every event
    size_t plane  # its plane of `Side.marks`, and its bit there
    uint8_t mark


cdef class Side:
    cdef Fst fst
    cdef object sequences  # keeps their arrays alive
    cdef const int32_t* letters
    cdef const int64_t* offsets
    cdef const int64_t* times
    cdef const int64_t* weights
    cdef size_t count, size  # of sequences, and of events

    cdef Buffer[State] states
    cdef Buffer[Move] moves
    cdef Buffer[int32_t] leaving
    cdef Buffer[Skip] waits
    cdef int32_t start  # the state in which a run starts
    cdef uint32_t lead  # a run starts this many events after its origin

    # Says where an arc is part of some match, if time is ignored. Each plane has a byte for each
    # position. Without marks, every arc matches every event.
    cdef Buffer[uint8_t] marks
    cdef size_t planes
    cdef bint outputs_letters  # it has no marks, and any output is the event's letter


cdef inline bint reads(Side side, int32_t arc, size_t position) noexcept nogil:
    return has_bit(arcs_matching(side.fst.alphabet, side.letters[position]), arc)


cdef inline bint may_start(Side side, size_t event) noexcept nogil:
    return not side.marks.size or side.marks[event] & MAY_START


cdef inline int64_t weight_of(Side side, size_t sequence) noexcept nogil:
    return 1 if side.weights == NULL else side.weights[sequence]
