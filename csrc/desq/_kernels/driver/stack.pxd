# The state of one thread's depth-first search, which the driver and the strategy share.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport Budget, Buffer
from desq._kernels.results cimport Choice, Results


cdef enum:
    DATABASE_ALIGNMENT = 8
    DATABASE_OVERRUN = 512  # a strategy may read this many bytes past the end of a database


# A pattern waiting to be expanded: the first `length - 1` items of `Stack.pattern`, then `last`.
cdef struct Node:
    Choice last
    uint32_t length
    bint in_subtree  # expanded by `Strategy.subtrees`, not by the main strategy
    int64_t bound  # upper bound on the support of any extension
    # Strategies define the other fields. Normally `start` and `size` give the byte range of the
    # pattern's projected database in `Siblings.databases`.
    size_t start
    size_t size
    int32_t state
    int32_t format
    int64_t pending


cdef extern from "driver/siblings.h" namespace "desq" nogil:
    cdef cppclass Siblings[T]:  # the children of one pattern, which are searched in their order
        Buffer[T] nodes
        Buffer[uint8_t] databases
        size_t next  # index of the first node not yet searched
        size_t length  # of their parent's pattern

    cdef cppclass Levels[T]:
        Siblings[T]* at(size_t depth)
        Siblings[T]* emptied(size_t depth, const Budget& budget) except +


cdef class Stack:
    cdef Fst fst
    cdef readonly Results results
    cdef Buffer[Choice] pattern  # of the node that is being expanded
    cdef Levels[Node] levels
    cdef size_t depth  # the number of levels that are in use
    cdef Siblings[Node]* children  # of the node that is being expanded
    cdef int64_t work  # effort so far; strategies add roughly one per extension examined
    cdef bint may_merge_twins  # twins are an item and an ancestor with equal projected databases
    cdef Buffer[uint32_t] node_of  # by item: its child's index, to find twins; may be stale

    cdef int merge_twins(self, size_t first) except -1 nogil
    cdef int drop_unwanted(self, size_t first) except -1 nogil
    cdef int put_best_first(self) except -1 nogil


cdef inline int64_t threshold_of(Stack stack) noexcept nogil:
    """The support that a pattern needs. For top k it rises during the search."""
    return stack.results.ranking.threshold.load()


cdef inline int report(Stack stack, Choice last, int64_t support) except -1 nogil:
    """Adds a child of the current pattern to the results."""
    stack.pattern.reserve(stack.pattern.size + 1)
    stack.pattern.data[stack.pattern.size] = last
    return stack.results.add(stack.pattern.data, stack.pattern.size + 1, support)


cdef inline Node* add_child(
    Stack stack, int32_t item, int32_t state, int64_t bound
) except NULL nogil:
    """Pushes a child of the current pattern. The next push invalidates the returned pointer."""
    cdef Node* child = stack.children.nodes.extend(1)
    child[0] = Node(Choice(item, 0), stack.pattern.size + 1, False, bound, 0, 0, state, 0, 0)
    return child


cdef inline Py_ssize_t add_database(Siblings[Node]* siblings, size_t size) except -1 nogil:
    """Makes room for this many bytes, and returns where they start."""
    cdef size_t start = siblings.databases.size + -siblings.databases.size % DATABASE_ALIGNMENT
    siblings.databases.reserve(start + size + DATABASE_OVERRUN)
    siblings.databases.size = start + size
    return start
