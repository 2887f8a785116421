"""DESQ-DFS below the root: grows patterns item by item, over projected databases."""

from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport reverse, sort

from desq._kernels.automaton.fst cimport (
    ANY_SUBSEQUENCE, ELEMENT, GROWTHS, ITEM_MASK, JOINED, with_growth,
)
from desq._kernels.base.varint cimport VARINT_OVERRUN
from desq._kernels.closed.equal_databases cimport Owner
from desq._kernels.results.collector cimport is_foreign
from desq._kernels.results.ranking cimport Ranking
from desq._kernels.scan.pruned cimport PrunedCorpus
from desq._kernels.search.child_counts cimport reach_of, snapshots_of, support_of
from desq._kernels.search.extensions cimport FIRST_OCCURRENCES, may_join
from desq._kernels.search.nodes cimport merge_twins, put_best_last
from desq._kernels.search.snapshots cimport (
    MIXED, Extension, Segment, Writer, most_bytes, position_of, start_writer,
)
from desq._kernels.search.timed_extensions cimport finder_for
from desq._kernels.subtrees.bitmaps cimport Bitmaps
from desq._kernels.subtrees.dense_table cimport MAX_SYMBOLS
from desq._kernels.subtrees.suffixes cimport SuffixTask


cdef enum:
    DENSE_BYTES_PER_CELL = 12


cdef class Searcher:
    """One thread's search. It calls `share` with a task when another thread is idle."""

    def __init__(
        self, PrunedCorpus pruned, Ranking ranking, tuning, Bitmaps bitmaps, Backscan backscan,
        EqualDatabases equal_databases, free_end,
    ):
        """With any of the last three, it may leave out patterns that are not closed."""
        self.fst, self.backscan, self.equal_databases = pruned.fst, backscan, equal_databases
        self.finder = finder_for(pruned, tuning)
        self.counts = ChildCounts(self.finder)
        self.results = Results(ranking, self.fst)
        if free_end is not None:
            self.suffix_search = SuffixSearch(
                pruned, free_end, self.results, tuning, equal_databases.most_bytes
            )
        if bitmaps is not None:
            self.bitmap_search = BitmapSearch(bitmaps, self.results, backscan, tuning)
        elif tuning.dense_search and self.fst.has_free_arcs and not pruned.counts_occurrences:
            self.dense = DenseSearch(self.finder, self.results, backscan, tuning)
        self.share_interval = tuning.share_interval
        self.merges_twins = (
            tuning.merge_twins and self.fst.growths == 1 << ELEMENT and not self.fst.reads_events
            and backscan is None and ranking.guide is None
        )
        self.dense_bytes = max(tuning.dense_bytes, DENSE_BYTES_PER_CELL * pruned.size)
        self.pattern.attach(self.fst.control.budget)
        self.stack.attach(self.fst.control.budget)
        self.arena.attach(self.fst.control.budget)

    def run_task(self, task):
        """Searches below the siblings that another searcher gave up."""
        cdef bytes data
        cdef size_t start, stop
        if isinstance(task, SuffixTask):
            self.suffix_search.resume(task)
            with nogil:
                search_suffixes(self)
            return
        prefix, nodes = task
        self.pattern.size = self.arena.size = 0
        for choice in prefix:
            self.pattern.push(choice)
        for last, reach, arc, arc_bits, data, unreported in nodes:
            start = aligned(self.arena.size)
            self.arena.resize(start + len(data) + VARINT_OVERRUN)
            memcpy(self.arena.data + start, <char*>data, len(data))
            stop = start + len(data)
            self.stack.push(
                Node(len(prefix) + 1, last, reach, unreported, start, stop, arc, arc_bits)
            )
        with nogil:
            drain(self)

    cdef int choose_children(self, int growth) except -1 nogil:
        """Reports the extensions that counting found frequent, and stacks those that can grow."""
        cdef int64_t support, reach, threshold = self.results.ranking.threshold.load()
        cdef int32_t item, target = self.finder.target
        cdef bint can_grow = target == MIXED or self.fst.arcs[target].grows
        cdef size_t at, first = self.stack.size, length = self.pattern.size + 1
        cdef bint may_wait = (
            self.equal_databases is not None and length > 1 and not self.results.ranking.top_k
        )
        cdef Choice last
        self.pattern.reserve(length)
        for at in range(self.counts.touched.size):
            item = self.counts.touched[at]
            support, reach = support_of(self.counts, item), reach_of(self.counts, item)
            if max(support, reach) < threshold:
                continue
            if growth == JOINED and not may_join(self.fst, self.pattern.data, length - 1, item):
                continue
            last = Choice(with_growth(item, growth), 0)
            if may_wait and can_grow and min(support, reach) >= threshold:
                self.stack.push(Node(length, last, reach, support, 0, 0, target, 0))
                continue
            if support >= threshold:
                self.pattern.data[length - 1] = last
                self.results.add(self.pattern.data, length, support)
                threshold = self.results.ranking.threshold.load()
            if reach >= threshold and can_grow:
                self.stack.push(Node(length, last, reach, 0, 0, 0, target, 0))
        if self.results.ranking.top_k:
            keep_nodes(self, first, threshold)
        if (
            self.merges_twins and target != MIXED and self.fst.arcs[target].spans != NULL
            and self.finder.mode != FIRST_OCCURRENCES
        ):
            merge_twins(
                self.stack.data + first, self.stack.size - first, self.counts, self.fst.alphabet
            )
            keep_nodes(self, first, 0)
        if self.results.ranking.shares is not None:
            drop_foreign(self, first)
        if self.results.ranking.top_k:
            put_best_last(self.results.ranking, self.stack.data + first, self.stack.size - first)
        elif self.equal_databases is not None:  # what comes early may cover what comes later
            reverse(self.stack.data + first, self.stack.data + self.stack.size)
        return 0

    cdef int search(self, Choice first, Database database) except -1 nogil:
        """Finds the patterns that extend a pattern of one item."""
        self.pattern.assign(1, first)
        self.arena.size = 0
        if not has_cover(self, database, 0):
            expand(self, database, NULL)
        return drain(self)


