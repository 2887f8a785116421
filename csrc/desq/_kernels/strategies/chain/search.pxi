"""Pattern growth along a chain (see desq._fst.chain), on the corpus itself with no first pass.

A node's `state` is a state of the chain. If its children do not fit one batch, `format` and
`pending` hold the step and the item at which the next batch starts.
"""

cimport cython
from libc.stdint cimport INT32_MAX, UINT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton cimport ITEM_MASK, JOINED, Span, with_growth
from desq._kernels.base cimport Buffer, attach
from desq._kernels.driver cimport (
    SCRATCH_BYTES, Node, Piece, Siblings, Stack, Strategy, add_child, add_database, threshold_of,
)
from desq._kernels.results cimport may_join


cdef enum:
    SLOTS_PER_EXTENSION = 4  # a table with at most so many slots per extension is scanned whole


@cython.final
cdef class ChainSearch(Strategy):
    cdef BoundChain chain
    cdef HitFinder hits
    cdef Buffer[size_t] shard_starts
    cdef size_t block_hits, batch_bytes, snapshot_bytes

    # These tables have a slot for each frequent item, and spare slots for all other outputs.
    cdef size_t frequent, slots
    cdef Buffer[uint32_t] sizes  # the number of hits of each item, plus `baseline`
    cdef uint32_t baseline  # a size up to it is stale, so raising it clears the table
    cdef Supports supports
    cdef Buffer[Tally] tallies  # storage for `supports`
    cdef Buffer[int64_t] weights
    cdef Buffer[Writer] writers  # all idle between two patterns
    cdef size_t scratch  # the byte of the databases that writers count from, and idle ones write to
    cdef Buffer[int32_t] candidates
    cdef Buffer[uint8_t] marks

    def __init__(
        self, Stack stack, BoundChain chain, shard_starts, size_t block_hits,
        size_t batch_bytes,
    ):
        """No group may cross a shard boundary. `shard_starts` ends with the corpus's size."""
        self.stack, self.chain, self.hits = stack, chain, HitFinder(chain)
        self.block_hits, self.batch_bytes = block_hits, batch_bytes
        self.snapshot_bytes = sizeof(Snapshot) << chain.has_limits
        attach(
            chain.fst.control.budget, self.shard_starts, self.sizes, self.writers, self.tallies,
            self.weights, self.candidates, self.marks,
        )
        for start in shard_starts:
            self.shard_starts.push(start)
        self.frequent = chain.fst.alphabet.frequent
        self.slots = self.frequent + SPARE_SLOTS
        self.writers.assign_zeros(self.slots)
        self.candidates.resize(self.slots)
        self.tallies.assign_zeros(self.slots + ITEMS_PER_COMPARE)
        if chain.layout.weights.by_sequence != NULL:
            self.weights.assign_zeros(self.slots)
        self.supports.tallies, self.supports.weights = self.tallies.data, self.weights.data
        clear_sizes(self)

    cdef int expand(self, Node* node, const uint8_t* databases) except -1 nogil:
        cdef const State* state = &self.chain.states[node.state]
        cdef int64_t support
        if state.ending != NULL and not (node.format or node.pending):  # on the first visit
            support = support_in(self, databases + node.start, node.size, state.ending, state.after)
            if support >= threshold_of(self.stack):
                self.stack.results.add(self.stack.pattern.data, node.length, support)
        while <size_t>node.format < state.step_count:
            grow(self, node, databases + node.start, &state.steps[node.format])
            if node.pending:
                return True
            node.format += 1
        return False

    cdef int count_root(self, size_t shard, int64_t* bytes_by_item) except -1 nogil:
        cdef size_t item, start = self.shard_starts[shard]
        self.hits.start_root(start, self.shard_starts[shard + 1], NULL, False)
        while self.hits.next_block(POSITIONS_AT_ONCE):
            count_supports(
                self.hits.list, self.hits.step.outputs, self.chain.layout.weights, self.supports,
                self.sizes.data if self.chain.first.needs_database else NULL,
            )
        for item in range(self.frequent):
            bytes_by_item[item] = self.sizes[item] * self.snapshot_bytes
        self.baseline = UINT32_MAX  # forces `sizes` to be cleared before its next use
        return 0

    cdef int add_root_counts(self, Strategy other) except -1:
        cdef size_t item
        self.supports.add((<ChainSearch>other).supports, self.slots)
        for item in range(self.frequent):
            self.sizes[item] += (<ChainSearch>other).sizes[item]
        return 0

    cdef int choose_root_children(self) except -1 nogil:
        return choose_by_supports(self, &self.chain.first)

    cdef int project_root(
        self, size_t shard, Siblings[Node]* children, Piece* pieces
    ) except -1 nogil:
        cdef size_t at
        self.scratch = shard * SCRATCH_BYTES
        for at in range(children.nodes.size):
            open_writer(self, &children.nodes[at], pieces[at].start, children.databases.size)
        self.hits.start_root(
            self.shard_starts[shard], self.shard_starts[shard + 1], mark_letters(self), True
        )
        while self.hits.next_block(POSITIONS_AT_ONCE):
            write_block(self, children)
        for at in range(children.nodes.size):
            pieces[at].stop = close_writer(self, &children.nodes[at])
        self.scratch = 0
        return 0


