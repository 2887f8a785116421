from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.closed.backscan cimport Backscan
from desq._kernels.closed.equal_databases cimport EqualDatabases
from desq._kernels.results.collector cimport Choice, Results
from desq._kernels.search.extensions cimport ExtensionFinder
from desq._kernels.subtrees.prefix_ends cimport PrefixEnds, Row


cdef struct Element:  # as in desq._fst.free_end
    int32_t arc
    int32_t exit
    uint64_t following


cdef struct Offer:
    int32_t item
    Row row


cdef struct Tally:  # of an item's offers
    int64_t reach
    int64_t weight  # the part of that from the last stretch
    uint32_t stretch  # plus one
    size_t rows  # their number, and then where the next one goes
    uint64_t latest  # of their positions
    uint64_t seen_in
    uint64_t bit  # its own in `later`, if it has one
    uint64_t later


# It has the current one's first `length - 1` items, and `item`.
cdef struct Suffix:
    size_t length
    size_t elements
    int32_t item
    int64_t reach  # no less than its support, or that of a longer one
    size_t start  # of its rows
    size_t stop
    uint64_t urgency  # of siblings, the highest is searched first
    int32_t rank  # and then the lowest


cdef class SuffixTask:
    cdef PrefixEnds ends
    cdef Buffer[Choice] prefix, parent
    cdef Buffer[Suffix] stack
    cdef Buffer[Row] rows


cdef class SuffixSearch:
    cdef Fst fst
    cdef Results results
    cdef Backscan backscan  # a mirrored one, or else
    cdef EqualDatabases equal_databases
    cdef Buffer[Element] elements
    cdef Buffer[int32_t] exits  # by arc
    cdef Buffer[int32_t] ranks  # by item
    cdef int64_t work

    cdef Buffer[Choice] pattern  # the prefix, and room to report a suffix after it
    cdef size_t prefix_length
    cdef uint64_t prefix_number
    cdef PrefixEnds ends
    cdef uint64_t possible  # the elements that can come anywhere after the prefix

    cdef Buffer[Choice] suffix  # from the last element, each with its items in their order
    cdef Buffer[Suffix] stack  # their rows lie in the same order
    cdef Buffer[Row] rows
    cdef Buffer[Row] latest  # for each stretch and element, the suffix's last row that may end it
    cdef Buffer[uint64_t] joins  # a set of arcs

    cdef Buffer[Tally] tallies  # by item
    cdef Buffer[int32_t] touched
    cdef Buffer[Offer] offers
    cdef uint64_t scan

    cdef int start(
        self, const Choice* prefix, size_t length, ExtensionFinder snapshots
    ) except -1 nogil
    cdef int search(self, int64_t work) except -1 nogil
    cdef object split_off(self)
    cdef int resume(self, SuffixTask task) except -1
