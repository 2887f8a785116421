"""Lists the matches of many given patterns in one pass, and keeps them pattern by pattern.

The patterns are nodes of a trie, the guide. A row is the number of a pattern.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT, Fst, Span, arcs_matching, with_growth
from desq._kernels.base cimport (
    Buffer, Control, Trie, attach, data_of, find_child, has_bit, last_item_of, parent_of, poll,
    prefetch,
)


cdef enum:
    HEADER = 2  # a block starts with the index of the next block, and the index of its own end
    MATCHES_PER_BLOCK = 4  # in a list's first block; later blocks double the list
    LARGEST_BLOCK = 512  # values, unless a few matches need more
    STARTS_AT_ONCE = 512
    SLOTS_PER_CHILD = 16
    SPARE_SLOTS = 1 << 20  # shared evenly by the nodes that have children
    CELLS_PER_REPORT = 1 << 12


cdef struct List:  # indices into the storage
    int64_t next
    int64_t stop
    int64_t first_block
    int64_t last_block
    int64_t capacity


@cython.final
cdef class MatchLists:
    """One thread's matches. Each row has a linked list of blocks, so no count is needed first.

    A match is kept as the position of each element, or with `ticks` as its duration alone.
    """

    cdef Control control
    cdef object arrays  # keeps the next two alive
    cdef const int64_t* row_of  # by node of the guide; -1 if it is only a prefix
    cdef const uint64_t* ticks
    cdef Buffer[List] lists
    cdef Buffer[int64_t] storage

    def __init__(self, row_of, size_t rows, ticks, Control control):
        self.control, self.arrays = control, (row_of, ticks)
        self.row_of = <int64_t*>data_of(row_of, 8)
        if ticks is not None:
            self.ticks = <uint64_t*>data_of(ticks, 8)
        attach(control.budget, self.lists)
        self.storage.attach_with_own_pages(control.budget)
        self.lists.assign_zeros(rows)

    def add_sizes(self, sizes):
        """Adds the number of values in each row's list to `sizes`."""
        cdef int64_t* size = <int64_t*>data_of(sizes, 8)
        cdef size_t row
        for row in range(self.lists.size):
            size[row] += self.lists[row].capacity - (self.lists[row].stop - self.lists[row].next)

    def copy(self, size_t first_row, cursors, values):
        """Copies the lists from `first_row` on to their cursors in `values`, which advance."""
        cdef int64_t* cursor = <int64_t*>data_of(cursors, 8)
        cdef int64_t* target = <int64_t*>data_of(values, 8)
        cdef size_t at, rows = len(cursors)
        cdef int64_t block, size
        cdef List found
        with nogil:
            for at in range(rows):
                found = self.lists[first_row + at]
                block = found.first_block if found.capacity else -1
                while block >= 0:
                    poll(self.control)
                    size = found.next if block == found.last_block else self.storage[block + 1]
                    size -= block + HEADER
                    memcpy(target + cursor[at], &self.storage[block + HEADER], 8 * size)
                    cursor[at] += size
                    block = self.storage[block]

    def enumerate(self, Enumerator enumerator, size_t shard):
        """Adds the matches in a shard of the pruned corpus. This serves any automaton."""
        cdef int64_t position, reported = enumerator.pruned.shards[shard].start
        enumerator.start(enumerator.pruned.shards[shard])
        with nogil:
            while enumerator.next_pattern():
                poll(self.control)
                if self.row_of[enumerator.node] >= 0:
                    enumerator.place_pattern()
                    add_placed(self, enumerator)
                position = enumerator.root_finder.position
                if position - reported >= CELLS_PER_REPORT:
                    self.control.work_done.fetch_add(position - reported)
                    reported = position


cdef inline int64_t* new_match(MatchLists self, int64_t row, int64_t width) except NULL nogil:
    """Room for a match at the end of a row's list. All matches of a row are equally wide."""
    cdef List* found = self.lists.data + row
    if found.next == found.stop:
        add_block(self, found, width)
    prefetch(self.storage.data + min(found.next + 8, found.stop))  # the next cache line
    found.next += width
    return self.storage.data + found.next - width


cdef int add_block(MatchLists self, List* found, int64_t width) except -1 nogil:
    cdef int64_t block = self.storage.size, matches = min(found.capacity, LARGEST_BLOCK) // width
    cdef int64_t size = max(matches, <int64_t>MATCHES_PER_BLOCK) * width
    self.storage.extend(HEADER + size)
    if found.capacity:
        self.storage[found.last_block] = block
    else:
        found.first_block = block
    found.last_block, found.next, found.stop = block, block + HEADER, block + HEADER + size
    found.capacity += size
    self.storage[block], self.storage[block + 1] = -1, found.stop
    return 0


