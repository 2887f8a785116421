"""Lists the hits that follow a pattern straight from the corpus, a block at a time."""

import numpy as np

from libc.stdint cimport INT32_MAX, int64_t
from libc.string cimport memmove, memset
from libcpp.algorithm cimport sort

from desq._kernels.automaton cimport Arc, Span
from desq._kernels.base cimport attach, data_of, poll


cdef extern from "strategies/chain/hits.h" namespace "desq" nogil:
    const int64_t LONGEST_SHORT_GAP
    void follow_short(Text& text, Window& window, Cursor& at, HitList& to)
    void follow_long(Text& text, Window& window, Cursor& at, HitList& to)
    void set_limits(Text& text, Context before, uint64_t within, size_t first, HitList& list)
    void fetch_letters(Text& text, int32_t limit, size_t first, HitList& list)
    void prefetch_outputs(Outputs outputs, int32_t rare, size_t first, HitList& list)


cdef enum:
    LIST_OVERRUN = 64  # the loops write this far past a list
    FEW_CHOICES = 32  # a window rarely holds all items of a larger set, so the test does not pay
    MOST_TESTS = 64  # in one context; at least the limit in desq._fst.chain_finder
    SAMPLE = 256


cdef class BoundChain:
    """A chain, with the sets of positions at which its parts match in one corpus."""

    def __init__(self, chain, places, Layout layout, Fst fst, bint counts_occurrences):
        """`places` is a `desq._mining.strategies.chain_places.Places`."""
        self.layout, self.fst = layout, fst
        if not counts_occurrences:
            self.group_starts = layout.sequence_starts
        self.has_limits, self.kept, self.rows = chain.within is not None, [], {}
        fst.list_outputs([step.arc for step in chain.steps if fst.arcs[step.arc].only_output < 0])
        attach(fst.control.budget, self.states, self.tests)
        self.tests.reserve(MOST_TESTS * (len(chain.states) + 1))  # contexts point into it
        self.states.assign_zeros(len(chain.states))
        self.first = bind_step(self, chain, chain.first, places.firsts)
        self.before = bind_context(self, places.before)
        for index, state in enumerate(chain.states):
            self.states[index].accepts = state.accepts
            if chain.needs_database(index):
                self.states[index].ending = kept_bits(self, places.ending(index))
                self.states[index].after = bind_context(self, places.after(index))
            self.states[index].step_count = len(state.steps)
            for at, step in enumerate(state.steps):
                self.states[index].steps[at] = bind_step(
                    self, chain, step, places.viable(index, step)
                )


cdef const uint64_t* kept_bits(BoundChain self, Positions positions) except? NULL:
    self.kept.append(positions)
    if positions is None:
        return NULL
    return positions.bits.data


cdef Context bind_context(BoundChain self, list tests) except *:
    for gap, passing in tests:
        self.tests.push(Test(gap_of(self.layout, gap), kept_bits(self, passing)))
    return Context(self.tests.data + self.tests.size - <size_t>len(tests), len(tests))


cdef Step bind_step(BoundChain self, chain, step, Positions viable) except *:
    cdef Step bound
    cdef Arc arc = self.fst.arcs[step.arc]
    bound.window = Window(gap_of(self.layout, step.gap), kept_bits(self, viable), INT32_MAX, 0)
    bound.is_short = 0 <= bound.window.gap.most <= LONGEST_SHORT_GAP and not self.has_limits
    bound.has_output, bound.growth = step.label.output != 0, step.label.growth
    bound.only_output, bound.has_twins = arc.only_output, arc.has_twins
    bound.next, bound.next_by_ancestor = step.next, step.next_by_ancestor
    bound.needs_database = any([chain.needs_database(target) for target in step.targets])
    bound.earliest_wins, bound.usual_outputs = chain.earliest_wins(step), 1
    if self.layout.sequences.parts is not None and bound.needs_database:
        bound.earliest_wins = False  # an early snapshot cannot reach the later parts
    bound.outputs = Outputs(NULL, NULL, NULL, 1, self.fst.alphabet.frequent)
    if arc.only_output >= 0 or not bound.has_output:
        bound.window.choices = 1 if bound.earliest_wins and viable is not None else 0
    elif arc.spans == NULL:
        bound.window.id_limit = self.fst.alphabet.frequent
        if bound.earliest_wins and arc.candidates <= FEW_CHOICES:
            bound.window.choices = arc.candidates
    else:
        bound.usual_outputs = usual_outputs(self.layout.text, arc.spans)
        bind_rows(self, &bound.outputs, arc.spans, bound.usual_outputs)
    return bound


