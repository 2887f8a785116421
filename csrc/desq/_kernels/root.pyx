"""DESQ-DFS at the root, where each thread counts and projects one shard of the lattice."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.atomic cimport atomic

from desq._kernels.buffer cimport Buffer, data_of
from desq._kernels.control cimport Control
from desq._kernels.dfs cimport Searcher
from desq._kernels.lattice cimport Lattice
from desq._kernels.results cimport Results
from desq._kernels.snapshots cimport MIXED, Database, Segment, Writer, most_bytes, start_writer
from desq._kernels.tally cimport Counts, support_of


def count(Searcher searcher, size_t shard):
    """For the items that start a pattern in a shard: ids, supports, reach and database bytes."""
    cdef Lattice lattice = searcher.walker.lattice
    with nogil:
        searcher.walker.start_root(shard)
        searcher.tally.count()
    cdef size_t at, size = searcher.tally.touched.size
    cdef int32_t item, arc = searcher.walker.target
    cdef bint can_grow = arc == MIXED or searcher.machine.arcs[arc].grows
    cdef Counts counts
    columns = np.empty((4, size), np.int64)
    cdef int64_t* values = <int64_t*>data_of(columns, 8)
    for at in range(size):
        values[at] = item = searcher.tally.touched[at]
        counts = searcher.tally.counts[item]
        values[size + at] = support_of(searcher.tally, item)
        values[2 * size + at] = counts.reach * can_grow
        values[3 * size + at] = most_bytes(
            counts.snapshots, lattice.storage.size, searcher.tally.arc_bits, lattice.weights != NULL
        )
    searcher.tally.clear_counts()
    return columns


def report(Results results, items, supports):
    """Adds patterns of one item."""
    cdef const int32_t* ids = <int32_t*>data_of(items, 4)
    cdef const int64_t* values = <int64_t*>data_of(supports, 8)
    cdef Py_ssize_t at
    for at in range(len(items)):
        results.add(ids + at, 1, values[at])


@cython.final
cdef class Batch:
    """The databases of some of the root's children, each with a segment from every shard."""

    cdef object item_array, size_array
    cdef const int32_t* items
    cdef const int64_t* sizes  # shard by shard
    cdef size_t children, shards
    cdef int arc_bits
    cdef Buffer[uint8_t] arena
    cdef Buffer[Segment] segments  # child by child
    cdef Buffer[Writer] writers  # likewise
    cdef atomic[size_t] next_child

    def __init__(self, items, sizes, Control control):
        cdef size_t shard, child
        self.item_array, self.size_array = items, sizes
        self.items, self.sizes = <int32_t*>data_of(items, 4), <int64_t*>data_of(sizes, 8)
        self.shards, self.children = sizes.shape
        self.arena.attach(control.budget)
        self.segments.attach(control.budget)
        self.writers.attach(control.budget)
        self.arena.resize(sizes.sum())
        self.segments.resize(self.children * self.shards)
        self.writers.resize(self.children * self.shards)
        cdef uint8_t* at = self.arena.data
        for shard in range(self.shards):
            for child in range(self.children):
                self.segments[child * self.shards + shard] = Segment(at, at)
                at += self.sizes[shard * self.children + child]

    def project(self, Searcher searcher, size_t shard):
        cdef size_t child, slot
        with nogil:
            searcher.tally.writers.resize(self.children)
            for child in range(self.children):
                slot = child * self.shards + shard
                searcher.tally.writer_of[self.items[child]] = child
                start_writer(&searcher.tally.writers[child], <uint8_t*>self.segments[slot].start)
            searcher.walker.start_root(shard)
            searcher.tally.project(False)
            self.arc_bits = searcher.tally.arc_bits
            for child in range(self.children):
                slot = child * self.shards + shard
                searcher.tally.writer_of[self.items[child]] = -1
                self.writers[slot] = searcher.tally.writers[child]
                self.segments[slot].stop = self.writers[slot].at

    def search(self, Searcher searcher):
        """Searches below one child after another, until no thread has any left to take."""
        cdef size_t child, shard
        with nogil:
            while True:
                child = self.next_child.fetch_add(1)
                if child >= self.children:
                    break
                search_child(self, searcher, child)
                for shard in range(self.shards):
                    searcher.machine.control.work_done.fetch_add(
                        self.sizes[shard * self.children + child]
                    )

    def rewind(self):
        """Lets the children be searched once more."""
        self.next_child.store(0)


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
    if searcher.results.ranking.could_enter(batch.items + child, 1, reach):
        searcher.search(batch.items[child], database)
    return 0
