# Reads the outputs in some stretches, and either counts each item's origins, or writes its runs.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Span
from desq._kernels.base cimport Buffer, load64, poll


cdef enum:
    WORK_PER_POLL = 1 << 14


cdef struct Tally:
    int64_t support
    uint32_t counted  # the origins before this one; stretches come by their first origin
    uint32_t hits


cdef struct Counts:
    Tally* tallies  # by item
    int32_t* touched  # the items whose tally is not 0, and a spare slot
    size_t size  # of `touched`


cdef struct Writers:
    Run** places  # by item; NULL if its runs are not wanted


ctypedef fused Sink:
    Counts
    Writers


cdef inline void take(Sink* sink, int32_t item, Run run, int64_t weight) noexcept nogil:
    cdef Tally* tally
    cdef uint32_t counted
    if Sink is Counts:
        tally = &sink.tallies[item]
        sink.touched[sink.size] = item
        sink.size += tally.counted == 0
        counted = max(tally.counted, run.stop)
        tally.support += weight * (counted - max(tally.counted, run.first))
        tally.counted = counted
        tally.hits += 1
    elif sink.places[item] != NULL:
        sink.places[item][0] = run
        sink.places[item] += 1


cdef inline void read_stretch(Side side, Stretch stretch, Sink* sink) noexcept nogil:
    cdef Move move = side.moves[stretch.arc]
    cdef Run run = Run(stretch.start, move.target, stretch.sequence, stretch.first, stretch.stop)
    cdef int64_t weight = weight_of(side, stretch.sequence)
    cdef const int32_t* letters = side.letters
    cdef const int32_t* outputs = side.fst.alphabet.outputs.data
    cdef const uint8_t* marks = NULL
    cdef uint64_t eight = move.mark * 0x0101010101010101ULL
    cdef uint32_t at, position
    cdef Span span
    if side.marks.size:
        marks = side.marks.data + move.plane * side.size
    while run.position < stretch.end:
        position = run.position
        run.position += 1
        if marks != NULL and not marks[position] & move.mark:
            while stretch.end - run.position >= 8 and not load64(marks + run.position) & eight:
                run.position += 8
        elif move.spans == NULL:
            take(sink, letters[position], run, weight)
        else:
            span = move.spans[letters[position]]
            for at in range(span.start, span.start + span.size):
                take(sink, outputs[at], run, weight)


cdef inline void read_letters(Side side, Stretch stretch, Sink* sink) noexcept nogil:
    """Like `read_stretch`, for an arc that outputs each letter. Its loop fits the registers."""
    cdef int32_t state = side.moves[stretch.arc].target
    cdef Run run = Run(stretch.start, state, stretch.sequence, stretch.first, stretch.stop)
    cdef int64_t weight = weight_of(side, stretch.sequence)
    cdef const int32_t* letters = side.letters
    while run.position < stretch.end:
        run.position += 1
        take(sink, letters[run.position - 1], run, weight)


cdef inline int64_t read_all(Side side, Buffer[Stretch]* stretches, Sink* sink) except -1 nogil:
    """Returns the number of positions that it read."""
    cdef Sink own = sink[0]  # the compiler keeps a local copy in registers
    cdef int64_t positions = 0, next_poll
    cdef const Stretch* stretch = stretches.data
    cdef const Stretch* stop = stretch + stretches.size
    while stretch < stop:
        poll(side.fst.control)
        next_poll = positions + WORK_PER_POLL
        if side.outputs_letters:
            while stretch < stop and positions < next_poll:
                read_letters(side, stretch[0], &own)
                positions += stretch.end - stretch.start
                stretch += 1
        else:
            while stretch < stop and positions < next_poll:
                read_stretch(side, stretch[0], &own)
                positions += stretch.end - stretch.start
                stretch += 1
    sink[0] = own
    return positions