cdef int bind_rows(BoundChain self, Outputs* outputs, const Span* spans, size_t usual) except -1:
    """Rows of over four outputs do not pay, so such letters are looked up in their spans."""
    cdef size_t letter, k, letters = self.fst.alphabet.items
    cdef size_t size = 3 if 1 < usual <= 3 else SPARE_SLOTS if usual == SPARE_SLOTS else 1
    cdef const int32_t* items = self.fst.alphabet.outputs.data
    cdef bint is_new = <size_t>spans not in self.rows
    if is_new:
        self.fst.control.spend(letters * size * sizeof(uint32_t))
        self.rows[<size_t>spans] = np.empty(letters * size, np.uint32)
    cdef uint32_t* row = <uint32_t*>data_of(self.rows[<size_t>spans], 4)
    outputs[0] = Outputs(row, <const uint32_t*>spans, items, size, outputs.spare)
    for letter in range(letters if is_new else 0):
        for k in range(size):
            row[k] = outputs.spare + (letter + k) % SPARE_SLOTS  # varied, so counts do not stall
        for k in range(min(<size_t>spans[letter].size, size)):
            row[k] = items[spans[letter].start + k]
        if spans[letter].size > size:
            row[0] = TOO_MANY
        row += size
    return 0


cdef uint32_t usual_outputs(Text text, const Span* spans) noexcept:
    """The 90th percentile of outputs per event, in a sample of the events that have outputs."""
    cdef uint32_t sizes[SAMPLE + 1]
    cdef size_t at, count = 1
    sizes[0] = 1
    for at in range(SAMPLE if text.size else 0):
        sizes[count] = spans[text.letters[at * text.size // SAMPLE]].size
        count += sizes[count] > 0
    sort(&sizes[0], &sizes[0] + count)
    return sizes[count * 9 // 10]


cdef class HitFinder:
    def __init__(self, BoundChain chain):
        self.chain = chain
        attach(chain.fst.control.budget, self.storage)

    cdef void start(
        self, const Step* step, const uint8_t* database, size_t size, int32_t last_item
    ) noexcept nogil:
        memset(<void*>&self.cursor, 0, sizeof(Cursor))
        self.step, self.last_item = step, last_item
        self.cursor.next = <const Snapshot*>database
        self.cursor.stop = <const Snapshot*>(database + size)

    cdef void start_root(
        self, size_t start, size_t stop, const uint8_t* marks, bint needs_limits
    ) noexcept nogil:
        """No group may cross `start` or `stop`."""
        self.start(&self.chain.first, NULL, 0, 0)
        self.cursor.position, self.cursor.end, self.cursor.opens_group = start, stop, 1
        self.marks, self.needs_limits = marks, needs_limits

    cdef int next_block(self, size_t enough) except -1 nogil:
        """Replaces the list with the next hits. Returns False if there were none left to find."""
        if is_finished(self):
            return False
        self.list.size = 0
        while self.list.size < enough and not is_finished(self):
            poll(self.chain.fst.control)
            if self.list.size + 2 * POSITIONS_AT_ONCE > self.list.room:
                make_room(self)
            add_hits(self)
        return True


cdef inline void add_hits(HitFinder self) noexcept nogil:
    cdef Text text = self.chain.layout.text
    cdef Window window = self.step.window
    cdef size_t at, first = self.list.size
    cdef bint is_root = self.step == &self.chain.first
    if is_root:
        list_firsts(
            text, window.viable, self.marks, self.chain.group_starts, self.cursor, self.list
        )
        if self.chain.has_limits and (self.needs_limits or self.chain.before.size):
            set_limits(text, self.chain.before, self.chain.fst.within, first, self.list)
    elif self.step.is_short:
        follow_short(text, window, self.cursor, self.list)
    else:
        follow_long(text, window, self.cursor, self.list)
    # After a step without output, the pattern is its own only child.
    cdef int32_t item = self.step.only_output if self.step.has_output else self.last_item
    if item >= 0:
        for at in range(first, self.list.size):
            self.list.letters[at] = item
        return
    if is_root or not self.step.is_short:
        fetch_letters(text, window.id_limit, first, self.list)
    if self.step.outputs.rows != NULL and self.chain.layout.first_rare < INT32_MAX and not is_root:
        prefetch_outputs(self.step.outputs, self.chain.layout.first_rare, first, self.list)


cdef int make_room(HitFinder self) except -1 nogil:
    """Grows the hit list, whose columns are stored back to back in `storage`."""
    cdef size_t column, columns = 3 + self.chain.has_limits, old = self.storage.size // columns
    self.list.room += self.list.room // 2 + 2 * POSITIONS_AT_ONCE
    cdef size_t length = self.list.room + LIST_OVERRUN
    self.storage.resize(columns * length)
    cdef uint32_t* data = self.storage.data
    for column in reversed(range(1, columns)):
        memmove(data + column * length, data + column * old, self.list.size * sizeof(uint32_t))
    self.list.letters, self.list.positions = <int32_t*>data, data + length
    self.list.groups = data + 2 * length
    if self.chain.has_limits:
        self.list.limits = data + 3 * length
    return 0
