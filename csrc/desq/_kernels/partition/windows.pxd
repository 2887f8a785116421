from libc.stdint cimport int32_t, int64_t, uint64_t

from desq._kernels.automaton cimport Fst, Span
from desq._kernels.base cimport Buffer
from desq._kernels.results cimport Shares


# The range of events needed by the runs that output a split prefix and then an unsplit item.
cdef struct Window:
    int64_t start
    int64_t stop
    int32_t node  # the prefix
    int32_t item  # with its growth
    int32_t part


cdef struct Group:  # arcs that output the same for an event
    const Span* spans
    int growth


cdef struct Child:
    int32_t owner
    int32_t node


cdef class WindowFinder:
    cdef Fst fst
    cdef Shares shares
    cdef Runs runs
    cdef int64_t context
    cdef Buffer[int64_t] behind, ahead  # by arc
    cdef Buffer[Group] groups
    cdef Buffer[uint64_t] group_arcs
    cdef Buffer[Child] root_children  # by item; the most common look-up by far

    # The runs that have output a split prefix and no more, for this event and for the next.
    cdef Buffer[uint64_t] cursors[2]
    cdef Buffer[size_t] cursor_of  # by node; may be out of date
    cdef Buffer[uint64_t] scratch

    cdef const int32_t* letters
    cdef int64_t length, event
    cdef Buffer[Window] windows  # ordered by the event at which `item` is output

    cdef int start(self, const int32_t* letters, int64_t length) except -1 nogil
    cdef int find_more(self) except -1 nogil
