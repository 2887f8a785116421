# The patterns that wait on a searcher's stack: their twins and their order.

from libc.stdint cimport int32_t, int64_t, uint32_t

from desq._kernels.automaton.alphabet cimport Alphabet, first_parent
from desq._kernels.results.collector cimport Choice
from desq._kernels.results.ranking cimport Ranking
from desq._kernels.search.child_counts cimport ChildCounts, snapshots_of


# Its pattern is the current one's first `length - 1` items, and `last`.
cdef struct Node:
    size_t length
    Choice last
    int64_t reach
    int64_t unreported  # its support, if it is reported only once it proves not to be covered
    size_t start  # of its database in the arena
    size_t stop
    int32_t arc
    int32_t arc_bits


cdef inline void merge_twins(
    Node* nodes, size_t size, ChildCounts counts, Alphabet alphabet
) noexcept nogil:
    """Lets one node stand for an item and the ancestors that have no other extensions.

    An arc that outputs an item's parent at all does so wherever it outputs the item. So equal
    numbers of extensions mean equal databases, and one search serves both. The ancestors' own
    nodes get a reach of -1.
    """
    cdef uint32_t* twin_below = counts.target_of.data  # borrowed; holds an item plus one
    cdef int32_t item, parent
    cdef size_t at
    cdef Node* node
    for at in range(size):
        item = nodes[at].last.item
        parent = first_parent(alphabet, item)
        if parent >= 0 and snapshots_of(counts, parent) == snapshots_of(counts, item):
            twin_below[parent] = item + 1
    for at in range(size):
        node = &nodes[at]
        item = node.last.item
        if twin_below[item]:
            node.reach = -1
            continue
        parent = first_parent(alphabet, item)
        while parent >= 0 and twin_below[parent] == <uint32_t>item + 1:
            node.last.ancestors += 1
            item, parent = parent, first_parent(alphabet, parent)
    for at in range(size):
        twin_below[nodes[at].last.item] = 0


cdef inline void put_best_last(Ranking ranking, Node* nodes, size_t size) noexcept nogil:
    """Heapsort, so that the threshold of top k rises early and ties meet in result order."""
    cdef size_t at
    for at in reversed(range(size // 2)):
        sift_down(ranking, nodes, at, size)
    for at in reversed(range(1, size)):
        nodes[0], nodes[at] = nodes[at], nodes[0]
        sift_down(ranking, nodes, 0, at)


cdef inline void sift_down(Ranking ranking, Node* nodes, size_t at, size_t size) noexcept nogil:
    cdef size_t child = 2 * at + 1
    while child < size:
        child += child + 1 < size and is_better(ranking, nodes + child + 1, nodes + child)
        if not is_better(ranking, nodes + child, nodes + at):
            return
        nodes[at], nodes[child] = nodes[child], nodes[at]
        at, child = child, 2 * child + 1


cdef inline bint is_better(Ranking ranking, const Node* a, const Node* b) noexcept nogil:
    if a.reach != b.reach:
        return a.reach > b.reach
    return ranking.compare_items(a.last.item, b.last.item) < 0
