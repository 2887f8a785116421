"""Grows patterns outwards from the events that are counted: first one side, and then the other.

A longer pattern then has no more origins than a shorter one. A node's database is its runs, whose
ranges refer to the origins of its parent.
"""

import numpy as np

cimport cython
from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from desq._kernels.automaton cimport CONSEQUENT, ELEMENT, ITEM_MASK, JOINED, with_growth
from desq._kernels.base cimport Buffer, attach, data_of, find_child, poll
from desq._kernels.driver cimport (
    Node, Piece, Siblings, Stack, Strategy, Task, add_child, add_database, add_to_task, report,
    threshold_of,
)
from desq._kernels.results cimport Choice, may_join


cdef enum:
    OF_ROOT = -1
    RUNS_AT_ONCE = 1 << 10


cdef struct Inherited:  # the origins of a node's parent
    int64_t start  # in the databases, or `OF_ROOT` if they are the `Starts`
    uint32_t count


# The driver leaves a node's `format`, `pending` and `state` to the strategy. Only these four
# functions touch them.

cdef inline void set_side(Node* node, bint is_second) noexcept nogil:
    node.format = is_second


cdef inline bint is_on_second_side(const Node* node) noexcept nogil:
    return node.format


cdef inline void set_inherited(Node* node, Inherited origins) noexcept nogil:
    node.pending, node.state = origins.start, origins.count


cdef inline Inherited inherited_by(const Node* node) noexcept nogil:
    return Inherited(node.pending, <uint32_t>node.state)


@cython.final
cdef class Starts:
    """The origins of the empty pattern: the events at which all sides may have a match."""

    cdef Buffer[uint32_t] events
    cdef Buffer[uint32_t] offsets  # by sequence

    def __init__(self, Side side, Side other):
        cdef size_t sequence, event
        attach(side.fst.control.budget, self.events, self.offsets)
        self.events.reserve(side.size + 1)
        self.offsets.assign_zeros(side.count + 1)
        with nogil:
            for sequence in range(side.count):
                if weight_of(side, sequence):
                    for event in range(side.offsets[sequence], side.offsets[sequence + 1]):
                        self.events.data[self.events.size] = event
                        self.events.size += may_start(side, event) and (
                            other is None or may_start(other, side.size - 1 - event)
                        )
                self.offsets[sequence + 1] = self.events.size