cdef int add_placed(MatchLists self, Enumerator enumerator) except -1 nogil:
    cdef const int64_t* origins = enumerator.pruned.origins.data
    cdef size_t at, width = 0, length = enumerator.pattern.size
    cdef int64_t row = self.row_of[enumerator.node]
    if self.ticks != NULL:
        new_match(self, row, 1)[0] = (
            self.ticks[origins[enumerator.positions[length - 1]]]
            - self.ticks[origins[enumerator.positions[0]]]
        )
        return 0
    for at in range(length):
        width += not enumerator.pattern[at].item & JOINED_BIT
    cdef int64_t* match = new_match(self, row, width)
    for at in range(length):
        if not enumerator.pattern[at].item & JOINED_BIT:
            match[0] = origins[enumerator.positions[at]]
            match += 1
    return 0


cdef struct FixedStep:
    int64_t distance  # from the match's first event
    int32_t arc
    int growth
    bint has_output
    bint matches_any
    bint accepts


cdef struct Run:
    int64_t start
    int64_t end  # of its sequence
    uint32_t node


cdef struct Children:  # a node's children by the items below `width`, followed by a 0
    int64_t first_slot
    uint32_t width
    uint32_t hashed  # how many more items it has children for; only the guide knows those


@cython.final
cdef class RigidWalker:
    """A fast path for a chain without context whose steps lie at fixed distances.

    It reads the corpus in place, and takes a block of runs through one step at a time.
    """

    cdef Fst fst
    cdef Trie guide
    cdef object sequences
    cdef bint counts_occurrences
    cdef Buffer[FixedStep] steps
    cdef Buffer[int64_t] distances  # of the steps with output
    cdef Buffer[Children] children  # by node
    cdef Buffer[uint32_t] slots

    def __init__(self, Fst fst, Trie guide, sequences, steps, bint counts_occurrences):
        """Each of `steps` is a distance, a step of the chain, and whether a match may end there."""
        self.fst, self.guide, self.sequences = fst, guide, sequences
        self.counts_occurrences = counts_occurrences
        attach(fst.control.budget, self.steps, self.distances, self.children, self.slots)
        fst.list_outputs({step.arc for _, step, _ in steps})
        for distance, step, accepts in steps:
            label = step.label
            self.steps.push(FixedStep(
                distance, step.arc, label.growth, label.output, label.is_wildcard, accepts
            ))
            if label.output:
                self.distances.push(distance)
        index_children(self)

    def walk(self, MatchLists lists, size_t first, size_t stop):
        """Adds the matches in a range of the sequences."""
        cdef const int64_t* offsets = <int64_t*>data_of(self.sequences.offsets, 8)
        cdef const int32_t* letters = <int32_t*>data_of(self.sequences.items, 4)
        cdef Buffer[Run] runs, spare
        cdef Buffer[int64_t] latest_ends  # by row: the end of the last sequence with a match
        cdef int64_t start = offsets[first], at, size
        cdef size_t index, width
        cdef FixedStep step
        attach(self.fst.control.budget, runs, spare, latest_ends)
        latest_ends.assign_zeros(0 if self.counts_occurrences else lists.lists.size)
        with nogil:
            while start < offsets[stop]:
                poll(self.fst.control)
                size = min(<int64_t>STARTS_AT_ONCE, offsets[stop] - start)
                runs.resize(size)
                first = start_runs(runs.data, start, size, offsets, first)
                width = 0
                for index in range(self.steps.size):
                    step = self.steps[index]
                    if step.has_output and self.fst.arcs[step.arc].spans != NULL:
                        take_each_output(self, step, letters, &runs, &spare)
                    else:
                        runs.size = take_letters(self, step, letters, runs.data, runs.size)
                    if not runs.size:
                        break
                    width += step.has_output
                    for at in range(runs.size if step.accepts else 0):
                        add_run(self, lists, runs.data[at], width, &latest_ends)
                self.fst.control.work_done.fetch_add(size)
                start += size


