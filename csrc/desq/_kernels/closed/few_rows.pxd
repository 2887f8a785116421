from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.base.buffer cimport Buffer
from desq._kernels.closed.backscan cimport Backscan
from desq._kernels.results.collector cimport Choice, Results


cdef enum:
    MAX_ROWS = 64  # a set of rows is one word


cdef struct Entry:
    uint32_t symbol
    bint is_last  # of that symbol in its row


cdef struct Symbol:
    int32_t item
    double place  # on average, as a share of its rows' lengths
    uint64_t passed  # the rows in which the last step went past it
    uint64_t gone  # those in which that was its last entry


cdef struct Child:
    uint64_t rows
    uint32_t symbol
    bint is_due  # not known to be covered


cdef struct Frame:
    uint64_t rows
    size_t additions_start, additions_stop
    size_t next_child, children_start, children_stop
    uint32_t next_entries[MAX_ROWS]


cdef class FewRowsSearch:
    cdef Backscan backscan
    cdef Results results
    cdef size_t least_length  # of a pattern
    cdef Buffer[Choice] pattern

    cdef size_t rows
    cdef uint64_t first_cells[MAX_ROWS]
    cdef int64_t weights[MAX_ROWS]
    cdef bint is_weighted, has_repeats
    cdef Buffer[uint64_t] rows_of  # by item, while loading; otherwise 0
    cdef Buffer[uint32_t] symbol_of  # by item
    cdef Buffer[Entry] entries  # the rows' frequent items
    cdef Buffer[Symbol] symbols
    cdef Buffer[uint32_t] passed  # the symbols that the last step went past

    cdef Buffer[Frame] frames
    cdef Buffer[Child] children
    cdef Buffer[uint64_t] additions  # each the rows with room for some item at some place

    cdef int add_row(self, uint64_t position, uint32_t serial) except -1 nogil
    cdef int search(self, const Choice* pattern, size_t length) except -1 nogil
