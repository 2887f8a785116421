"""DESQ-DFS below the root: grows patterns item by item, over projected databases."""

from libc.string cimport memcpy

from desq._kernels.dense cimport MAX_SYMBOLS
from desq._kernels.lattice cimport Lattice
from desq._kernels.ranking cimport Ranking
from desq._kernels.snapshots cimport MIXED, Segment, Writer, most_bytes, start_writer
from desq._kernels.tally cimport support_of
from desq._kernels.varint cimport VARINT_OVERRUN


cdef class Searcher:
    """One thread's search. It calls `share` with a task when another thread is idle."""

    def __init__(self, Lattice lattice, Ranking ranking, tuning, bint has_company):
        self.machine = lattice.machine
        self.walker = Walker(lattice, tuning.block_events, tuning.first_occurrences)
        self.tally = Tally(self.walker)
        self.results = Results(ranking, self.machine.control)
        if tuning.dense_search:
            self.dense = DenseSearch(self.walker, self.results, has_company)
        self.share_interval = tuning.share_interval
        self.pattern.attach(self.machine.control.budget)
        self.stack.attach(self.machine.control.budget)
        self.arena.attach(self.machine.control.budget)

    def run_task(self, task):
        """Searches below the siblings that another searcher gave up."""
        cdef bytes data
        cdef size_t start
        prefix, nodes = task
        self.pattern.size = self.arena.size = 0
        for item in prefix:
            self.pattern.push(item)
        for item, reach, arc, arc_bits, data in nodes:
            start = self.arena.size
            memcpy(self.arena.extend(len(data) + VARINT_OVERRUN), <char*>data, len(data))
            self.stack.push(Node(len(prefix) + 1, reach, start, start + len(data), item, arc, arc_bits))
        with nogil:
            drain(self)

    cdef int search(self, int32_t item, Database database) except -1 nogil:
        """Finds the patterns that extend a pattern of one item."""
        self.pattern.assign(1, item)
        self.arena.size = 0
        expand(self, database, NULL)
        return drain(self)


cdef int drain(Searcher self) except -1 nogil:
    cdef Node node
    cdef Segment segment
    while self.stack.size:
        if should_share(self):
            with gil:
                share(self, split_off(self, 1))
        self.stack.size -= 1
        node = self.stack.data[self.stack.size]
        self.pattern.resize(node.length)
        self.pattern[node.length - 1] = node.item
        if self.results.ranking.could_enter(self.pattern.data, node.length, node.reach):
            self.arena.size = node.stop + VARINT_OVERRUN
            segment = Segment(self.arena.data + node.start, self.arena.data + node.stop)
            expand(self, Database(&segment, 1, node.arc, node.arc_bits), &segment)
    return 0


cdef int expand(Searcher self, Database database, Segment* in_arena) except -1 nogil:
    """Reports the current pattern's frequent extensions, and stacks those that can grow."""
    cdef size_t first = self.stack.size
    self.walker.start(database)
    self.tally.count()
    choose_children(self, database)
    self.tally.clear_counts()
    if self.stack.size == first:
        return 0
    if self.dense is not None and suits_dense_search(self, database, first):
        return search_densely(self, database, first)
    if self.results.ranking.top_k:
        put_best_on_top(self, first)
    return project_children(self, database, in_arena, first)


cdef int choose_children(Searcher self, Database database) except -1 nogil:
    """Their `stop` holds the bytes that they may need, until they are projected."""
    cdef int64_t support, reach, threshold = self.results.ranking.threshold.load()
    cdef bint can_grow = self.walker.target == MIXED or self.machine.arcs[self.walker.target].grows
    cdef size_t at, size, length = self.pattern.size + 1
    cdef int32_t item
    self.pattern.reserve(length)
    for at in range(self.tally.touched.size):
        item = self.tally.touched[at]
        support, reach = support_of(self.tally, item), self.tally.counts[item].reach
        if support >= threshold:
            self.pattern.data[length - 1] = item
            self.results.add(self.pattern.data, length, support)
        if reach >= threshold and can_grow:
            size = most_bytes(
                self.tally.counts[item].snapshots, self.walker.lattice.storage.size,
                self.tally.arc_bits, self.walker.lattice.weights != NULL,
            )
            self.stack.push(Node(length, reach, 0, size, item, MIXED, self.tally.arc_bits))
    return 0


