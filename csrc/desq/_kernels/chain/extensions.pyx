"""Lists the extensions of a pattern straight from the corpus."""

from libc.stdint cimport INT32_MAX
from libc.string cimport memmove, memset

from desq._kernels.automaton.fst cimport UNBOUNDED
from desq._kernels.base.control cimport poll
from desq._kernels.chain.positions cimport Positions, bits_between


cdef extern from "chain/extensions.h" namespace "desq" nogil:
    void follow(Text& text, Window& window, const Snapshot* next, size_t count, ExtensionList& to)
    size_t follow_to_ends(
        Text& text, Window& window, const Snapshot* next, size_t count, size_t enough,
        ExtensionList& to,
    )
    size_t keep_viable(
        Window& window, const Snapshot* next, size_t count, Snapshot* kept, uint32_t& opens_group
    )
    void fetch_items(Text& text, int32_t limit, size_t first, ExtensionList& list)
    uint64_t select(const int32_t* items, size_t count, const Selection& selection)
    void generalize(ExtensionList& hits, const Span* spans, const int32_t* ids, ExtensionList& to)


cdef enum:
    SNAPSHOTS_PER_RESERVE = 512
    HITS_PER_RESERVE = 2048
    FEW_CHOICES = 32  # with more, a sequence rarely has them all
    TYPICAL_OUTPUTS = 3


cdef class BoundChain:
    """A chain's states, bound to a corpus."""

    def __init__(self, Layout layout, Fst fst, bint counts_occurrences, PaddedCopy copy):
        self.copy = copy
        self.layout, self.fst, self.counts_occurrences = layout, fst, counts_occurrences
        if copy is None:
            self.text = Text(layout.items, layout.size, layout.starts())
        self.weights = layout.weights if copy is None else copy.weights
        self.positions = []
        self.states.attach(fst.control.budget)

    def add_state(
        self, step, bint accepts, bint has_growing_children, Positions ending, Positions viable
    ):
        cdef State* state = self.states.extend(1)
        memset(state, 0, sizeof(State))
        state.accepts, state.next = accepts, NO_STATE
        state.has_growing_children = has_growing_children
        if step is None:  # the step before only leads to where this state accepts
            return
        state.ending = kept_bits(self, ending)
        state.next, state.next_by_ancestor = step.next, step.next_by_ancestor
        state.outputs = step.label.output != 0
        state.spans = self.fst.arcs[step.arc].spans
        state.most_outputs = longest_span(self, state.spans)
        state.window.viable = kept_bits(self, viable)
        state.window.least, state.window.width = step.least, 1
        if self.states.size > 1:  # the first gap is part of `viable`
            state.window.width = 0 if step.most >= UNBOUNDED else step.most - step.least + 1
        is_plain = state.outputs and state.spans == NULL
        choices = self.fst.arcs[step.arc].candidates
        has_one_output = state.outputs and choices == 1 and not step.label.is_wildcard
        if not has_growing_children and (has_one_output or is_plain and choices <= FEW_CHOICES):
            state.window.choices = choices
        state.window.id_limit = self.fst.alphabet.frequent if is_plain else INT32_MAX
        state.cost = state.window.width or self.layout.size // self.layout.sequences + 1
        state.cost *= min(state.most_outputs, TYPICAL_OUTPUTS)
        if self.copy is not None:
            state.rows = self.copy.rows_for(state.spans)

    def set_growing_firsts(self, Positions firsts):
        self.growing_firsts = kept_bits(self, firsts)


cdef const uint64_t* kept_bits(BoundChain self, Positions positions) except? NULL:
    if positions is None:
        return NULL
    if self.copy is not None:
        positions = self.copy.shifted(positions)
    self.positions.append(positions)
    return positions.bits.data


cdef uint32_t longest_span(BoundChain self, const Span* spans) noexcept:
    cdef uint32_t longest = 1
    cdef size_t at
    for at in range(self.states.size - 1):
        if self.states[at].spans == spans:
            return self.states[at].most_outputs
    for at in range(0 if spans == NULL else self.fst.alphabet.items):
        longest = max(longest, spans[at].size)
    return longest


