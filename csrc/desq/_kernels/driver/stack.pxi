"""What strategies may do to a pattern's children: merge twins, drop some, and order the rest."""

from libcpp cimport bool

from desq._kernels.automaton cimport first_parent
from desq._kernels.base cimport attach
from desq._kernels.results cimport Ranking


cdef extern from "driver/siblings.h" namespace "desq" nogil:
    void sort_with[T](T*, size_t, void* context, bool (*)(void*, const T*, const T*)) except +


cdef enum:
    MERGED = 0  # sentinel for `Node.size`: the node was merged into its twin


cdef class Stack:
    def __init__(self, Ranking ranking, Fst fst, bint may_merge_twins):
        self.fst, self.results = fst, Results(ranking, fst)
        self.may_merge_twins = may_merge_twins and ranking.guide is None  # a guide needs each twin
        attach(fst.control.budget, self.pattern, self.node_of)

    cdef int merge_twins(self, size_t first) except -1 nogil:
        """Merges each child with its twins, so that their common subtree is searched once.

        The children from `first` on must come from one generalizing arc, with `size` set to their
        number of extensions. Such an arc outputs an item's parent, if at all, wherever it outputs
        the item, so equal sizes imply equal databases.
        """
        cdef Node* nodes = self.children.nodes.data
        cdef size_t at, kept = first, count = self.children.nodes.size
        if not self.may_merge_twins:
            return 0
        if not self.node_of.size:
            self.node_of.assign_zeros(self.fst.alphabet.frequent)
        for at in range(first, count):
            self.node_of[nodes[at].last.item] = at
        for at in range(first, count):
            absorb_twins(self, nodes + at, first)
        for at in range(first, count):
            nodes[kept] = nodes[at]
            kept += nodes[at].size != MERGED
        self.children.nodes.size = kept
        return 0

    cdef int drop_unwanted(self, size_t first) except -1 nogil:
        """Drops the children from `first` on whose subtrees cannot contribute to the results."""
        cdef Node* nodes = self.children.nodes.data
        cdef size_t at, kept = first
        self.pattern.reserve(self.pattern.size + 1)
        for at in range(first, self.children.nodes.size):
            self.pattern.data[nodes[at].length - 1] = nodes[at].last
            if self.results.could_enter(self.pattern.data, nodes[at].length, nodes[at].bound):
                nodes[kept] = nodes[at]
                kept += 1
        self.children.nodes.size = kept
        return 0

    cdef int put_best_first(self) except -1 nogil:
        """Sorts the children by bound, so top k prunes sooner and large subtrees start first."""
        sort_with(
            self.children.nodes.data, self.children.nodes.size, <void*>self.results.ranking,
            &is_better,
        )
        return 0


cdef inline void absorb_twins(Stack self, Node* node, size_t first) noexcept nogil:
    cdef int32_t item = first_parent(self.fst.alphabet, node.last.item)
    cdef size_t count = self.children.nodes.size
    cdef Node* twin
    while node.size != MERGED and item >= 0 and first <= self.node_of[item] < count:
        twin = &self.children.nodes[self.node_of[item]]
        if twin.last.item != item or twin.size != node.size or twin.state != node.state:
            return
        node.last.ancestors += 1 + twin.last.ancestors
        twin.size = MERGED
        item = -1 if twin.last.ancestors else first_parent(self.fst.alphabet, item)


cdef bool is_better(void* ranking, const Node* a, const Node* b) noexcept nogil:
    """For top k, ties are broken in result order, so that later siblings can be pruned."""
    if a.in_subtree != b.in_subtree:  # a subtree's search must end before the next one starts
        return a.in_subtree
    if a.bound != b.bound or not (<Ranking>ranking).top_k:
        return a.bound > b.bound
    return (<Ranking>ranking).compare_items(a.last.item, b.last.item) < 0
