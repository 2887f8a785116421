"""Follows a sequence's runs through the split prefixes, to the parts that own what lies beyond.

It may find more than is needed, but never less. Only the search itself has to be exact.
"""

from desq._kernels.automaton cimport ELEMENT, GROWTHS, ITEM_MASK, JOINED, set_image, with_growth
from desq._kernels.base cimport (
    ManyWords, OneWord, Width, any_bits, attach, clear_bits, has_bit, lowest_bit, set_bit,
)
from desq._kernels.results cimport SPLIT, owner_of_child


# A cursor is a node, the earliest event at which its runs output, and the arcs open to them.
cdef enum:
    NODE, FIRST_OUTPUT, ARCS

cdef enum:
    WINDOWS_AT_ONCE = 1 << 10


cdef class WindowFinder:
    def __init__(self, Fst fst, Shares shares, extent):
        """The FST reads a match from its first event on. `extent` is a `desq.spark._extent`."""
        cdef int32_t item, owner
        cdef int64_t child
        self.fst, self.shares, self.context = fst, shares, extent.context
        fst.list_outputs()
        self.runs = Runs(fst, extent.anchored_start)
        attach(
            fst.control.budget, self.behind, self.ahead, self.groups, self.group_arcs,
            self.root_children, self.cursors[0], self.cursors[1], self.cursor_of, self.scratch,
            self.windows,
        )
        for behind, ahead in zip(extent.behind, extent.ahead):
            self.behind.push(behind)
            self.ahead.push(ahead)
        for item in range(fst.alphabet.frequent):
            owner = owner_of_child(shares, 0, item, &child)
            self.root_children.push(Child(owner, child))
        self.cursor_of.assign_zeros(shares.nodes.count)
        self.scratch.resize(3 * fst.words)
        group_arcs(self)

    cdef int start(self, const int32_t* letters, int64_t length) except -1 nogil:
        self.letters, self.length, self.event = letters, length, 0
        self.cursors[0].assign_zeros(ARCS + self.fst.words)  # the root's is always the first
        return self.runs.find(letters, length)

    cdef int find_more(self) except -1 nogil:
        """Replaces `windows`, and returns whether there are any."""
        self.windows.size = 0
        while self.event < self.length and self.windows.size < WINDOWS_AT_ONCE:
            if self.fst.words == 1:
                read_event(self, <OneWord*>NULL)
            else:
                read_event(self, <ManyWords*>NULL)
            self.event += 1
        return self.windows.size > 0


cdef int group_arcs(WindowFinder self) except -1:
    cdef size_t arc, group, words = self.fst.words
    cdef int growth
    numbers = {}
    for growth in range(GROWTHS):
        for arc in range(self.fst.arcs.size):
            if has_bit(self.fst.growing_by[growth], arc):
                key = <size_t>self.fst.arcs[arc].spans, growth
                group = numbers.setdefault(key, len(numbers))
                if group == self.groups.size:
                    self.groups.push(Group(self.fst.arcs[arc].spans, growth))
                    clear_bits(self.group_arcs.extend(words), words)
                set_bit(&self.group_arcs[group * words], arc)
    return 0


cdef inline int read_event(WindowFinder self, Width* width) except -1 nogil:
    cdef size_t w, group, at = 0, words = 1 if Width is OneWord else self.fst.words
    cdef Buffer[uint64_t]* cursors = &self.cursors[self.event & 1]
    cdef Buffer[uint64_t]* later = &self.cursors[~self.event & 1]
    cdef const uint64_t* used = self.runs.used.data + self.event * words
    cdef uint64_t* taken = self.scratch.data
    cdef uint64_t* some = taken + words
    cdef int64_t node, first_output
    later.size = 0
    clear_bits(later.extend(ARCS + words), ARCS + words)
    cursors.data[FIRST_OUTPUT] = self.event
    if self.event == 0 or not self.runs.anchored_start:
        for w in range(words):
            cursors.data[ARCS + w] |= self.fst.first[w]
    while at < cursors.size:  # `stay` appends cursors during this loop
        node, first_output = cursors.data[at + NODE], cursors.data[at + FIRST_OUTPUT]
        for w in range(words):
            taken[w] = cursors.data[at + ARCS + w] & used[w]
            some[w] = taken[w] & ~self.fst.outputting[w]
        at += ARCS + words
        if any_bits(some, words):
            go_on(self, node, first_output, some, words)
        for group in range(self.groups.size):
            for w in range(words):
                some[w] = taken[w] & self.group_arcs.data[group * words + w]
            if any_bits(some, words):
                output(self, node, first_output, self.groups.data[group], some, words)
    return 0


