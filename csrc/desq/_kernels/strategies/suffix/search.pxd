from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.base cimport Buffer
from desq._kernels.pruning cimport EqualDatabases
from desq._kernels.results cimport Choice
from desq._kernels.strategies.general cimport SubtreeSearch


cdef struct Element:  # as in desq._fst.free_end
    int32_t arc
    int32_t exit
    uint64_t following


cdef struct Offer:
    int32_t item
    Row row


cdef struct Tally:  # of an item's offers
    int64_t bound
    int64_t weight  # the part of that from the last stretch
    uint32_t stretch  # plus one
    size_t rows  # the number of offers, and later the index of the next row to write
    uint64_t latest  # of their positions
    uint64_t seen_in
    uint64_t bit  # this item's bit in `later` sets; only the first 64 children have one
    uint64_t later


cdef struct Child:
    uint64_t urgency  # of siblings, the highest is searched first
    int32_t rank  # and then the lowest
    int32_t item


# The stack's pattern is the prefix, then the suffix's elements in reverse; each set keeps its
# order. A node's database is its rows, and its `state` is the number of the suffix's elements.
cdef class SuffixSearch(SubtreeSearch):
    cdef EqualDatabases equal_databases  # None if a mirrored `backscan` is used instead
    cdef Buffer[Element] elements
    cdef Buffer[int32_t] exits  # by arc
    cdef Buffer[int32_t] ranks  # by item

    cdef Buffer[Choice] reported  # the pattern in its true order
    cdef size_t prefix_length
    cdef uint64_t prefix_number
    cdef PrefixEnds ends
    cdef uint64_t possible  # the elements that can come anywhere after the prefix

    cdef Buffer[Row] latest  # for each stretch and element, the suffix's last row that may end it
    cdef Buffer[uint64_t] joins  # a set of arcs

    cdef Buffer[Tally] tallies  # by item
    cdef Buffer[int32_t] touched
    cdef Buffer[Offer] offers
    cdef Buffer[Child] children
    cdef uint64_t scan
