"""DESQ-DFS for any automaton: grows patterns item by item, over projected databases."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from desq._kernels.automaton cimport ELEMENT, GROWTHS, ITEM_MASK, JOINED, with_growth
from desq._kernels.base cimport VARINT_OVERRUN, read_varint, write_varint
from desq._kernels.driver cimport (
    Node, Piece, Siblings, Stack, add_child, add_database, report, threshold_of,
)
from desq._kernels.projection cimport (
    MIXED, PLAIN, Writer, bound_of, finder_for, most_bytes, position_of, snapshots_of, start_writer,
    support_of,
)
from desq._kernels.results cimport Choice, may_join
from desq._kernels.scan cimport PrunedCorpus


cdef class SubtreeSearch(Strategy):
    def __init__(self, GeneralSearch general):
        self.stack, self.fst, self.finder = general.stack, general.fst, general.finder
        self.counts, self.backscan = general.counts, general.backscan

    cdef int take_over(self, Database database) except -1 nogil:
        raise NotImplementedError


cdef class GeneralSearch(Strategy):
    def __init__(
        self, Stack stack, PrunedCorpus pruned, size_t block_extensions, Backscan backscan,
        EqualDatabases equal_databases,
    ):
        """With `backscan` or `equal_databases`, it may omit patterns that are not closed."""
        self.stack, self.fst = stack, pruned.fst
        self.backscan, self.equal_databases = backscan, equal_databases
        self.finder = finder_for(pruned, block_extensions)
        self.counts = ChildCounts(self.finder)

    cdef int expand(self, Node* node, const uint8_t* databases) except -1 nogil:
        cdef const uint8_t* start = databases + node.start
        cdef Database database = Database(start, start + node.size, node.state, node.format)
        cdef int growth, growths = self.fst.growths
        if not node.size or has_cover(self, database, node.pending) or is_covered(self, database):
            return False
        if database.arc != MIXED:
            growths = self.fst.arcs[database.arc].growths
        if self.subtrees is not None:
            start_finder(self, database, ELEMENT)
            growths &= ~(<SubtreeSearch>self.subtrees).take_over(database)
        for growth in reversed(range(GROWTHS)):  # joins first: a larger set may cover later ones
            if growths >> growth & 1:
                grow(self, database, growth)
        return False

    cdef int count_root(self, size_t shard, int64_t* bytes_by_item) except -1 nogil:
        cdef size_t at
        self.finder.start_root(self.finder.pruned.shards[shard])
        self.counts.count()
        for at in range(self.counts.touched.size):
            bytes_by_item[self.counts.touched[at]] = database_bytes(self, self.counts.touched[at])
        return 0

    cdef int add_root_counts(self, Strategy other) except -1:
        return self.counts.absorb((<GeneralSearch>other).counts)

    cdef int choose_root_children(self) except -1 nogil:
        choose_children(self, ELEMENT)
        self.counts.clear_counts()
        return 0

    cdef int project_root(
        self, size_t shard, Siblings[Node]* children, Piece* pieces
    ) except -1 nogil:
        cdef size_t at, count = children.nodes.size
        cdef const Writer* writer
        self.counts.writers.resize(count + 1)
        for at in range(count):
            open_writer(self, at, &children.nodes[at], children.databases.data + pieces[at].start)
        self.finder.start_root(self.finder.pruned.shards[shard])
        self.counts.project(False)
        for at in range(count):
            writer = close_writer(self, at, &children.nodes[at])
            pieces[at].stop = writer.at - children.databases.data
            pieces[at].last_position, pieces[at].state = writer.position, arc_written(writer)
        self.counts.writers.release()
        return 0

    cdef void link_piece(
        self, Node* node, uint8_t* databases, Piece* piece, const Piece* previous
    ) noexcept nogil:
        cdef uint8_t coded[VARINT_OVERRUN]
        cdef const uint8_t* rest = databases + piece.start
        node.format = self.counts.arc_bits
        node.state = piece.state if previous == NULL or piece.state == node.state else MIXED
        if previous == NULL or node.format == PLAIN:
            return
        # Recode the first delta relative to the previous piece. It can only shrink, so it fits.
        cdef uint64_t first = read_varint(&rest) - (previous.last_position << (node.format + 1))
        cdef size_t size = write_varint(coded, first) - &coded[0]
        piece.start = rest - databases - size
        memcpy(databases + piece.start, coded, size)


cdef inline void start_finder(GeneralSearch self, Database database, int growth) noexcept nogil:
    self.finder.start(database, growth, self.stack.pattern[self.stack.pattern.size - 1].item)


cdef inline int has_cover(GeneralSearch self, Database database, int64_t pending) except -1 nogil:
    """Whether a cover shares the database. Reports `pending` if no cover has that support."""
    if self.equal_databases is None:
        return False
    start_finder(self, database, ELEMENT)
    cdef size_t cover = self.equal_databases.find_cover(
        self.stack.pattern.data, self.stack.pattern.size, pending, self.finder
    )
    if pending and (not cover or self.equal_databases.owners[cover - 1].support != pending):
        self.stack.results.add(self.stack.pattern.data, self.stack.pattern.size, pending)
    return cover > 0


cdef inline int is_covered(GeneralSearch self, Database database) except -1 nogil:
    """Whether a backward scan is due, and shows that no extension of the pattern is closed."""
    cdef uint32_t serial = 0
    cdef size_t at
    if self.backscan is None or not self.backscan.is_due():
        return False
    start_finder(self, database, ELEMENT)
    self.backscan.start(self.stack.pattern.data, self.stack.pattern.size)
    while self.finder.next_batch():
        for at in range(self.finder.batch_size):
            if self.finder.batch[at].serial != serial:
                serial = self.finder.batch[at].serial
                if not self.backscan.add_sequence(position_of(self.finder.batch[at].place)):
                    return self.backscan.note(False)
    return self.backscan.note(True)


cdef int grow(GeneralSearch self, Database database, int growth) except -1 nogil:
    cdef size_t first = self.stack.children.nodes.size
    if not self.counts.is_counted:
        start_finder(self, database, growth)
        self.counts.count()
    self.stack.work += self.counts.extensions
    choose_children(self, growth)
    if self.stack.children.nodes.size > first:
        if self.counts.blocks > 1:
            start_finder(self, database, growth)
        project_children(self, first)
    self.counts.clear_counts()
    return 0


cdef int choose_children(GeneralSearch self, int growth) except -1 nogil:
    """Reports the frequent extensions, and pushes those that can grow."""
    cdef int64_t support, bound, threshold = threshold_of(self.stack)
    cdef int32_t item, target = self.finder.target
    cdef bint can_grow = target == MIXED or self.fst.arcs[target].grows
    cdef size_t at, first = self.stack.children.nodes.size, length = self.stack.pattern.size
    cdef bint may_defer = (
        self.equal_databases is not None and length and not self.stack.results.ranking.top_k
    )
    cdef Node* child
    for at in range(self.counts.touched.size):
        item = self.counts.touched[at]
        support, bound = support_of(self.counts, item), bound_of(self.counts, item)
        if max(support, bound) < threshold:
            continue
        if growth == JOINED and not may_join(self.fst, self.stack.pattern.data, length, item):
            continue
        if bound >= threshold and can_grow:
            child = add_child(self.stack, with_growth(item, growth), target, bound)
            child.size = snapshots_of(self.counts, item)
            if may_defer and support >= threshold:
                child.pending = support
                continue
        if support >= threshold:
            report(self.stack, Choice(with_growth(item, growth), 0), support)
            threshold = threshold_of(self.stack)
    if target != MIXED and self.fst.arcs[target].has_twins:
        self.stack.merge_twins(first)
    return self.stack.drop_unwanted(first)


cdef inline size_t database_bytes(GeneralSearch self, int32_t item) noexcept nogil:
    return most_bytes(
        snapshots_of(self.counts, item), self.finder.pruned.size, self.counts.arc_bits,
        self.finder.pruned.weights != NULL,
    )


cdef int project_children(GeneralSearch self, size_t first) except -1 nogil:
    cdef Node* nodes = self.stack.children.nodes.data + first
    cdef size_t at, size = 0, count = self.stack.children.nodes.size - first
    cdef const Writer* writer
    for at in range(count):
        nodes[at].start = size
        size += database_bytes(self, nodes[at].last.item & ITEM_MASK)
    cdef size_t start = add_database(self.stack.children, size)
    cdef uint8_t* databases = self.stack.children.databases.data
    self.counts.writers.resize(count + 1)
    for at in range(count):
        nodes[at].start += start
        open_writer(self, at, nodes + at, databases + nodes[at].start)
    self.counts.project(self.counts.blocks == 1)
    for at in range(count):
        writer = close_writer(self, at, nodes + at)
        nodes[at].bound, nodes[at].size = writer.weight, writer.at - databases - nodes[at].start
        nodes[at].state, nodes[at].format = arc_written(writer), self.counts.arc_bits
        if nodes[at].pending and nodes[at].bound < threshold_of(self.stack):
            report(self.stack, nodes[at].last, nodes[at].pending)  # it will never be expanded
    return 0


cdef inline void open_writer(
    GeneralSearch self, size_t index, const Node* child, uint8_t* start
) noexcept nogil:
    self.counts.target_of[child.last.item & ITEM_MASK] = index + 1
    start_writer(&self.counts.writers[index + 1], start)


cdef inline const Writer* close_writer(
    GeneralSearch self, size_t index, const Node* child
) noexcept nogil:
    self.counts.target_of[child.last.item & ITEM_MASK] = 0
    return &self.counts.writers[index + 1]


cdef inline int32_t arc_written(const Writer* writer) noexcept nogil:
    return MIXED if writer.mixed else writer.last_arc