cdef inline int go_on(
    WindowFinder self, int64_t node, int64_t first_output, const uint64_t* arcs, size_t words
) except -1 nogil:
    """Adds the successors of `arcs` to the node's cursor for the next event."""
    cdef Buffer[uint64_t]* later = &self.cursors[~self.event & 1]
    cdef uint64_t* following = self.scratch.data + 2 * words
    cdef size_t w, at = self.cursor_of.data[node]
    set_image(self.fst.follow, arcs, following, words)
    if at >= later.size or <int64_t>later.data[at + NODE] != node:
        at = self.cursor_of.data[node] = later.size
        clear_bits(later.extend(ARCS + words), ARCS + words)
        later.data[at + NODE], later.data[at + FIRST_OUTPUT] = node, first_output
    later.data[at + FIRST_OUTPUT] = min(<int64_t>later.data[at + FIRST_OUTPUT], first_output)
    for w in range(words):
        later.data[at + ARCS + w] |= following[w]
    return 0


cdef inline int output(
    WindowFinder self, int64_t node, int64_t first_output, Group group, const uint64_t* arcs,
    size_t words,
) except -1 nogil:
    cdef const int32_t* items = self.letters + self.event
    cdef size_t at, count = 1
    cdef int64_t child
    cdef Window window = window_of(self, first_output, arcs, words)
    if group.spans != NULL:
        count = group.spans[items[0]].size
        items = self.fst.alphabet.outputs.data + group.spans[items[0]].start
    window.node = node
    for at in range(count):
        if group.growth == JOINED and not comes_later(self, node, items[at]):
            continue
        window.item = with_growth(items[at], group.growth)
        if node == 0 and group.growth == ELEMENT:
            window.part = self.root_children.data[items[at]].owner
            child = self.root_children.data[items[at]].node
        else:
            window.part = owner_of_child(self.shares, node, window.item, &child)
        if window.part != SPLIT:
            self.windows.push(window)
            continue
        go_on(self, child, first_output, arcs, words)
        if self.fst.joins is not None:
            stay(self, child, first_output, arcs, words)
    return 0


cdef inline int stay(
    WindowFinder self, int64_t node, int64_t first_output, const uint64_t* arcs, size_t words
) except -1 nogil:
    """Adds a cursor for the runs that pick another item of this event."""
    cdef uint64_t* cursor = self.cursors[self.event & 1].extend(ARCS + words)
    cursor[NODE], cursor[FIRST_OUTPUT] = node, first_output
    set_image(self.fst.joins, arcs, cursor + ARCS, words)
    return 0


cdef inline bint comes_later(WindowFinder self, int64_t node, int32_t item) noexcept nogil:
    """Items join a set in order of their names."""
    cdef const int32_t* ranks = self.fst.relations.text_rank.data
    return ranks[item] > ranks[self.shares.nodes.keys[node] & ITEM_MASK]


cdef inline Window window_of(
    WindowFinder self, int64_t first_output, const uint64_t* arcs, size_t words
) noexcept nogil:
    cdef int64_t behind = 0, ahead = 0, event = self.event
    cdef uint64_t rest
    cdef size_t w, arc
    for w in range(words):
        rest = arcs[w]
        while rest:
            arc = 64 * w + lowest_bit(rest)
            behind, ahead = max(behind, self.behind.data[arc]), max(ahead, self.ahead.data[arc])
            rest &= rest - 1
    return Window(
        max(event - behind, first_output - self.context, self.runs.starts.data[event]),
        min(event + 1 + ahead, self.runs.stops.data[event]), 0, 0, 0,
    )