cdef int clear_sizes(ChainSearch self) except -1 nogil:
    self.sizes.assign_zeros(self.slots + ITEMS_PER_COMPARE)
    self.baseline = 0
    return 0


cdef inline int64_t support_in(
    ChainSearch self, const uint8_t* database, size_t size, const uint64_t* ending, Context after
) noexcept nogil:
    return support_of(
        <const Snapshot*>database, size // sizeof(Snapshot), self.chain.has_limits,
        self.chain.layout.text, self.chain.layout.weights, ending, after,
    )


cdef inline int grow(
    ChainSearch self, Node* node, const uint8_t* database, const Step* step
) except -1 nogil:
    """Reports the frequent children that one step leads to, and pushes those that can grow."""
    cdef size_t count, first = self.stack.children.nodes.size
    cdef int32_t last_item = node.last.item & ITEM_MASK
    self.hits.start(step, database, node.size, last_item)
    if not self.hits.next_block(self.block_hits):
        return 0
    cdef bint is_one_block = is_finished(self.hits)
    cdef size_t extensions = self.hits.list.size * step.usual_outputs
    # With this many extensions, scanning the whole table is faster than tracking touched items.
    cdef bint is_crowded = SLOTS_PER_EXTENSION * extensions >= self.slots or not is_one_block
    self.stack.work += extensions
    if is_crowded and not step.needs_database:
        self.supports.clear(0, self.slots)
        count_blocks(self)
        return choose_by_supports(self, step)

    count = list_by_all_sizes(self) if is_crowded else list_by_touched_sizes(self)
    count = keep_next_batch(self, node, count) if is_crowded else count
    add_children(self, step, count)
    self.baseline = self.baseline + self.hits.list.size if is_one_block else UINT32_MAX
    if self.stack.children.nodes.size == first:
        return 0
    if not is_one_block:
        self.hits.start(step, database, node.size, last_item)
        self.hits.next_block(POSITIONS_AT_ONCE)
    if step.needs_database:
        project_children(self, first)
    else:
        count_children(self, first)
    return report_children(self, first)


cdef inline int count_blocks(ChainSearch self) except -1 nogil:
    while True:
        count_supports(
            self.hits.list, self.hits.step.outputs, self.chain.layout.weights, self.supports, NULL
        )
        if not self.hits.next_block(POSITIONS_AT_ONCE):
            return 0
        self.stack.work += self.hits.list.size


cdef inline int64_t fewest_snapshots(ChainSearch self) noexcept nogil:
    """The fewest snapshots with which a database can reach the support threshold."""
    cdef int64_t threshold = threshold_of(self.stack), weight = self.chain.layout.largest_weight
    return threshold if weight == 1 else (threshold - 1) // weight + 1