cdef inline size_t aligned(size_t offset) noexcept nogil:
    return (offset + sizeof(Extension) - 1) // sizeof(Extension) * sizeof(Extension)


cdef int drain(Searcher self) except -1 nogil:
    cdef Node node
    cdef Segment segment
    cdef Database database
    while self.stack.size:
        if should_share(self):
            with gil:
                share(self, split_off(self, 1))
        self.stack.size -= 1
        node = self.stack.data[self.stack.size]
        self.pattern.resize(node.length)
        self.pattern[node.length - 1] = node.last
        if self.results.could_enter(self.pattern.data, node.length, node.reach):
            self.arena.size = node.stop + VARINT_OVERRUN
            segment = Segment(self.arena.data + node.start, self.arena.data + node.stop)
            database = Database(&segment, 1, node.arc, node.arc_bits)
            if not has_cover(self, database, node.unreported):
                expand(self, database, &segment)
    return 0


cdef inline int has_cover(Searcher self, Database database, int64_t unreported) except -1 nogil:
    """Also reports the pattern, unless the cover has its support as well as its database."""
    if self.equal_databases is None:
        return False
    start_finder(self, database, ELEMENT)
    cdef const Owner* cover = self.equal_databases.find_cover(
        self.pattern.data, self.pattern.size, unreported, self.finder
    )
    if unreported and (cover == NULL or cover.support != unreported):
        self.results.add(self.pattern.data, self.pattern.size, unreported)
    return cover != NULL


cdef int expand(Searcher self, Database database, Segment* in_arena) except -1 nogil:
    """Reports the current pattern's frequent extensions, and stacks those that can grow."""
    cdef int growth, growths = self.fst.growths
    cdef bint is_cut
    if self.backscan is not None and self.backscan.is_due():
        is_cut = is_covered(self, database)
        self.backscan.note(is_cut)
        if is_cut:
            return 0
    if self.bitmap_search is not None and database.arc != MIXED:
        return search_bitmaps(self, database)
    if database.arc != MIXED:
        growths = self.fst.arcs[database.arc].growths
    for growth in range(GROWTHS):
        if growths >> growth & 1:
            grow(self, database, in_arena, growth)
    return 0


