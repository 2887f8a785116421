"""Expands the empty pattern. Each thread counts and projects its own shard of the corpus.

The databases of all first items together can be several times as large as the corpus, so they are
made and searched in batches.
"""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memmove

from desq._kernels.automaton cimport ITEM_MASK
from desq._kernels.base cimport Buffer, attach


@cython.final
cdef class Root:
    cdef list strategies  # by shard
    cdef Stack stack  # the first shard's stack
    cdef size_t shards, items
    cdef Buffer[int64_t] piece_bytes  # by shard and item
    cdef Buffer[Node] children
    cdef size_t next_child
    cdef Task batch
    cdef Buffer[Piece] pieces  # by shard and node of the batch

    def __init__(self, list strategies):
        self.strategies, self.stack = strategies, strategies[0].stack
        self.shards, self.items = len(strategies), self.stack.fst.alphabet.frequent
        attach(self.stack.fst.control.budget, self.piece_bytes, self.children, self.pieces)
        self.piece_bytes.assign_zeros(self.shards * self.items)

    def count(self, size_t shard):
        cdef Strategy strategy = self.strategies[shard]
        with nogil:
            strategy.count_root(shard, self.piece_bytes.data + shard * self.items)

    def choose_children(self):
        """Reports the frequent first items. Returns the bytes that their databases may take."""
        cdef Strategy other, strategy = self.strategies[0]
        cdef size_t at, total = 0
        for other in self.strategies[1:]:
            strategy.add_root_counts(other)
        self.stack.children = self.stack.levels.emptied(0, self.stack.fst.control.budget)
        strategy.choose_root_children()
        self.stack.put_best_first()
        self.children.swap(self.stack.children.nodes)
        for at in range(self.children.size):
            total += bytes_of(self, &self.children[at])
        return total

    def start_batch(self, size_t most_bytes):
        """Makes room for the databases of the next children. Returns whether there are any."""
        cdef size_t size = self.shards * SCRATCH_BYTES
        cdef const Node* child
        self.batch = Task(self.stack)
        cdef Siblings[Node]* siblings = &self.batch.siblings
        while self.next_child < self.children.size:
            child = &self.children[self.next_child]
            if child.bound >= threshold_of(self.stack):
                if siblings.nodes.size and size + bytes_of(self, child) > most_bytes:
                    break
                siblings.nodes.push(child[0])
                size += bytes_of(self, child)
            self.next_child += 1
        add_database(siblings, size)
        lay_out_pieces(self, siblings)
        return siblings.nodes.size > 0

    def project(self, size_t shard):
        cdef Strategy strategy = self.strategies[shard]
        cdef Siblings[Node]* siblings = &self.batch.siblings
        with nogil:
            strategy.project_root(shard, siblings, self.pieces.data + shard * siblings.nodes.size)

    def finish_batch(self):
        """Joins each child's pieces, and returns the batch as a task."""
        cdef Task task = self.batch
        cdef size_t at, used = 0
        for at in range(task.siblings.nodes.size):
            join_pieces(self, self.strategies[0], &task.siblings, at)
            used += task.siblings.nodes[at].size
        task.progress, self.batch = <double>task.siblings.databases.size / max(used, 1), None
        return task


cdef inline size_t piece_bytes_of(Root self, const Node* child, size_t shard) noexcept:
    return self.piece_bytes[shard * self.items + (child.last.item & ITEM_MASK)]


cdef size_t bytes_of(Root self, const Node* child) noexcept:
    cdef size_t shard, size = 0
    for shard in range(self.shards):
        size += piece_bytes_of(self, child, shard)
    return size


cdef int lay_out_pieces(Root self, Siblings[Node]* siblings) except -1:
    cdef size_t at, shard, start = self.shards * SCRATCH_BYTES, count = siblings.nodes.size
    self.pieces.resize(self.shards * count)
    for at in range(count):
        siblings.nodes[at].start, siblings.nodes[at].size = start, 0
        for shard in range(self.shards):
            self.pieces[shard * count + at] = Piece(start, start, 0, 0)
            start += piece_bytes_of(self, &siblings.nodes[at], shard)
    return 0


cdef void join_pieces(Root self, Strategy strategy, Siblings[Node]* siblings, size_t at) noexcept:
    """Moves a child's pieces together, since a piece may not fill the space reserved for it."""
    cdef Node* node = &siblings.nodes[at]
    cdef const Piece* previous = NULL
    cdef Piece* piece
    cdef size_t shard
    for shard in range(self.shards):
        piece = &self.pieces[shard * siblings.nodes.size + at]
        if piece.start == piece.stop:
            continue
        strategy.link_piece(node, siblings.databases.data, piece, previous)
        if piece.start != node.start + node.size:
            memmove(
                siblings.databases.data + node.start + node.size,
                siblings.databases.data + piece.start, piece.stop - piece.start,
            )
        node.size += piece.stop - piece.start
        previous = piece