cdef inline Py_ssize_t list_by_touched_sizes(ChainSearch self) except -1 nogil:
    """Lists the items with enough hits to be possibly frequent, and returns their number."""
    cdef int64_t enough = fewest_snapshots(self)
    if self.baseline > INT32_MAX:
        clear_sizes(self)
    if enough > <int64_t>self.hits.list.size:
        return 0
    return find_candidates(
        self.hits.list, self.hits.step.outputs, self.sizes.data, self.baseline, enough,
        self.candidates.data
    )


cdef Py_ssize_t list_by_all_sizes(ChainSearch self) except -1 nogil:
    """Like `list_by_touched_sizes`, for any number of blocks. Lists the items in order of id."""
    cdef size_t total = 0
    clear_sizes(self)
    while True:
        count_sizes(self.hits.list, self.hits.step.outputs, self.sizes.data)
        total += self.hits.list.size
        if not self.hits.next_block(POSITIONS_AT_ONCE):
            break
    if total > INT32_MAX and self.chain.group_starts == NULL:  # occurrences repeat events
        raise MemoryError
    self.stack.work += total
    cdef int64_t enough = min(fewest_snapshots(self), <int64_t>INT32_MAX)
    return list_large(self.sizes.data, self.frequent, enough, self.candidates.data)


cdef size_t keep_next_batch(ChainSearch self, Node* parent, size_t count) noexcept nogil:
    """Keeps the next candidates whose databases fit in one batch, and notes where to resume."""
    cdef size_t at, size = 0, kept = 0
    cdef int32_t item, first_item = parent.pending
    parent.pending = 0
    for at in range(count):
        item = self.candidates[at]
        if item >= first_item:
            size += self.sizes[item] * self.snapshot_bytes
            if kept and size > self.batch_bytes:
                parent.pending = item
                break
            self.candidates[kept] = item
            kept += 1
    return kept


cdef inline int add_children(ChainSearch self, const Step* step, size_t count) except -1 nogil:
    """Pushes a node for each of the first `count` candidates, and merges twins."""
    cdef const int64_t* below = self.chain.fst.alphabet.child_offsets
    cdef size_t at, first = self.stack.children.nodes.size, length = self.stack.pattern.size
    cdef int32_t item
    cdef Node* child
    for at in range(count):
        item = self.candidates[at]
        if step.growth == JOINED and not joins_last_set(self, item):
            continue
        child = add_child(self.stack, with_growth(item, step.growth), step.next, 0)
        child.size = self.sizes[item] - self.baseline  # in hits, until it is projected
        if not step.has_output:
            child.last, child.length = self.stack.pattern[length - 1], length
        if step.next_by_ancestor != step.next and below[item] < below[item + 1]:  # has children
            child.state = step.next_by_ancestor
    return self.stack.merge_twins(first) if step.has_twins and step.needs_database else 0


cdef inline bint joins_last_set(ChainSearch self, int32_t item) noexcept nogil:
    """Items join a set in order of their names, so that each set is generated only once."""
    cdef const int32_t* ranks = self.chain.fst.relations.text_rank.data
    return ranks[item] > ranks[self.hits.last_item] and may_join(
        self.chain.fst, self.stack.pattern.data, self.stack.pattern.size, item
    )


cdef int choose_by_supports(ChainSearch self, const Step* step) except -1 nogil:
    """Reports and pushes the frequent children, once `supports` has been counted for all items."""
    cdef size_t at, first = self.stack.children.nodes.size
    cdef int64_t threshold = threshold_of(self.stack)
    cdef size_t count = list_frequent(self.supports, self.frequent, threshold, self.candidates.data)
    cdef uint32_t baseline = self.baseline
    self.baseline = 0
    add_children(self, step, count)
    self.baseline = baseline
    cdef Node* nodes = self.stack.children.nodes.data
    for at in range(first, self.stack.children.nodes.size):
        nodes[at].bound = self.supports.of(nodes[at].last.item & ITEM_MASK)
    return report_children(self, first)