cdef int grow(Searcher self, Database database, Segment* in_arena, int growth) except -1 nogil:
    cdef int32_t items[MAX_SYMBOLS]
    cdef size_t count, first = self.stack.size
    cdef int freedom = 0
    if self.suffix_search is not None and growth == ELEMENT:
        start_finder(self, database, ELEMENT)
        if self.suffix_search.start(self.pattern.data, self.pattern.size, self.finder):
            return search_suffixes(self)
    if self.dense is not None and database.arc != MIXED:
        freedom = self.fst.arcs[database.arc].freedom
    if freedom and 0 < self.fst.alphabet.frequent <= 64:
        for count in range(self.fst.alphabet.frequent):
            items[count] = count
        return search_densely(self, database, items, self.fst.alphabet.frequent)

    start_finder(self, database, growth)
    self.counts.count()
    if freedom == ANY_SUBSEQUENCE:  # what does not extend this pattern extends none below it
        count = list_few_frequent(self, items)
        if count:
            self.counts.clear_counts()
            return search_densely(self, database, items, count)
    self.choose_children(growth)
    if self.stack.size > first:
        project_children(self, database, in_arena, first)
    self.counts.clear_counts()
    return 0


cdef inline void start_finder(Searcher self, Database database, int growth) noexcept nogil:
    self.finder.start(database, growth, self.pattern[self.pattern.size - 1].item)


cdef int is_covered(Searcher self, Database database) except -1 nogil:
    cdef uint32_t serial = 0
    cdef size_t at
    start_finder(self, database, ELEMENT)
    self.backscan.start(self.pattern.data, self.pattern.size)
    while self.finder.next_batch():
        for at in range(self.finder.batch_size):
            if self.finder.batch[at].serial != serial:
                serial = self.finder.batch[at].serial
                if not self.backscan.add_sequence(position_of(self.finder.batch[at].place)):
                    return False
    return True


cdef void keep_nodes(Searcher self, size_t first, int64_t least_reach) noexcept nogil:
    cdef size_t at, kept = first
    for at in range(first, self.stack.size):
        self.stack[kept] = self.stack[at]
        kept += self.stack[at].reach >= least_reach
    self.stack.size = kept


cdef void drop_foreign(Searcher self, size_t first) noexcept nogil:
    cdef size_t at
    for at in range(first, self.stack.size):
        if is_foreign(self.results, self.pattern.data, self.stack[at].length, self.stack[at].last):
            self.stack[at].reach = -1
    keep_nodes(self, first, 0)


cdef int project_children(
    Searcher self, Database database, Segment* in_arena, size_t first
) except -1 nogil:
    cdef size_t at, stop = self.arena.size, parent_start = 0, parent_stop = 0
    for at in range(first, self.stack.size):
        self.stack[at].start = stop
        stop += most_bytes(
            snapshots_of(self.counts, self.stack[at].last.item & ITEM_MASK),
            self.finder.pruned.size, self.counts.arc_bits, self.finder.pruned.weights != NULL,
        )

    if in_arena != NULL:
        parent_start = in_arena.start - self.arena.data
        parent_stop = in_arena.stop - self.arena.data
    self.arena.resize(stop)
    if in_arena != NULL:  # the arena may have moved
        in_arena[0] = Segment(self.arena.data + parent_start, self.arena.data + parent_stop)
    if self.counts.blocks > 1:
        start_finder(self, database, self.finder.growth)
    write_databases(self, first)
    if self.equal_databases is not None:
        report_leaves(self, first)
    keep_nodes(self, first, self.results.ranking.threshold.load())
    return 0


cdef int report_leaves(Searcher self, size_t first) except -1 nogil:
    """Their databases turned out too small to be expanded."""
    cdef size_t at
    cdef Node node
    for at in range(first, self.stack.size):
        node = self.stack[at]
        if node.unreported and node.reach < self.results.ranking.threshold.load():
            self.pattern.data[node.length - 1] = node.last
            self.results.add(self.pattern.data, node.length, node.unreported)
    return 0


