"""Expands the root and other patterns with large databases: by all threads, and in little memory.

Each thread counts a shard. It then walks the shard again for each batch of the children.
"""

cimport cython
from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memmove, memset

from desq._kernels.base.buffer cimport Buffer
from desq._kernels.chain.children cimport Writer, count_all, count_supports, distribute
from desq._kernels.chain.extensions cimport (
    SNAPSHOTS_AHEAD, BoundChain, Snapshot, Source, State, list_selected, restart_groups,
)
from desq._kernels.chain.padded cimport Rows
from desq._kernels.chain.positions cimport Selection, Weights
from desq._kernels.chain.search cimport Batch, Node, Searcher, flip_wanted
from desq._kernels.results.collector cimport Choice


cdef enum:
    PART = 1 << 11  # snapshots, or positions at the root, whose extensions are listed at a time
    POSITIONS_PER_WORD = 64
    ROOM_AHEAD = 64  # no less than SNAPSHOTS_AHEAD, but known to Cython


@cython.final
cdef class LargeNode:
    cdef BoundChain chain
    cdef Node node
    cdef Buffer[Choice] pattern
    cdef Buffer[Node] children
    cdef size_t next_child
    cdef Batch owner  # of the database; None at the root, and if the database is not stored
    cdef LargeNode first_item  # in the latter case: a root that selects just that item
    cdef Buffer[uint64_t] selected  # and, for later walks, a bit for each position of the copy
    cdef const Snapshot* database
    cdef Buffer[size_t] bounds  # of the shards, in the database or else in the corpus
    cdef double progress  # its share of the whole search; once counted, that of a child's snapshot
    cdef Buffer[uint32_t] shard_sizes  # child by child
    cdef size_t extensions  # with those of the children that are not frequent

    # For the batch that is being written.
    cdef Buffer[uint32_t] shard_starts, shard_stops  # child by child
    cdef bint has_selection
    cdef Selection selection
    cdef Buffer[uint8_t] marks

    def __init__(self, BoundChain chain):
        self.chain = chain
        self.pattern.attach(chain.fst.control.budget)
        self.children.attach(chain.fst.control.budget)
        self.bounds.attach(chain.fst.control.budget)
        self.shard_sizes.attach(chain.fst.control.budget)
        self.shard_starts.attach(chain.fst.control.budget)
        self.shard_stops.attach(chain.fst.control.budget)
        self.selected.attach(chain.fst.control.budget)
        self.marks.attach(chain.fst.control.budget)

    @staticmethod
    def root(BoundChain chain, bounds, double progress):
        """No group may cross one of the `bounds`."""
        cdef LargeNode root = LargeNode(chain)
        for bound in bounds:
            root.bounds.push(bound)
        root.progress = progress
        return root

    def is_wanted(self, Searcher searcher):
        lend_pattern(self, searcher)
        if searcher.admit(&self.node, self.database):
            return True
        self.chain.fst.control.work_done.fetch_add(<int64_t>self.progress)
        return False

    def count(self, Searcher searcher, size_t shard):
        with nogil:
            searcher.clear_sizes()
            searcher.supports.clear(0, searcher.slots)
            walk(self, searcher, shard, NULL)

    def choose_children(self, list searchers):
        """Joins the shards' counts, and reports the frequent children."""
        cdef Searcher other, searcher = searchers[0]
        cdef size_t snapshots = 0, at
        for other in searchers[1:]:
            searcher.supports.add(other.supports, searcher.slots)
            for at in range(searcher.slots):
                searcher.sizes[at] += other.sizes[at]
        for at in range(searcher.slots):
            snapshots += searcher.sizes.data[at]
        self.extensions, snapshots = snapshots, 0
        lend_pattern(self, searcher)
        searcher.nodes.size = 0
        searcher.choose_by_supports(&self.node)
        self.children.swap(searcher.nodes)
        note_shard_sizes(self, searchers)
        for at in range(self.children.size):
            snapshots += self.children[at].size
        if not snapshots:
            self.chain.fst.control.work_done.fetch_add(<int64_t>self.progress)
        self.progress /= max(snapshots, 1)

    def has_children_left(self):
        return self.next_child < self.children.size

    def next_unstored_child(self, size_t most_snapshots):
        """The next child, if its database can be read off the copy instead.

        That pays if it is too large to store, or is dense and will be walked only once.
        """
        cdef Node node = self.children[self.next_child]
        cdef const State* state = &self.chain.states[node.state]
        if self.pattern.size or self.chain.copy is None or state.ending != NULL:
            return None
        if not state.has_growing_children:
            most_snapshots = min(most_snapshots, self.chain.layout.size // POSITIONS_PER_WORD)
        if node.size <= most_snapshots:
            return None
        cdef LargeNode child = LargeNode(self.chain)
        child.node, child.progress = node, node.size * self.progress
        child.pattern.push(node.last)
        child.bounds.append(self.bounds.data, self.bounds.size)
        child.first_item = LargeNode(self.chain)
        select_items(child.first_item, &node, 1)
        if state.has_growing_children:
            child.selected.resize(self.chain.copy.starts.size)
        check_children_fit(child)
        self.next_child += 1
        return child

    def next_batch(self, int64_t threshold, size_t most_snapshots, size_t most_extensions):
        """Makes room for some children. Returns it, and how many at its start are large."""
        cdef size_t at, extensions, large, size = 0, first = self.next_child
        cdef const Node* child
        cdef bint wants_large
        while self.next_child < self.children.size:
            child = &self.children[self.next_child]
            if child.reach >= threshold:
                if size and size + child.size > most_snapshots:
                    break
                size += child.size
            self.next_child += 1
        if not size:
            return None, 0
        cdef Batch batch = new_batch(self, self.next_child - first)
        for wants_large in True, False:
            large = batch.nodes.size
            for at in range(first, self.next_child):
                child = &self.children[at]
                extensions = child.size * <size_t>self.chain.states[child.state].cost
                if child.reach >= threshold and (extensions > most_extensions) == wants_large:
                    add_to_batch(self, batch, at)
        batch.snapshots.resize(1 + size + SNAPSHOTS_AHEAD)
        batch.next.store(large)
        self.has_selection = not self.pattern.size and 2 * size < self.extensions
        if self.has_selection:
            select_items(self, batch.nodes.data, batch.nodes.size)
        return batch, large

    def project(self, Searcher searcher, size_t shard, Batch batch):
        cdef size_t at, shards = self.bounds.size - 1
        cdef Writer* writers = searcher.writers.data
        with nogil:
            for at in range(batch.nodes.size):
                writers[batch.nodes[at].slot] = Writer(0, self.shard_starts[at * shards + shard])
            flip_wanted(searcher, batch.nodes.data, batch.nodes.size)
            walk(self, searcher, shard, batch.snapshots.data)
            flip_wanted(searcher, batch.nodes.data, batch.nodes.size)
            for at in range(batch.nodes.size):
                self.shard_stops[at * shards + shard] = writers[batch.nodes[at].slot].place
                writers[batch.nodes[at].slot].place = 0

    def join_shards(self, Batch batch):
        """Closes the holes that are left by snapshots that were counted, but are not needed."""
        cdef size_t at, part, size, total = 0, shards = self.bounds.size - 1
        cdef Snapshot* database
        cdef Snapshot* start
        for at in range(batch.nodes.size):
            database, size = batch.snapshots.data + batch.nodes[at].start, 0
            for part in range(at * shards, (at + 1) * shards):
                start = batch.snapshots.data + self.shard_starts[part]
                if start != database + size:
                    memmove(
                        database + size, start,
                        (self.shard_stops[part] - self.shard_starts[part]) * sizeof(Snapshot),
                    )
                size += self.shard_stops[part] - self.shard_starts[part]
            batch.nodes[at].size = size
            total += size
        batch.progress *= <double>(batch.snapshots.size - 1 - SNAPSHOTS_AHEAD) / max(total, 1)

    def child(self, Batch batch, size_t index):
        """One of a batch's large nodes, once that is projected."""
        cdef LargeNode child = LargeNode(self.chain)
        cdef size_t shard, at, shards = self.bounds.size - 1, size = batch.nodes[index].size
        child.node, child.owner, child.progress = batch.nodes[index], batch, size * batch.progress
        child.pattern.append(self.pattern.data, child.node.length - 1)
        child.pattern.push(child.node.last)
        child.database = batch.snapshots.data + child.node.start
        for shard in range(shards + 1):
            at = size * shard // shards
            while at < size and not child.database[at] & 1:
                at += 1
            child.bounds.push(at)
        check_children_fit(child)
        return child


cdef int check_children_fit(LargeNode self) except -1:
    if <size_t>self.node.size * state_of(self).window.width >= UINT32_MAX:
        raise MemoryError
    return 0


cdef inline const State* state_of(LargeNode self) noexcept nogil:
    return &self.chain.states[self.node.state]


cdef int lend_pattern(LargeNode self, Searcher searcher) except -1:
    searcher.pattern.size = 0
    searcher.pattern.append(self.pattern.data, self.pattern.size)
    return 0


cdef int walk(LargeNode self, Searcher searcher, size_t shard, Snapshot* databases) except -1 nogil:
    """Counts a shard's extensions, or distributes them if there are `databases`."""
    cdef size_t size, stop, start = self.bounds[shard]
    cdef Source* source = &searcher.extensions.source
    cdef Weights weights = self.chain.weights
    cdef Snapshot part[PART + ROOM_AHEAD]
    memset(part, 0, sizeof(part))
    restart_groups(searcher.extensions)
    while start < self.bounds[shard + 1]:
        stop = min((start // PART + 1) * PART, self.bounds[shard + 1])
        if self.first_item is not None:
            searcher.extensions.open_root(start, stop, &self.first_item.selection, False)
            size = list_selected(source[0], self.selected.data, databases != NULL, part)
            searcher.extensions.open_after(state_of(self), part, size)
        elif self.owner is None:
            searcher.extensions.open_root(
                start, stop, &self.selection if self.has_selection else NULL, databases != NULL
            )
        else:
            searcher.extensions.open_after(state_of(self), self.database + start, stop - start)
        if databases != NULL:
            distribute(source[0], searcher.wanted.data, searcher.writers.data, databases)
        elif state_of(self).has_growing_children:
            count_all(source[0], weights, searcher.supports, searcher.sizes.data)
        else:
            count_supports(source[0], NULL, weights, searcher.supports)
        start = stop
    return 0


cdef int note_shard_sizes(LargeNode self, list searchers) except -1:
    """The first shard has what the others leave, as its own counts now hold the sums."""
    cdef size_t at, shard, shards = len(searchers)
    cdef const uint32_t* sizes
    self.shard_sizes.resize(self.children.size * shards)
    for at in range(self.children.size):
        self.shard_sizes[at * shards] = self.children[at].size
    for shard in range(1, shards):
        sizes = (<Searcher>searchers[shard]).sizes.data
        for at in range(self.children.size):
            self.shard_sizes[at * shards + shard] = sizes[self.children[at].slot]
            self.shard_sizes[at * shards] -= sizes[self.children[at].slot]
    return 0


cdef Batch new_batch(LargeNode self, size_t most_children):
    cdef Batch batch = Batch(self.chain.fst.control)
    batch.progress = self.progress
    batch.prefix.append(self.pattern.data, self.pattern.size)
    batch.nodes.reserve(most_children)
    self.shard_starts.size = self.shard_stops.size = 0
    return batch


cdef int add_to_batch(LargeNode self, Batch batch, size_t child) except -1:
    cdef size_t shard, shards = self.bounds.size - 1
    cdef uint32_t place = self.shard_stops[self.shard_stops.size - 1] if batch.nodes.size else 1
    self.children[child].start = place
    batch.nodes.push(self.children[child])
    for shard in range(shards):
        self.shard_starts.push(place)
        place += self.shard_sizes[child * shards + shard]
        self.shard_stops.push(place)
    return 0


cdef int select_items(LargeNode self, const Node* nodes, size_t count) except -1:
    """Lets the root skip most items that have none of these nodes for an output."""
    cdef size_t at
    cdef uint32_t item
    self.selection = Selection(UINT32_MAX, 0, NULL)
    for at in range(count):
        item = nodes[at].last.item
        self.selection.low = min(self.selection.low, item)
        self.selection.high = max(self.selection.high, item)
    if state_of(self).rows.outputs != NULL:
        mark_symbols(self, nodes, count)
    elif state_of(self).spans != NULL:
        mark_descendants(self, nodes, count)
    return 0


cdef int mark_descendants(LargeNode self, const Node* nodes, size_t count) except -1:
    cdef const int64_t* edges = self.chain.fst.alphabet.parent_offsets
    cdef const int32_t* parents = self.chain.fst.alphabet.parent_ids
    cdef size_t at
    cdef int64_t edge
    self.marks.assign_zeros(self.chain.fst.alphabet.items)
    cdef uint8_t* marks = self.marks.data
    for at in range(count):
        marks[nodes[at].last.item] = True
    for at in range(self.selection.low, self.marks.size):  # parents come first
        for edge in range(edges[at], edges[at + 1]):
            marks[at] |= marks[parents[edge]]
    self.selection.marks = marks
    return 0


cdef int mark_symbols(LargeNode self, const Node* nodes, size_t count) except -1:
    cdef Rows rows = state_of(self).rows
    cdef size_t at, symbols = self.chain.copy.representatives.size
    self.marks.assign_zeros(2 * symbols)
    cdef uint8_t* is_wanted = self.marks.data + symbols
    for at in range(count):
        is_wanted[nodes[at].last.item] = True
    for at in range(symbols * rows.size):
        self.marks[at // rows.size] |= is_wanted[rows.outputs[at]]
    self.selection.marks = self.marks.data
    return 0