cdef inline int count_children(ChainSearch self, size_t first) except -1 nogil:
    cdef Node* nodes = self.stack.children.nodes.data
    cdef size_t at
    for at in range(first, self.stack.children.nodes.size):
        self.supports.clear(nodes[at].last.item & ITEM_MASK, 1)
    count_blocks(self)
    for at in range(first, self.stack.children.nodes.size):
        nodes[at].bound = self.supports.of(nodes[at].last.item & ITEM_MASK)
    return 0


cdef inline int project_children(ChainSearch self, size_t first) except -1 nogil:
    cdef Siblings[Node]* children = self.stack.children
    cdef size_t at, size = self.snapshot_bytes  # slot 0 is the idle writers' dummy slot
    cdef Node* child
    for at in range(first, children.nodes.size):
        children.nodes[at].start = size
        size += children.nodes[at].size * self.snapshot_bytes
    cdef size_t start = add_database(children, size)
    for at in range(first, children.nodes.size):
        children.nodes[at].start += start
        open_writer(self, &children.nodes[at], children.nodes[at].start, start + size)
    write_block(self, children)
    while self.hits.next_block(POSITIONS_AT_ONCE):
        write_block(self, children)
    for at in range(first, children.nodes.size):
        child = &children.nodes[at]
        child.size = close_writer(self, child) - child.start
        child.bound = support_in(
            self, children.databases.data + child.start, child.size, NULL, Context(NULL, 0)
        )
    return 0


cdef inline int open_writer(
    ChainSearch self, const Node* child, size_t start, size_t all_bytes
) except -1 nogil:
    if all_bytes // sizeof(Snapshot) > UINT32_MAX:
        raise MemoryError
    start -= self.scratch
    self.writers[child.last.item & ITEM_MASK] = Writer(0, start // sizeof(Snapshot))
    return 0


cdef inline void write_block(ChainSearch self, Siblings[Node]* children) noexcept nogil:
    distribute(
        self.hits.list, self.hits.step.outputs, self.hits.step.earliest_wins, self.writers.data,
        <Snapshot*>(children.databases.data + self.scratch),
    )


cdef inline size_t close_writer(ChainSearch self, const Node* child) noexcept nogil:
    """Makes the writer idle, and returns the byte offset at which its database ends."""
    cdef Writer* writer = &self.writers[child.last.item & ITEM_MASK]
    cdef size_t stop = self.scratch + writer.place * sizeof(Snapshot)
    writer.place = 0
    return stop


cdef int report_children(ChainSearch self, size_t first) except -1 nogil:
    """Reports the frequent children that need no context test, and keeps those to be expanded."""
    cdef Node* nodes = self.stack.children.nodes.data
    cdef size_t at, kept = first
    cdef const State* state
    self.stack.pattern.reserve(self.stack.pattern.size + 1)
    for at in range(first, self.stack.children.nodes.size):
        state = &self.chain.states[nodes[at].state]
        if nodes[at].bound < threshold_of(self.stack):
            continue
        if state.accepts and state.ending == NULL:
            self.stack.pattern.data[nodes[at].length - 1] = nodes[at].last
            self.stack.results.add(self.stack.pattern.data, nodes[at].length, nodes[at].bound)
        if state.step_count or state.ending != NULL:
            if kept != at:  # copying just-written fields would stall store forwarding
                nodes[kept] = nodes[at]
            kept += 1
    self.stack.children.nodes.size = kept
    return 0


cdef const uint8_t* mark_letters(ChainSearch self) except? NULL nogil:
    """Marks the letters that output an item with an open writer. NULL if that would skip little."""
    cdef const Span* spans = <const Span*>self.chain.first.outputs.spans
    cdef const int32_t* outputs = self.chain.fst.alphabet.outputs.data
    cdef size_t letter, at, letters = self.chain.fst.alphabet.items
    if self.chain.first.window.viable != NULL or letters > self.chain.layout.text.size // 8:
        return NULL
    self.marks.assign_zeros(letters)
    for letter in range(self.frequent if spans == NULL else letters):
        if spans == NULL:
            self.marks[letter] = self.writers[letter].place != 0
            continue
        for at in range(spans[letter].start, spans[letter].start + spans[letter].size):
            self.marks[letter] |= self.writers[outputs[at]].place != 0
    return self.marks.data