cdef int write_databases(Searcher self, size_t first) except -1 nogil:
    cdef size_t at
    cdef Node* child
    cdef Writer* writer
    self.counts.writers.resize(self.stack.size - first + 1)
    for at in range(first, self.stack.size):
        self.counts.target_of[self.stack[at].last.item & ITEM_MASK] = at - first + 1
        start_writer(&self.counts.writers[at - first + 1], self.arena.data + self.stack[at].start)
    self.counts.project(self.counts.blocks == 1)
    for at in range(first, self.stack.size):
        child, writer = &self.stack[at], &self.counts.writers[at - first + 1]
        self.counts.target_of[child.last.item & ITEM_MASK] = 0
        child.reach, child.stop = writer.weight, writer.at - self.arena.data
        child.arc, child.arc_bits = MIXED if writer.mixed else writer.last_arc, self.counts.arc_bits
    return 0


cdef size_t list_few_frequent(Searcher self, int32_t* items) noexcept nogil:
    """The counts's frequent items in order, if they suit the dense search. Otherwise none."""
    cdef int64_t threshold = self.results.ranking.threshold.load()
    cdef size_t at, count = 0, entries = 0
    cdef int32_t item
    for at in range(self.counts.touched.size):
        item = self.counts.touched[at]
        if max(support_of(self.counts, item), reach_of(self.counts, item)) >= threshold:
            if count == MAX_SYMBOLS:
                return 0
            items[count] = item
            entries += snapshots_of(self.counts, item)
            count += 1
    if count > 64 and entries * ((count + 63) // 64) * sizeof(uint64_t) > self.dense_bytes:
        return 0
    sort(items, items + count)
    return count


cdef int search_densely(
    Searcher self, Database database, const int32_t* items, size_t count
) except -1 nogil:
    start_finder(self, database, ELEMENT)
    self.dense.table.load(items, count, self.fst.arcs[database.arc].hops[<int>ELEMENT].any_arc)
    self.dense.start(self.pattern.data, self.pattern.size, database.arc)
    while self.dense.search(self.share_interval):
        if should_share(self):
            with gil:
                share(self, split_off(self, 0) or self.dense.split_off())
    return 0


cdef int search_bitmaps(Searcher self, Database database) except -1 nogil:
    start_finder(self, database, ELEMENT)
    self.bitmap_search.start(self.pattern.data, self.pattern.size, self.finder)
    while self.bitmap_search.search(self.share_interval):
        if should_share(self):
            with gil:
                share(self, split_off(self, 0) or self.bitmap_search.split_off())
    return 0


cdef int search_suffixes(Searcher self) except -1 nogil:
    while self.suffix_search.search(self.share_interval):
        if should_share(self):
            with gil:
                share(self, split_off(self, 0) or self.suffix_search.split_off())
    return 0


cdef inline int64_t work_so_far(Searcher self) noexcept nogil:
    if self.suffix_search is not None:
        return self.counts.work + self.suffix_search.work
    if self.bitmap_search is not None:
        return self.counts.work + self.bitmap_search.work
    return self.counts.work + (0 if self.dense is None else self.dense.work)


cdef inline bint should_share(Searcher self) noexcept nogil:
    """Handing over takes the GIL, so some work is done between any two tries."""
    return self.fst.control.idle_workers.load() and work_so_far(self) >= self.next_share


cdef int share(Searcher self, task) except -1:
    self.next_share = work_so_far(self) + self.share_interval
    if task is not None:
        self.share(task)
    return 0


cdef object split_off(Searcher self, size_t keep):
    """Gives up every second one of the shallowest nodes, but none of the top `keep`."""
    if self.stack.size <= keep:
        return None
    cdef size_t at, length = self.stack[0].length
    cdef Node* node
    nodes = []
    for at in range(0, self.stack.size - keep, 2):
        node = &self.stack[at]
        if node.length != length:
            break
        data = self.arena.data[node.start:node.stop]
        nodes.append((node.last, node.reach, node.arc, node.arc_bits, data, node.unreported))
        node.reach = -1
    keep_nodes(self, 0, 0)
    return [self.pattern[at] for at in range(length - 1)], nodes
