"""Binds one side of a rule to its sequences, and marks where its arcs can lead to a match."""

cimport cython

from desq._kernels.automaton cimport set_image
from desq._kernels.base cimport (
    ManyWords, OneWord, Width, attach, clear_bits, copy_bits, data_of, lowest_bit, poll, same_bits,
)


cdef enum:
    POSITIONS_PER_POLL = 1 << 14


@cython.final
cdef class Side:
    def __init__(
        self, Fst fst, table, list states, list skips, sequences, bint has_lead, bint has_marks
    ):
        """With `has_lead`, the automaton's first arc stands for the origin, which is not read."""
        self.fst, self.sequences = fst, sequences
        self.letters = <int32_t*>data_of(sequences.items, 4)
        self.offsets = <int64_t*>data_of(sequences.offsets, 8)
        self.count, self.size = len(sequences.offsets) - 1, len(sequences.items)
        if sequences.times is not None:
            self.times = <int64_t*>data_of(sequences.times, 8)
        if sequences.weights is not None:
            self.weights = <int64_t*>data_of(sequences.weights, 8)
        attach(fst.control.budget, self.states, self.moves, self.leaving, self.waits, self.marks)
        fst.list_outputs()
        add_moves(self, table, skips)
        for state in states:
            add_state(self, state)
        self.start, self.lead = len(states) - 1, has_lead
        if has_lead:
            for arc in states[self.start].arcs:
                self.start = self.moves[arc].target
        self.marks.resize(self.planes * self.size if has_marks else 0)
        self.outputs_letters = not has_marks
        for arc in range(self.moves.size):
            self.outputs_letters &= self.moves[arc].spans == NULL

    def mark(self, size_t first, size_t stop):
        """Fills the marks of a range of the sequences."""
        cdef Buffer[uint64_t] sets
        cdef Buffer[uint8_t] marks
        attach(self.fst.control.budget, sets, marks)
        marks.resize(self.planes)
        sets.resize(3 * self.fst.words)
        with nogil:
            while self.marks.size and first < stop:
                if self.fst.words == 1:
                    mark_sequence(self, first, sets.data, marks.data, <OneWord*>NULL)
                else:
                    mark_sequence(self, first, sets.data, marks.data, <ManyWords*>NULL)
                first += 1


cdef Skip skip_from(skip) except *:
    least_ticks, most_ticks = skip.ticks or (0, 0)
    return Skip(skip.least, skip.most, skip.ticks is not None, least_ticks, most_ticks, skip.arc)


cdef int add_moves(Side self, table, list skips) except -1:
    cdef size_t index, marked = 1
    cdef Move move
    for index, arc in enumerate(table.arcs):
        label = table.labels[arc.label]
        move = Move(
            self.fst.arcs[index].spans, arc.target, -1, bool(label.output), label.matches_any_item,
            0, 0,
        )
        if skips[index] is not None:
            move.wait = self.waits.size
            self.waits.push(skip_from(skips[index]))
        if label.output:
            move.plane, move.mark = marked // 8, 1 << marked % 8
            marked += 1
        self.moves.push(move)
    self.planes = (marked + 7) // 8
    return 0


cdef int add_state(Side self, state) except -1:
    cdef State* added = self.states.extend(1)
    added.final, added.accepts = state.final, state.final and not self.fst.anchored_end
    added.may_accept, added.grows = state.may_accept, state.grows
    added.first_arc, added.first_join = self.leaving.size, self.leaving.size + len(state.arcs)
    for arc in state.arcs + state.joins:
        self.leaving.push(arc)
    added.stop, added.hop_arc = self.leaving.size, -1
    if state.hop:
        added.hop, added.hop_arc = skip_from(state.hop[0]), state.hop[1]
    return 0


cdef int mark_sequence(
    Side self, size_t sequence, uint64_t* sets, uint8_t* marks, Width* width
) except -1 nogil:
    """Reads the sequence from its end, and treats each wait as `.*`."""
    cdef size_t w, plane, words = 1 if Width is OneWord else self.fst.words
    cdef uint64_t* useful = sets
    cdef uint64_t* later = sets + words
    cdef const uint64_t* matching
    cdef int64_t position, end = self.offsets[sequence + 1]
    cdef bint is_last
    clear_bits(later, words)
    set_marks(self, later, words, marks)
    for position in range(end - 1, self.offsets[sequence] - 1, -1):
        if position % POSITIONS_PER_POLL == 0:
            poll(self.fst.control)
        matching = arcs_matching(self.fst.alphabet, self.letters[position])
        is_last = position == end - 1 or not self.fst.anchored_end
        set_image(self.fst.precede, later, useful, words)
        for w in range(words):
            useful[w] = (useful[w] | self.fst.final[w] * is_last) & matching[w]
        if self.fst.joins is not None:
            add_joining(self, useful, matching, sets + 2 * words)
        if not same_bits(useful, later, words):
            set_marks(self, useful, words, marks)
            copy_bits(later, useful, words)
        for plane in range(self.planes):
            self.marks.data[plane * self.size + position] = marks[plane]
    return 0


cdef void add_joining(
    Side self, uint64_t* useful, const uint64_t* matching, uint64_t* earlier
) noexcept nogil:
    """Adds the arcs that a useful join may follow at the same event."""
    cdef size_t w
    cdef bint has_grown = True
    while has_grown:
        has_grown = False
        set_image(self.fst.joined_by, useful, earlier, self.fst.words)
        for w in range(self.fst.words):
            has_grown |= earlier[w] & matching[w] & ~useful[w] != 0
            useful[w] |= earlier[w] & matching[w]


cdef inline void set_marks(
    Side self, const uint64_t* arcs, size_t words, uint8_t* marks
) noexcept nogil:
    cdef const Move* move
    cdef uint64_t outputs
    cdef size_t w
    for w in range(self.planes):
        marks[w] = 0
    for w in range(words):
        marks[0] |= MAY_START * (arcs[w] & self.fst.first[w] != 0)
        outputs = arcs[w] & self.fst.outputting[w]
        while outputs:
            move = &self.moves.data[64 * w + lowest_bit(outputs)]
            marks[move.plane] |= move.mark
            outputs &= outputs - 1
