from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libcpp.atomic cimport atomic

from desq._kernels.base.buffer cimport Buffer
from desq._kernels.chain.children cimport Supports, Tally, Writer
from desq._kernels.chain.extensions cimport BoundChain, Extensions, Snapshot
from desq._kernels.chain.ngrams cimport NgramSearch
from desq._kernels.results.collector cimport Choice, Results


# A pattern that waits to be expanded: the current one's first `length - 1` items, and `last`.
cdef struct Node:
    Choice last
    uint32_t length
    int32_t state
    int32_t slot  # in which it was counted
    uint32_t start  # of its database; never 0, where dropped snapshots go
    uint32_t size
    int64_t reach  # the support of its database, which no extension exceeds


# Siblings among the searcher's nodes.
cdef struct Level:
    size_t first
    size_t next  # those before it have been expanded
    size_t stop
    size_t base  # of their databases in the arena, but the lowest level's stay in their batch


# Siblings with their databases, from which any thread may take.
cdef class Batch:
    cdef Buffer[Choice] prefix
    cdef Buffer[Node] nodes
    cdef Buffer[Snapshot] snapshots
    cdef atomic[size_t] next
    cdef double progress  # for each snapshot


cdef class Searcher:
    cdef BoundChain chain
    cdef Extensions extensions
    cdef readonly Results results
    cdef public object share
    cdef int64_t work, share_interval, next_share
    cdef bint merges_twins

    cdef Buffer[Choice] pattern
    cdef Buffer[Node] nodes
    cdef Buffer[Level] levels
    cdef Buffer[Snapshot] arena
    cdef const Snapshot* batch_snapshots
    cdef NgramSearch ngrams  # None if the patterns are something else

    cdef size_t frequent, slots  # the tables are by frequent item, and then by spare symbol
    cdef Buffer[uint32_t] sizes  # rarely cleared: between two patterns, none is above `zero`
    cdef uint32_t zero
    cdef Supports supports
    cdef Buffer[Tally] tallies  # its storage
    cdef Buffer[int64_t] weights
    cdef Buffer[Writer] writers  # all idle between two patterns
    cdef Buffer[int32_t] candidates
    cdef Buffer[uint32_t] node_of  # to find twins; any entry may be out of date
    cdef int64_t known_threshold, fewest_snapshots  # with fewer, no database reaches it

    # Empty unless the copy is far larger than the cache.
    cdef Buffer[uint64_t] wanted  # a bit for each slot; all 0 between two patterns
    cdef Buffer[uint16_t] excerpt

    cdef int clear_sizes(self) except -1 nogil
    cdef int admit(self, const Node* node, const Snapshot* database) except -1 nogil
    cdef int choose_by_supports(self, const Node* parent) except -1 nogil


cdef inline void flip_wanted(Searcher searcher, const Node* nodes, size_t count) noexcept nogil:
    cdef size_t at
    for at in range(count if searcher.wanted.size else 0):
        searcher.wanted[nodes[at].slot >> 6] ^= <uint64_t>1 << (nodes[at].slot & 63)
