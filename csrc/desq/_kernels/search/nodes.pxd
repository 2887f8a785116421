# The patterns that wait on a searcher's stack, and their order.

from libc.stdint cimport int32_t, int64_t

from desq._kernels.results.collector cimport Choice
from desq._kernels.results.ranking cimport Ranking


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
