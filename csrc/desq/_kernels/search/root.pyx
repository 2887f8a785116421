"""DESQ-DFS at the root, where each thread counts and projects one shard of the pruned corpus."""

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libcpp.atomic cimport atomic

from desq._kernels.automaton.fst cimport ELEMENT
from desq._kernels.base.buffer cimport Buffer, data_of
from desq._kernels.base.control cimport Control
from desq._kernels.results.collector cimport Choice
from desq._kernels.scan.pruned cimport PrunedCorpus
from desq._kernels.search.child_counts cimport snapshots_of
from desq._kernels.search.dfs cimport Searcher
from desq._kernels.search.nodes cimport Node
from desq._kernels.search.snapshots cimport (
    MIXED, Database, Segment, Writer, most_bytes, start_writer,
)


def count(Searcher searcher, size_t shard):
    """Counts a shard. Returns, by item, the bytes that its database may need there."""
    cdef PrunedCorpus pruned = searcher.finder.pruned
    sizes = np.zeros(searcher.fst.alphabet.frequent, np.int64)
    cdef int64_t* size_of = <int64_t*>data_of(sizes, 8)
    cdef size_t at, item
    with nogil:
        searcher.finder.start_root(searcher.finder.pruned.shards[shard])
        searcher.counts.count()
        for at in range(searcher.counts.touched.size):
            item = searcher.counts.touched[at]
            size_of[item] = most_bytes(
                snapshots_of(searcher.counts, item), pruned.size, searcher.counts.arc_bits,
                pruned.weights != NULL,
            )
    return sizes


def choose_children(list searchers):
    """Joins the counts and reports single items. Returns rows of item, twins above it, reach."""
    cdef Searcher other, searcher = searchers[0]
    cdef size_t at
    cdef Node node
    for other in searchers[1:]:
        searcher.counts.absorb(other.counts)
    searcher.pattern.size = 0
    searcher.choose_children(ELEMENT)
    searcher.counts.clear_counts()
    children = np.empty((searcher.stack.size, 3), np.int64)
    cdef int64_t* row = <int64_t*>data_of(children, 8)
    for at in reversed(range(searcher.stack.size)):
        node = searcher.stack[at]
        row[0], row[1], row[2] = node.last.item, node.last.ancestors, node.reach
        row += 3
    searcher.stack.release()
    return children


@cython.final
cdef class Batch:
    """The databases of some of the root's children, each with a segment from every shard."""

    cdef size_t shards
    cdef int arc_bits
    cdef Buffer[Choice] children
    cdef Buffer[int64_t] sizes
    cdef Buffer[uint8_t] arena
    cdef Buffer[Segment] segments  # child by child
    cdef Buffer[Writer] writers  # likewise
    cdef atomic[size_t] next_child

    def __init__(self, children, sizes, Control control):
        """`sizes` has a row for each shard, with the bytes of each child."""
        cdef const int64_t* rows = <int64_t*>data_of(children, 8)
        cdef const int64_t* size = <int64_t*>data_of(sizes, 8)
        cdef size_t shard, child, count = len(children)
        self.shards = len(sizes)
        self.children.attach(control.budget)
        self.sizes.attach(control.budget)
        self.arena.attach(control.budget)
        self.segments.attach(control.budget)
        self.writers.attach(control.budget)
        self.children.resize(count)
        self.sizes.assign_zeros(count)
        self.arena.resize(sizes.sum())
        self.segments.resize(count * self.shards)
        self.writers.resize(count * self.shards)
        for child in range(count):
            self.children[child] = Choice(rows[3 * child], rows[3 * child + 1])
        cdef uint8_t* at = self.arena.data
        for shard in range(self.shards):
            for child in range(count):
                self.segments[child * self.shards + shard] = Segment(at, at)
                self.sizes[child] += size[shard * count + child]
                at += size[shard * count + child]

    def project(self, Searcher searcher, size_t shard):
        cdef size_t child, slot
        cdef uint8_t* start
        with nogil:
            searcher.counts.writers.resize(self.children.size + 1)
            for child in range(self.children.size):
                slot = child * self.shards + shard
                searcher.counts.target_of[self.children[child].item] = child + 1
                start = <uint8_t*>self.segments[slot].start
                start_writer(&searcher.counts.writers[child + 1], start)
            searcher.finder.start_root(searcher.finder.pruned.shards[shard])
            searcher.counts.project(False)
            for child in range(self.children.size):
                slot = child * self.shards + shard
                searcher.counts.target_of[self.children[child].item] = 0
                self.writers[slot] = searcher.counts.writers[child + 1]
                self.segments[slot].stop = self.writers[slot].at
            searcher.counts.writers.release()
        self.arc_bits = searcher.counts.arc_bits

    def search(self, Searcher searcher):
        """Searches below one child after another, until no thread has any left to take."""
        cdef size_t child
        with nogil:
            while True:
                child = self.next_child.fetch_add(1)
                if child >= self.children.size:
                    break
                search_child(self, searcher, child)
                searcher.fst.control.work_done.fetch_add(self.sizes[child])


cdef int search_child(Batch batch, Searcher searcher, size_t child) except -1 nogil:
    cdef Database database = Database(
        &batch.segments[child * batch.shards], batch.shards, MIXED, batch.arc_bits
    )
    cdef const Writer* writer
    cdef int64_t reach = 0
    cdef bint mixed = False
    cdef size_t shard
    for shard in range(batch.shards):
        writer = &batch.writers[child * batch.shards + shard]
        if writer.weight:
            mixed |= writer.mixed or (reach > 0 and writer.last_arc != database.arc)
            database.arc = writer.last_arc
            reach += writer.weight
    if mixed:
        database.arc = MIXED
    if searcher.results.could_enter(&batch.children[child], 1, reach):
        searcher.search(batch.children[child], database)
    return 0