cdef int index_children(RigidWalker self) except -1:
    """Frequent items have low ids, so a short table for each node answers most look-ups."""
    cdef size_t node, nodes = self.guide.nodes.count, slots = 0, parents = 0
    cdef uint32_t item
    cdef uint64_t most
    cdef Children* parent
    self.children.assign_zeros(nodes)
    for node in range(1, nodes):
        parent = &self.children[parent_of(self.guide, node)]
        parent.width = max(parent.width, <uint32_t>(last_item_of(self.guide, node) & ITEM_MASK) + 1)
        parents += not parent.hashed
        parent.hashed += 1
    for node in range(nodes):
        parent = &self.children[node]
        most = <uint64_t>parent.hashed * SLOTS_PER_CHILD + SPARE_SLOTS // parents
        parent.width = min(<uint64_t>parent.width, most)
        parent.first_slot = slots
        slots += parent.width + 1
    self.slots.assign_zeros(slots)
    for node in range(1, nodes):
        parent = &self.children[parent_of(self.guide, node)]
        item = last_item_of(self.guide, node) & ITEM_MASK
        if item < parent.width:
            self.slots[parent.first_slot + item] = node
            parent.hashed -= 1
    return 0


cdef inline uint32_t indexed_child(
    RigidWalker self, uint32_t node, uint32_t item, int growth
) noexcept nogil:
    """Returns 0 if the guide has no such child."""
    cdef Children children = self.children.data[node]
    if (children.hashed != 0) & (item >= children.width):
        return max(find_child(self.guide, node, with_growth(item, growth)), 0)
    return self.slots.data[children.first_slot + min(item, children.width)]


cdef inline size_t start_runs(
    Run* runs, int64_t start, int64_t size, const int64_t* offsets, size_t sequence
) noexcept nogil:
    """Starts a run at each position. Returns the sequence of the last."""
    cdef int64_t position, end, stop = start + size
    while start < stop:
        while offsets[sequence + 1] <= start:
            sequence += 1
        end = offsets[sequence + 1]
        for position in range(start, min(end, stop)):
            runs[0] = Run(position, end, 0)
            runs += 1
        start = end
    return sequence


cdef size_t take_letters(
    RigidWalker self, FixedStep step, const int32_t* letters, Run* runs, size_t size
) noexcept nogil:
    """Takes a step that outputs the letter itself, or nothing. Returns how many runs are left."""
    cdef size_t at, kept = 0, alive = 0
    cdef int32_t letter
    cdef uint32_t node, goes_on
    cdef int64_t position
    # Runs are dropped in a loop of their own, so that no look-up waits for the one before it.
    for at in range(size):
        position, node = runs[at].start + step.distance, runs[at].node
        goes_on = position < runs[at].end
        letter = letters[min(position, runs[at].end - 1)]
        if not step.matches_any:
            goes_on &= has_bit(arcs_matching(self.fst.alphabet, letter), step.arc)
        if step.has_output:
            node = indexed_child(self, node, letter, step.growth)
        runs[at].node = node * goes_on
        alive += node * goes_on != 0
    for at in range(size if alive < size else 0):
        node = runs[at].node
        runs[kept] = runs[at]
        kept += node != 0
    return alive


cdef int take_each_output(
    RigidWalker self, FixedStep step, const int32_t* letters, Buffer[Run]* runs, Buffer[Run]* spare
) except -1 nogil:
    cdef const Span* spans = self.fst.arcs[step.arc].spans
    cdef size_t at, output
    cdef int32_t letter
    cdef uint32_t child
    cdef Run run
    spare.size = 0
    for at in range(runs.size):
        poll(self.fst.control)
        run = runs.data[at]
        if run.start + step.distance >= run.end:
            continue
        letter = letters[run.start + step.distance]
        if not has_bit(arcs_matching(self.fst.alphabet, letter), step.arc):
            continue
        for output in range(spans[letter].start, spans[letter].start + spans[letter].size):
            child = indexed_child(self, run.node, self.fst.alphabet.outputs[output], step.growth)
            spare.push(Run(run.start, run.end, child))
            spare.size -= not child
    runs.swap(spare[0])
    return 0


cdef inline int add_run(
    RigidWalker self, MatchLists lists, Run run, size_t width, Buffer[int64_t]* latest_ends
) except -1 nogil:
    cdef int64_t row = lists.row_of[run.node]
    cdef size_t at
    if row < 0:
        return 0
    if not self.counts_occurrences:
        if latest_ends.data[row] == run.end:
            return 0
        latest_ends.data[row] = run.end
    if lists.ticks != NULL:
        new_match(lists, row, 1)[0] = (
            lists.ticks[run.start + self.distances.data[width - 1]] - lists.ticks[run.start]
        )
        return 0
    cdef int64_t* match = new_match(lists, row, width)
    for at in range(width):
        match[at] = run.start + self.distances.data[at]
    return 0