@cython.final
cdef class EventSearch(Strategy):
    cdef Walker first, second  # `second` is None unless whole rules are counted
    cdef Starts starts
    cdef Buffer[size_t] cuts
    cdef Buffer[Run] runs, turned_runs
    cdef Buffer[uint32_t] origins, turned_origins
    cdef Counts counts
    cdef Buffer[Tally] tallies
    cdef Buffer[int32_t] touched
    cdef Buffer[Run*] places
    cdef bint root_is_last, lists_events
    cdef Buffer[uint32_t] listed  # pairs of a node of the guide and one of its events

    def __init__(
        self, Stack stack, Side side, Side other, Starts starts, cuts, size_t items,
        bint lists_events,
    ):
        """`other` reads the sequences of `side` in reverse. `cuts` bound the shards' sequences."""
        self.stack, self.starts, self.lists_events = stack, starts, lists_events
        self.first, self.second = Walker(side), None if other is None else Walker(other)
        attach(
            stack.fst.control.budget, self.cuts, self.runs, self.turned_runs, self.origins,
            self.turned_origins, self.tallies, self.touched, self.places, self.listed,
        )
        for cut in cuts:
            self.cuts.push(cut)
        self.tallies.assign_zeros(items)
        self.touched.resize(items + 1)
        self.places.assign_zeros(items)
        self.counts, self.root_is_last = Counts(self.tallies.data, self.touched.data, 0), True

    def events(self):
        pairs = np.empty((self.listed.size // 2, 2), np.uint32)
        if self.listed.size:
            memcpy(data_of(pairs, 4), self.listed.data, pairs.nbytes)
        return pairs

    cdef int expand(self, Node* node, const uint8_t* databases) except -1 nogil:
        load(self, node, databases)
        if is_on_second_side(node):
            return expand_on(self, self.second)
        return expand_on(self, self.first)

    cdef int export(self, Node node, const uint8_t* databases, Task task) except -1:
        cdef Inherited origins = inherited_by(&node)
        cdef size_t start, size = origins.count * sizeof(uint32_t)
        if origins.start != OF_ROOT:
            start = add_database(&task.siblings, size)
            memcpy(task.siblings.databases.data + start, databases + origins.start, size)
            set_inherited(&node, Inherited(start, origins.count))
        return add_to_task(task, node, databases + node.start, node.size)

    cdef int count_root(self, size_t shard, int64_t* bytes_by_item) except -1 nogil:
        cdef size_t item, sequence = self.cuts[shard]
        cdef int64_t positions = 0
        while next_starts(self, &sequence, self.cuts[shard + 1]):
            positions += read_all(self.first.side, &self.first.stretches, &self.counts)
            self.root_is_last &= completes_patterns(self, self.first)
        if not self.root_is_last:
            check_hits_fit(positions)
        for item in range(self.stack.fst.alphabet.frequent):
            bytes_by_item[item] = self.tallies[item].hits * sizeof(Run)
        return 0

    cdef int add_root_counts(self, Strategy strategy) except -1:
        cdef EventSearch other = <EventSearch>strategy
        cdef size_t at
        cdef int32_t item
        for at in range(other.counts.size):
            item = other.touched[at]
            self.touched[self.counts.size] = item
            self.counts.size += self.tallies[item].counted == 0
            self.tallies[item].support += other.tallies[item].support
            self.tallies[item].counted = 1
        self.root_is_last &= other.root_is_last
        clear_counts(other)
        return 0

    cdef int choose_root_children(self) except -1 nogil:
        return choose_children(self, self.first, ELEMENT, self.root_is_last)

    cdef int project_root(
        self, size_t shard, Siblings[Node]* children, Piece* pieces
    ) except -1 nogil:
        cdef size_t at, sequence = self.cuts[shard]
        cdef Writers writers = Writers(self.places.data)
        for at in range(children.nodes.size):
            self.places[children.nodes[at].last.item] = <Run*>(
                children.databases.data + pieces[at].start
            )
        while next_starts(self, &sequence, self.cuts[shard + 1]):
            read_all(self.first.side, &self.first.stretches, &writers)
        for at in range(children.nodes.size):
            pieces[at].stop = (
                <uint8_t*>self.places[children.nodes[at].last.item] - children.databases.data
            )
            self.places[children.nodes[at].last.item] = NULL
        return 0


cdef int next_starts(EventSearch self, size_t* sequence, size_t stop) except -1 nogil:
    """Finds the first outputs of some more whole sequences. Returns False if none are left."""
    cdef uint32_t at, first, end
    cdef Run* run
    self.runs.size = 0
    while sequence[0] < stop and self.runs.size < RUNS_AT_ONCE:
        first, end = self.starts.offsets[sequence[0]], self.starts.offsets[sequence[0] + 1]
        run = self.runs.extend(end - first)
        for at in range(first, end):
            start_run(run, self.first.side, self.starts.events.data[at], sequence[0], at)
            run += 1
        sequence[0] += 1
    if self.runs.size:
        poll(self.stack.fst.control)
        self.first.find_elements(self.runs.data, self.runs.size)
    return self.runs.size > 0


cdef inline void start_run(
    Run* run, Side side, uint32_t event, uint32_t sequence, uint32_t origin
) noexcept nogil:
    run.position, run.state, run.sequence = event + side.lead, side.start, sequence
    run.first, run.stop = origin, origin + 1


cdef int load(EventSearch self, const Node* node, const uint8_t* databases) except -1 nogil:
    """Lists the node's own origins, and its runs with ranges of those."""
    cdef const uint32_t* inherited = self.starts.events.data
    cdef uint32_t dropped = 0, listed = 0
    cdef Run* run
    cdef size_t at
    if inherited_by(node).start != OF_ROOT:
        inherited = <const uint32_t*>(databases + inherited_by(node).start)
    self.runs.size = self.origins.size = 0
    self.runs.append(<const Run*>(databases + node.start), node.size // sizeof(Run))
    for at in range(self.runs.size):
        run = &self.runs.data[at]
        if run.first > listed:
            dropped, listed = dropped + run.first - listed, run.first
        while listed < run.stop:
            self.origins.push(inherited[listed])
            listed += 1
        run.first, run.stop = run.first - dropped, run.stop - dropped
    put_in_order(&self.runs)
    self.stack.work += self.runs.size
    return 0


cdef int expand_on(EventSearch self, Walker walker) except -1 nogil:
    cdef int64_t support = 0
    cdef size_t accepted = 0
    cdef const Stretch* found
    cdef size_t at
    cdef bint grows = False
    walker.find_accepted(self.runs.data, self.runs.size)
    for at in range(walker.stretches.size):
        found = &walker.stretches.data[at]
        support += weight_of(walker.side, found.sequence) * (found.stop - found.first)
        accepted += found.stop - found.first
    if support < threshold_of(self.stack):
        pass
    elif not is_last(self, walker):
        # A longer antecedent has only some of these origins, so it too would lead to nothing.
        if not turn_around(self) and accepted == self.origins.size:
            return False
    elif self.lists_events:
        list_events(self, walker)
    else:
        self.stack.results.add(self.stack.pattern.data, self.stack.pattern.size, support)
    for at in range(self.runs.size):
        grows = grows or walker.side.states.data[self.runs.data[at].state].grows
    if grows:
        walker.find_elements(self.runs.data, self.runs.size)
        grow(self, walker, &self.origins, ELEMENT)
    if grows and walker.side.fst.joins is not None:
        walker.find_joins(self.runs.data, self.runs.size)
        grow(self, walker, &self.origins, JOINED)
    return False


cdef inline bint is_last(EventSearch self, Walker walker) noexcept nogil:
    return self.second is None or walker is self.second


cdef int turn_around(EventSearch self) except -1 nogil:
    """Starts the consequent at the events that end the antecedent. Returns what `grow` does."""
    cdef uint32_t origin, event, last_event = self.first.side.size - 1
    cdef size_t at, count = 0
    cdef const Stretch* found
    self.turned_runs.resize(self.origins.size)
    self.turned_origins.resize(self.origins.size)
    for at in reversed(range(self.first.stretches.size)):
        found = &self.first.stretches.data[at]
        for origin in reversed(range(found.first, found.stop)):
            event = self.turned_origins.data[count] = last_event - self.origins.data[origin]
            start_run(
                self.turned_runs.data + count, self.second.side, event,
                self.first.side.count - 1 - found.sequence, count,
            )
            count += 1
    self.turned_origins.size = count
    self.second.find_elements(self.turned_runs.data, count)
    return grow(self, self.second, &self.turned_origins, CONSEQUENT)


cdef int list_events(EventSearch self, Walker walker) except -1 nogil:
    cdef int64_t node = 0
    cdef size_t at, origin
    for at in range(self.stack.pattern.size):
        node = find_child(self.stack.results.ranking.guide, node, self.stack.pattern[at].item)
    for at in range(walker.stretches.size):
        for origin in range(walker.stretches[at].first, walker.stretches[at].stop):
            self.listed.push(node)
            self.listed.push(self.origins[origin])
    return 0


cdef bint completes_patterns(EventSearch self, Walker walker) noexcept nogil:
    """Whether each output in the stretches ends a pattern, so that counting them is enough."""
    cdef size_t at
    cdef const State* state
    cdef const Move* moves = walker.side.moves.data
    if self.lists_events or not is_last(self, walker):
        return False
    for at in range(walker.stretches.size):
        state = &walker.side.states.data[moves[walker.stretches.data[at].arc].target]
        if state.grows or not state.accepts:
            return False
    return True


cdef int grow(
    EventSearch self, Walker walker, Buffer[uint32_t]* origins, int growth
) except -1 nogil:
    """Reports or pushes the stretches' frequent children. Returns whether there are any."""
    cdef Siblings[Node]* children = self.stack.children
    cdef size_t at, size = origins.size * sizeof(uint32_t), first = children.nodes.size
    cdef int64_t positions = read_all(walker.side, &walker.stretches, &self.counts)
    self.stack.work += positions
    cdef bint has_any = choose_children(self, walker, growth, completes_patterns(self, walker))
    if children.nodes.size == first:
        return has_any
    check_hits_fit(positions)
    cdef size_t start = add_database(children, size)
    cdef Node* child
    memcpy(children.databases.data + start, origins.data, size)
    for at in range(first, children.nodes.size):
        child = &children.nodes[at]
        set_inherited(child, Inherited(start, origins.size))
        child.start = add_database(children, child.size)
    for at in range(first, children.nodes.size):
        child = &children.nodes[at]
        self.places[child.last.item & ITEM_MASK] = <Run*>(children.databases.data + child.start)
    cdef Writers writers = Writers(self.places.data)
    read_all(walker.side, &walker.stretches, &writers)
    for at in range(first, children.nodes.size):
        self.places[children.nodes[at].last.item & ITEM_MASK] = NULL
    return True


cdef inline int check_hits_fit(int64_t positions) except -1 nogil:
    if positions > UINT32_MAX:
        raise MemoryError
    return 0


cdef int choose_children(
    EventSearch self, Walker walker, int growth, bint are_complete
) except -1 nogil:
    """Also clears the counts. Returns whether any item is frequent."""
    cdef size_t at, first = self.stack.children.nodes.size
    cdef int32_t item
    cdef bint has_any = False
    cdef Tally tally
    cdef Node* child
    for at in range(self.counts.size):
        item = self.touched.data[at]
        tally = self.tallies.data[item]
        self.tallies.data[item] = Tally(0, 0, 0)
        if tally.support < threshold_of(self.stack) or item >= self.stack.fst.alphabet.frequent:
            continue
        if growth == JOINED and not joins_last_set(self, walker, item):
            continue
        has_any = True
        if are_complete:
            report(self.stack, Choice(with_growth(item, growth), 0), tally.support)
        else:
            child = add_child(self.stack, with_growth(item, growth), 0, tally.support)
            child.size = tally.hits * sizeof(Run)
            set_side(child, walker is self.second)
            set_inherited(child, Inherited(OF_ROOT, 0))
    self.counts.size = 0
    self.stack.drop_unwanted(first)
    return has_any


cdef inline bint joins_last_set(EventSearch self, Walker walker, int32_t item) noexcept nogil:
    """Items join a set in order of their names, so that each set is generated only once."""
    cdef const int32_t* ranks = walker.side.fst.relations.text_rank.data
    cdef size_t length = self.stack.pattern.size
    return ranks[item] > ranks[self.stack.pattern[length - 1].item & ITEM_MASK] and may_join(
        walker.side.fst, self.stack.pattern.data, length, item
    )


cdef void clear_counts(EventSearch self) noexcept nogil:
    cdef size_t at
    for at in range(self.counts.size):
        self.tallies.data[self.touched.data[at]] = Tally(0, 0, 0)
    self.counts.size = 0
