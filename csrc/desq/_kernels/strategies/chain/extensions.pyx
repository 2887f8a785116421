"""Lists the extensions of a pattern straight from the corpus, a block at a time."""

from libc.stdint cimport INT32_MAX, int64_t
from libc.string cimport memmove, memset

from desq._kernels.automaton.fst cimport JOINED
from desq._kernels.base.control cimport poll
from desq._kernels.strategies.chain.positions cimport Positions, gap_of


cdef extern from "strategies/chain/extensions.h" namespace "desq" nogil:
    const int64_t LONGEST_SHORT_GAP
    void follow_short(Text& text, Window& window, Cursor& at, ExtensionList& to)
    void follow_long(Text& text, Window& window, Cursor& at, ExtensionList& to)
    void set_limits(Text& text, Context before, uint64_t within, size_t first, ExtensionList& list)
    void fetch_items(Text& text, int32_t limit, size_t first, ExtensionList& list)
    void restore_letters(Text& text, ExtensionList& hits)
    size_t list_outputs(
        ExtensionList& hits, size_t at, const Span* spans, const int32_t* ids, ExtensionList& to
    )


cdef enum:
    LIST_OVERRUN = 64  # the loops write this far past a list
    FEW_CHOICES = 32  # with more, a window rarely has them all
    MOST_TESTS = 64


cdef class BoundChain:
    """A chain, with the sets of positions at which its parts match in one corpus."""

    def __init__(self, chain, places, Layout layout, Fst fst, bint counts_occurrences):
        """`places` is a `desq._mining.strategies.chain_places.Places`."""
        self.layout, self.fst = layout, fst
        if not counts_occurrences:
            self.group_starts = layout.text.starts
        self.has_limits, self.positions = chain.within is not None, []
        self.states.attach(fst.control.budget)
        self.tests.attach(fst.control.budget)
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
    self.positions.append(positions)
    if positions is None:
        return NULL
    return positions.bits.data


cdef Context bind_context(BoundChain self, list tests) except *:
    for gap, passing in tests:
        self.tests.push(Test(gap_of(gap), kept_bits(self, passing)))
    return Context(self.tests.data + self.tests.size - <size_t>len(tests), len(tests))


cdef Step bind_step(BoundChain self, chain, step, Positions viable) except *:
    cdef Step bound
    cdef size_t arc = step.arc
    cdef int32_t candidates = self.fst.arcs[arc].candidates
    bound.window = Window(gap_of(step.gap), kept_bits(self, viable), INT32_MAX, 0)
    bound.is_short = 0 <= bound.window.gap.most <= LONGEST_SHORT_GAP and not self.has_limits
    bound.outputs, bound.growth = step.label.output != 0, step.label.growth
    bound.only_output = self.fst.arcs[arc].only_output
    bound.spans = NULL
    bound.has_twins = self.fst.arcs[arc].has_twins
    bound.next, bound.next_by_ancestor = step.next, step.next_by_ancestor
    bound.makes_nodes = chain.needs_database(step.next) or chain.needs_database(step.next_by_ancestor)
    bound.earliest_wins = chain.earliest_wins(step)
    if bound.only_output < 0:
        self.fst.list_outputs([arc])
        bound.spans = self.fst.arcs[arc].spans
        if bound.outputs and bound.spans == NULL:
            bound.window.id_limit = self.fst.alphabet.frequent
    if bound.earliest_wins and (bound.only_output >= 0 or not bound.outputs):
        bound.window.choices = viable is not None
    elif bound.earliest_wins and bound.spans == NULL and candidates <= FEW_CHOICES:
        bound.window.choices = candidates
    return bound


cdef class Extensions:
    def __init__(self, BoundChain chain):
        self.chain = chain
        self.storage.attach(chain.fst.control.budget)
        self.hit_storage.attach(chain.fst.control.budget)
        make_room(self, &self.hits, &self.hit_storage, 2 * POSITIONS_AT_ONCE)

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
        """Replaces the list with the next extensions. Returns False if it was finished."""
        cdef size_t first
        if is_finished(self):
            return False
        self.list.size = 0
        while self.list.size < enough and not is_finished(self):
            poll(self.chain.fst.control)
            first = self.list.size
            make_room(self, &self.list, &self.storage, first + 2 * POSITIONS_AT_ONCE)
            if self.step.spans == NULL:
                list_hits(self, &self.list)
            else:
                add_outputs(self)
            if self.step.growth == JOINED:
                keep_later_by_text(self, first)
        return True


cdef inline void list_hits(Extensions self, ExtensionList* to) noexcept nogil:
    cdef Text text = self.chain.layout.text
    cdef Window window = self.step.window
    cdef size_t at, first = to.size
    cdef bint has_items = False
    if self.step == &self.chain.first:
        list_firsts(text, window.viable, self.marks, self.chain.group_starts, self.cursor, to[0])
        if self.chain.has_limits and (self.needs_limits or self.chain.before.size):
            set_limits(text, self.chain.before, self.chain.fst.within, first, to[0])
    elif self.step.is_short:
        follow_short(text, window, self.cursor, to[0])
        has_items = True
    else:
        follow_long(text, window, self.cursor, to[0])
    # After a step without output, the pattern is its own only child.
    cdef int32_t item = self.step.only_output if self.step.outputs else self.last_item
    if item >= 0:
        for at in range(first, to.size):
            to.items[at] = item
    elif not has_items:
        fetch_items(text, window.id_limit, first, to[0])


cdef inline int add_outputs(Extensions self) except -1 nogil:
    cdef const int32_t* outputs = self.chain.fst.alphabet.outputs.data
    cdef size_t at = 0
    self.hits.size = 0
    list_hits(self, &self.hits)
    if self.chain.layout.has_large_letters:
        restore_letters(self.chain.layout.text, self.hits)
    while (at := list_outputs(self.hits, at, self.step.spans, outputs, self.list)) < self.hits.size:
        make_room(self, &self.list, &self.storage, self.list.room + 1)
    return 0


cdef inline void keep_later_by_text(Extensions self, size_t first) noexcept nogil:
    """A set is built in the order of its items' text, and so in one order only."""
    cdef const int32_t* ranks = self.chain.fst.relations.text_rank.data
    cdef int32_t item, last_rank = ranks[self.last_item], frequent = self.chain.fst.alphabet.frequent
    cdef ExtensionList list = self.list
    cdef size_t at, kept = first
    for at in range(first, list.size):
        item = list.items[at]
        list.items[kept], list.positions[kept] = item, list.positions[at]
        list.groups[kept] = list.groups[at]
        if list.limits != NULL:
            list.limits[kept] = list.limits[at]
        kept += item < frequent and ranks[item] > last_rank
    self.list.size = kept


cdef inline int make_room(
    Extensions self, ExtensionList* list, Buffer[uint32_t]* storage, size_t size
) except -1 nogil:
    """The list's columns lie one after the other in the storage."""
    if size <= list.room:
        return 0
    cdef size_t column, columns = 3 + self.chain.has_limits, old = storage.size // columns
    list.room = max(size, list.room + list.room // 2)
    cdef size_t length = list.room + LIST_OVERRUN
    storage.resize(columns * length)
    for column in reversed(range(1, columns)):
        memmove(storage.data + column * length, storage.data + column * old, 4 * list.size)
    list.items, list.positions = <int32_t*>storage.data, storage.data + length
    list.groups = storage.data + 2 * length
    list.limits = storage.data + 3 * length if self.chain.has_limits else NULL
    return 0
