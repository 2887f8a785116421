# What the driver asks of a strategy. Each thread has an instance of its own.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.atomic cimport atomic

from desq._kernels.base cimport Buffer
from desq._kernels.results cimport Choice


cdef enum:
    # The root's databases start with this many unused bytes for each shard. A thread may direct
    # unwanted writes there, without sharing a cache line with another thread.
    SCRATCH_BYTES = 128


# A unit of shared work: sibling nodes and their databases. Threads claim nodes through `next`.
cdef class Task:
    cdef Buffer[Choice] prefix  # their parent's pattern
    cdef Siblings[Node] siblings
    cdef atomic[size_t] next
    cdef double progress  # progress to report per database byte when a node is finished
    cdef object context  # any other state that the strategy needs to resume the nodes


# The part of a first item's database that comes from one shard of the corpus.
cdef struct Piece:
    size_t start
    size_t stop
    uint64_t last_position  # the strategy defines this field and the next
    int32_t state


cdef class Strategy:
    cdef readonly Stack stack
    cdef public Strategy subtrees  # None, or another strategy to which this one hands subtrees
    cdef bint grows_backward  # if so, `Stack.pattern` is not a prefix of the reported patterns

    # Reports the frequent children of the stack's pattern, and pushes those that may grow. Returns
    # True to be called again for more children after the pushed ones have been searched.
    cdef int expand(self, Node* node, const uint8_t* databases) except -1 nogil
    # `export` copies a node into a task for another thread; `resume` prepares to search a task.
    cdef int export(self, Node node, const uint8_t* databases, Task task) except -1
    cdef int resume(self, Task task) except -1

    # All threads expand the empty pattern together, each in its own shard, with these steps.
    # A strategy that only searches subtrees leaves them out.
    cdef int count_root(self, size_t shard, int64_t* bytes_by_item) except -1 nogil
    cdef int add_root_counts(self, Strategy other) except -1
    cdef int choose_root_children(self) except -1 nogil
    cdef int project_root(
        self, size_t shard, Siblings[Node]* children, Piece* pieces
    ) except -1 nogil
    cdef void link_piece(
        self, Node* node, uint8_t* databases, Piece* piece, const Piece* previous
    ) noexcept nogil


cdef int add_to_task(Task task, Node node, const void* database, size_t size) except -1
