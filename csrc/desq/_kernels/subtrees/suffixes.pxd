from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.closed.backscan cimport Backscan
from desq._kernels.results.collector cimport Choice, Results
from desq._kernels.search.extensions cimport ExtensionFinder


# Where the prefix first ends in a sequence, or after one of its starts if occurrences count.
# Those of a stretch lie together, by position, after one of no weight.
cdef struct Origin:
    uint64_t position
    int64_t weight  # with that of the stretch's earlier ones


# A suffix in one stretch, placed as late as can be.
cdef struct Row:
    uint64_t position  # of its first element
    size_t origin  # the last one before that


cdef struct Offer:
    int32_t item
    Row row


cdef struct Tally:
    int64_t support
    size_t rows  # their number, and then where the next one goes
    uint64_t seen_in
    uint64_t bit  # its own in `later`, if it has one
    uint64_t later


# It has the current one's first `length - 1` items, and `item`.
cdef struct Suffix:
    size_t length
    size_t elements
    int32_t item
    int32_t arc
    int64_t support
    size_t start  # of its rows
    size_t stop


cdef class SuffixTask:
    cdef Buffer[Choice] prefix, parent
    cdef Buffer[Origin] origins
    cdef Buffer[Suffix] stack
    cdef Buffer[Row] rows


cdef class SuffixSearch:
    cdef Fst fst
    cdef Backscan backscan  # a mirrored one
    cdef Results results
    cdef Buffer[uint8_t] is_entry  # by arc: whether the search can take over after it
    cdef size_t least_elements
    cdef int32_t loop_arc
    cdef int64_t work

    cdef Buffer[Choice] pattern  # the prefix, and room to report a suffix after it
    cdef size_t prefix_length
    cdef Buffer[Origin] origins, ungrouped
    cdef Buffer[Choice] suffix  # from the last element, each with its items in their order
    cdef Buffer[Suffix] stack  # their rows lie in the same order
    cdef Buffer[Row] rows

    cdef Buffer[Tally] tallies  # by item
    cdef Buffer[int32_t] touched
    cdef Buffer[Offer] offers
    cdef uint64_t scan

    cdef int start(
        self, const Choice* prefix, size_t length, ExtensionFinder finder
    ) except -1 nogil
    cdef int search(self, int64_t work) except -1 nogil
    cdef object split_off(self)
    cdef int resume(self, SuffixTask task) except -1
