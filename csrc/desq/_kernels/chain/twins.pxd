from libc.stdint cimport int32_t

from desq._kernels.automaton.alphabet cimport first_parent
from desq._kernels.chain.search cimport Node, Searcher


cdef enum:
    MERGED = 0  # in place of the size of a node that its twin stands for


cdef inline void merge_twins(Searcher self, size_t first) noexcept nogil:
    """Lets one node stand for an item and those of its ancestors that have no other snapshots.

    A label that generalizes outputs an item's parent, if at all, wherever it outputs the item. So
    equal sizes mean equal databases, and one search serves both.
    """
    cdef size_t at, kept = first
    for at in range(first, self.nodes.size):
        self.node_of[self.nodes[at].slot] = at
    for at in range(first, self.nodes.size):
        absorb_twins(self, &self.nodes[at], first)
    for at in range(first, self.nodes.size):
        self.nodes[kept] = self.nodes[at]
        kept += self.nodes[at].size != MERGED
    self.nodes.size = kept


cdef inline void absorb_twins(Searcher self, Node* node, size_t first) noexcept nogil:
    cdef int32_t item = first_parent(self.chain.fst.alphabet, node.slot)
    cdef Node* twin
    while node.size != MERGED and item >= 0 and first <= self.node_of[item] < self.nodes.size:
        twin = &self.nodes[self.node_of[item]]
        if twin.slot != item or twin.size != node.size or twin.state != node.state:
            return
        node.last.ancestors += 1 + twin.last.ancestors
        twin.size = MERGED
        item = -1 if twin.last.ancestors else first_parent(self.chain.fst.alphabet, item)