cdef int project_children(
    Searcher self, Database database, Segment* in_arena, size_t first
) except -1 nogil:
    cdef size_t at, size = 0, kept = first, children = self.stack.size - first
    cdef size_t parent_start = 0, parent_stop = 0, start = self.arena.size
    cdef int64_t threshold = self.results.ranking.threshold.load()
    cdef Node* child
    cdef Writer* writer
    for at in range(first, self.stack.size):
        size += self.stack[at].stop
    if in_arena != NULL:
        parent_start, parent_stop = in_arena.start - self.arena.data, in_arena.stop - self.arena.data
    self.arena.resize(start + size)
    if in_arena != NULL:  # the arena may have moved
        in_arena[0] = Segment(self.arena.data + parent_start, self.arena.data + parent_stop)

    self.tally.writers.resize(children)
    for at in range(children):
        child = &self.stack[first + at]
        self.tally.writer_of[child.item] = at
        start_writer(&self.tally.writers[at], self.arena.data + start)
        child.start = start
        start += child.stop
    if self.tally.blocks > 1:
        self.walker.start(database)
    self.tally.project(self.tally.blocks == 1)

    for at in range(children):
        child, writer = &self.stack[first + at], &self.tally.writers[at]
        self.tally.writer_of[child.item] = -1
        if writer.weight >= threshold:
            child.reach, child.stop = writer.weight, writer.at - self.arena.data
            child.arc = MIXED if writer.mixed else writer.last_arc
            self.stack[kept] = child[0]
            kept += 1
    self.stack.size = kept
    return 0


cdef void put_best_on_top(Searcher self, size_t first) noexcept nogil:
    """Heapsort, so that the threshold of top k rises early and ties meet in result order."""
    cdef Node* nodes = self.stack.data + first
    cdef size_t at, size = self.stack.size - first
    for at in reversed(range(size // 2)):
        sift_down(self, nodes, at, size)
    for at in reversed(range(1, size)):
        nodes[0], nodes[at] = nodes[at], nodes[0]
        sift_down(self, nodes, 0, at)


cdef inline void sift_down(Searcher self, Node* nodes, size_t at, size_t size) noexcept nogil:
    cdef size_t child = 2 * at + 1
    while child < size:
        child += child + 1 < size and is_better(self, nodes + child + 1, nodes + child)
        if not is_better(self, nodes + child, nodes + at):
            return
        nodes[at], nodes[child] = nodes[child], nodes[at]
        at, child = child, 2 * child + 1


cdef inline bint is_better(Searcher self, const Node* a, const Node* b) noexcept nogil:
    if a.reach != b.reach:
        return a.reach > b.reach
    return self.results.ranking.compare_items(a.item, b.item) < 0


cdef inline bint suits_dense_search(Searcher self, Database database, size_t first) noexcept nogil:
    return (
        self.walker.target != MIXED
        and self.machine.arcs[database.arc].free_length > 1
        and self.stack.size - first <= MAX_SYMBOLS
    )


cdef int search_densely(Searcher self, Database database, size_t first) except -1 nogil:
    cdef int32_t items[MAX_SYMBOLS]
    cdef int64_t supports[MAX_SYMBOLS]
    cdef size_t at, count = self.stack.size - first
    for at in range(count):
        items[at], supports[at] = self.stack[first + at].item, self.stack[first + at].reach
    self.stack.size = first
    self.walker.start(database)
    self.dense.load(self.pattern.data, self.pattern.size, items, supports, count)
    while self.dense.search(self.share_interval):
        if should_share(self):
            with gil:
                share(self, split_off(self, 0) or self.dense.split_off())
    return 0


cdef inline int64_t work_so_far(Searcher self) noexcept nogil:
    return self.tally.events + (0 if self.dense is None else self.dense.work)


cdef inline bint should_share(Searcher self) noexcept nogil:
    """Handing over takes the GIL, so some work is done between any two tries."""
    return self.machine.control.idle_workers.load() and work_so_far(self) >= self.next_share


cdef int share(Searcher self, task) except -1:
    self.next_share = work_so_far(self) + self.share_interval
    if task is not None:
        self.share(task)
    return 0


cdef object split_off(Searcher self, size_t keep):
    """Gives up every second one of the shallowest nodes, but none of the top `keep`."""
    if self.stack.size <= keep:
        return None
    cdef size_t at, kept = 0, length = self.stack[0].length
    cdef Node node
    nodes = []
    for at in range(self.stack.size):
        node = self.stack[at]
        if node.length == length and at % 2 == 0 and at + keep < self.stack.size:
            data = self.arena.data[node.start:node.stop]
            nodes.append((node.item, node.reach, node.arc, node.arc_bits, data))
        else:
            self.stack[kept] = node
            kept += 1
    self.stack.size = kept
    return [self.pattern[at] for at in range(length - 1)], nodes
