"""A lazily built DFA that reads sequences from their end, to learn what can still match."""

from desq._kernels.automaton cimport set_image
from desq._kernels.base cimport attach, poll


cdef enum:
    LANES = 4  # several ranges of sequences advance together, to hide the latency of loads
    # Not a power of two, which would map the start of every column to one cache set.
    MAX_ROWS = 4096 + 16


cdef struct Lane:
    uint32_t* at  # just past the next position to read
    uint32_t* stop
    uint32_t row


cdef class BackwardDfa:
    def __init__(self, Fst fst, size_t cache_bytes):
        cdef size_t columns = 2 * fst.alphabet.classes
        self.fst = fst
        self.states = KeySet(2 * fst.words, fst.control)
        self.cache_bytes = cache_bytes
        self.rows = max(min(cache_bytes // (4 * columns), MAX_ROWS), 1)
        self.last_item_shift = fst.alphabet.classes * self.rows
        attach(fst.control.budget, self.transitions, self.scratch)
        self.scratch.resize(4 * fst.words)
        reset(self)

    cdef int flush_if_full(self) except -1 nogil:
        """Empties the cache of states if it is over its budget. Returns whether it did."""
        if 8 * self.states.keys.size <= self.cache_bytes:
            return False
        reset(self)
        return True

    cdef int run(
        self, const int32_t* items, const int64_t* offsets, int64_t sequences, uint32_t* states
    ) except -1 nogil:
        """Writes the state of each position of the sequences, starting at states[0]."""
        cdef const uint32_t* class_of = self.fst.alphabet.class_of.data
        cdef uint32_t rows = self.rows
        cdef int64_t start = offsets[0], size = offsets[sequences] - start
        cdef int64_t at, sequence = 0, together = size
        cdef Lane lanes[LANES]
        cdef int lane

        # Each position first holds its column, and then its state.
        items += start
        for at in range(size):
            states[at] = class_of[items[at]] * rows
        for at in range(sequences):
            if offsets[at + 1] > offsets[at]:
                states[offsets[at + 1] - 1 - start] += self.last_item_shift

        for lane in range(LANES):
            lanes[lane].stop = states + (offsets[sequence] - start)
            sequence = first_reaching(offsets, sequences, start + size * (lane + 1) // LANES)
            lanes[lane].at = states + (offsets[sequence] - start)
            lanes[lane].row = 0
            together = min(together, lanes[lane].at - lanes[lane].stop)
        advance_together(self, lanes, together)
        for lane in range(LANES):
            while lanes[lane].at != lanes[lane].stop:
                advance(self, &lanes[lane])
        return 0


cdef int reset(BackwardDfa dfa) except -1 nogil:
    dfa.transitions.assign_zeros(2 * <size_t>dfa.last_item_shift)
    dfa.states.clear()
    # State 0 also means "not cached", so its row stays empty and it gets the least likely key.
    dfa.scratch.assign(dfa.scratch.size, ~<uint64_t>0)
    dfa.states.add(dfa.scratch.data)
    return 0


cdef inline int64_t first_reaching(
    const int64_t* offsets, int64_t high, int64_t goal
) noexcept nogil:
    cdef int64_t low = 0, middle
    while low < high:
        middle = (low + high) // 2
        if offsets[middle] < goal:
            low = middle + 1
        else:
            high = middle
    return low


cdef int advance_together(BackwardDfa dfa, Lane* lanes, int64_t steps) except -1 nogil:
    cdef int lane
    while True:
        steps -= advance_while_cached(dfa.transitions.data, lanes, steps)
        if not steps:
            return 0
        for lane in range(LANES):
            advance(dfa, &lanes[lane])
        steps -= 1


cdef inline int64_t advance_while_cached(
    const uint32_t* transitions, Lane* lanes, int64_t steps
) noexcept nogil:
    cdef uint32_t* a = lanes[0].at - 1
    cdef uint32_t* b = lanes[1].at - 1
    cdef uint32_t* c = lanes[2].at - 1
    cdef uint32_t* d = lanes[3].at - 1
    cdef size_t row_a = lanes[0].row, row_b = lanes[1].row
    cdef size_t row_c = lanes[2].row, row_d = lanes[3].row
    cdef size_t next_a, next_b, next_c, next_d
    cdef int64_t at = 0
    cdef int lane
    while at > -steps:
        next_a, next_b = transitions[a[at] + row_a], transitions[b[at] + row_b]
        next_c, next_d = transitions[c[at] + row_c], transitions[d[at] + row_d]
        if not (next_a and next_b and next_c and next_d):
            break
        row_a, row_b, row_c, row_d = next_a, next_b, next_c, next_d
        a[at], b[at], c[at], d[at] = row_a, row_b, row_c, row_d
        at -= 1
    lanes[0].row, lanes[1].row, lanes[2].row, lanes[3].row = row_a, row_b, row_c, row_d
    for lane in range(LANES):
        lanes[lane].at += at
    return -at


cdef inline int advance(BackwardDfa dfa, Lane* lane) except -1 nogil:
    lane.at -= 1
    cdef uint32_t column = lane.at[0]
    cdef uint32_t state = dfa.transitions[column + lane.row]
    if not state:
        state = compute(dfa, column, lane.at + 1)
        if lane.row and state < dfa.rows:
            dfa.transitions[column + lane.row] = state
    lane.at[0] = state
    lane.row = state if state < dfa.rows else 0
    return 0


cdef int64_t compute(BackwardDfa dfa, uint32_t column, const uint32_t* later) except -1 nogil:
    """The state of a position, from its column and the state of the next position."""
    cdef size_t w, words = dfa.fst.words
    cdef bint is_last = column >= dfa.last_item_shift
    cdef size_t item_class = (column - is_last * dfa.last_item_shift) // dfa.rows
    cdef const uint64_t* matching = &dfa.fst.alphabet.matching[item_class * words]
    cdef const uint64_t* outputting = dfa.fst.outputting
    cdef uint64_t* accepting = dfa.scratch.data
    cdef uint64_t* growing = accepting + words
    cdef uint64_t* goals = growing + words
    poll(dfa.fst.control)

    for w in range(words):
        goals[w] = 0 if is_last else accepting_arcs(dfa, later[0])[w] & ~outputting[w]
    set_image(dfa.fst.precede, goals, accepting, words)
    if not is_last:
        for w in range(words):
            goals[w] = accepting_arcs(dfa, later[0])[w] & outputting[w]
            goals[w] |= growing_arcs(dfa, later[0])[w]
    set_image(dfa.fst.precede, goals, growing, words)
    for w in range(words):
        if is_last or not dfa.fst.anchored_end:
            accepting[w] |= dfa.fst.final[w]
        accepting[w] &= matching[w]
        growing[w] &= matching[w]
    if dfa.fst.joins is not None:
        add_growth_by_joins(dfa.fst, matching, accepting, growing, goals)
    return dfa.states.add(accepting)


cdef int add_growth_by_joins(
    Fst fst, const uint64_t* matching, const uint64_t* accepting, uint64_t* growing, uint64_t* spare
) except -1 nogil:
    """Assumes that the event always has another item to join, which is a safe overestimate."""
    cdef uint64_t* leading = spare + fst.words
    cdef uint64_t added = 1
    cdef size_t w
    while added:
        poll(fst.control)
        added = 0
        for w in range(fst.words):
            spare[w] = accepting[w] | growing[w]
        set_image(fst.joined_by, spare, leading, fst.words)
        for w in range(fst.words):
            added |= leading[w] & matching[w] & ~growing[w]
            growing[w] |= leading[w] & matching[w]
    return 0