cdef class Extensions:
    def __init__(self, BoundChain chain):
        self.chain = chain
        self.storage.attach(chain.fst.control.budget)
        self.hit_storage.attach(chain.fst.control.budget)
        if chain.copy is None:
            self.source.list = &self.list
        else:
            self.source.symbols = chain.copy.symbols
            self.source.symbols.firsts = chain.states[0].window.viable
            if chain.counts_occurrences:
                self.source.symbols.starts = NULL

    cdef int open_after(
        self, const State* state, const Snapshot* next, size_t size
    ) except -1 nogil:
        """Makes the extensions of a database, or of its next part, the source."""
        poll(self.chain.fst.control)
        if self.chain.copy is None:
            return list_after(self, state, next, size)
        if state.window.viable != NULL:
            self.storage.resize(size + SNAPSHOTS_AHEAD)
            size = keep_viable(state.window, next, size, self.storage.data, self.list.opens_group)
            next = self.storage.data
        self.source.database, self.source.start, self.source.stop = next, 0, size
        self.source.least, self.source.width = state.window.least, state.window.width
        self.source.rows, self.source.excerpt = state.rows, NULL
        self.source.size = size * state.window.width * state.rows.size
        return 0

    cdef int open_root(
        self, size_t start, size_t stop, const Selection* selection, bint only_growing
    ) except -1 nogil:
        """The same for the empty pattern, among a few thousand positions."""
        poll(self.chain.fst.control)
        if self.chain.copy is None:
            if only_growing and self.chain.growing_firsts != NULL:
                return list_firsts(self, start, stop, selection, self.chain.growing_firsts)
            return list_firsts(self, start, stop, selection, self.chain.states[0].window.viable)
        self.source.database = NULL
        self.source.start, self.source.stop = start, stop
        self.source.rows, self.source.selection = self.chain.states[0].rows, selection
        return 0


cdef int list_after(
    Extensions self, const State* state, const Snapshot* next, size_t count
) except -1 nogil:
    cdef ExtensionList* to
    cdef size_t part
    self.list.size = 0
    while count:
        poll(self.chain.fst.control)
        if state.window.width:
            part = min(count, <size_t>SNAPSHOTS_PER_RESERVE)
            to = list_for_hits(self, state, part * state.window.width)
            follow(self.chain.text, state.window, next, part, to[0])
        else:
            to = list_for_hits(self, state, HITS_PER_RESERVE + self.chain.layout.longest)
            part = follow_to_ends(
                self.chain.text, state.window, next, count, HITS_PER_RESERVE, to[0]
            )
        finish_hits(self, state)
        next, count = next + part, count - part
    if not state.outputs:  # the pattern is its own only child
        memset(self.list.items, 0, self.list.size * sizeof(int32_t))
    return 0


cdef int list_firsts(
    Extensions self, size_t start, size_t stop, const Selection* selection, const uint64_t* firsts
) except -1 nogil:
    cdef const State* state = self.chain.states.data
    cdef Text text = self.chain.text
    cdef uint64_t chosen, starts = ~<uint64_t>0
    cdef size_t word
    self.list.size = 0
    cdef ExtensionList* to = list_for_hits(self, state, stop - start)
    for word in range(start // 64, (stop + 63) // 64):
        chosen = bits_between(word, start, stop)
        if firsts != NULL:
            chosen &= firsts[word]
        if chosen and selection != NULL:
            chosen &= select(text.items + 64 * word, text.size - 64 * word, selection[0])
        if not self.chain.counts_occurrences:
            starts = text.starts[word]
        list_word(64 * word, chosen, starts, to[0])
    fetch_items(text, state.window.id_limit, 0, to[0])
    finish_hits(self, state)
    return 0


cdef inline ExtensionList* list_for_hits(
    Extensions self, const State* state, size_t hits
) except NULL nogil:
    """Makes room for so many, and for their outputs."""
    make_room(&self.list, &self.storage, self.list.size + hits * state.most_outputs)
    if state.spans == NULL:
        return &self.list
    self.hits.size, self.hits.group = 0, self.list.group
    make_room(&self.hits, &self.hit_storage, hits)
    return &self.hits


cdef inline int make_room(
    ExtensionList* list, Buffer[uint32_t]* storage, size_t size
) except -1 nogil:
    cdef size_t old = storage.size // 3, room = max(size + LIST_OVERRUN, old + old // 2)
    if size + LIST_OVERRUN <= old:
        return 0
    if size > INT32_MAX // 4:
        with gil:
            raise MemoryError
    storage.resize(3 * room)
    memmove(storage.data + 2 * room, storage.data + 2 * old, list.size * sizeof(uint32_t))
    memmove(storage.data + room, storage.data + old, list.size * sizeof(uint32_t))
    list.items = <int32_t*>storage.data
    list.positions, list.groups = storage.data + room, storage.data + 2 * room
    return 0


cdef inline void finish_hits(Extensions self, const State* state) noexcept nogil:
    if state.spans != NULL:
        generalize(self.hits, state.spans, self.chain.fst.alphabet.outputs.data, self.list)
        self.list.group = self.hits.group
    self.source.size = self.list.size
