from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.buffer cimport Buffer, FourBuffers
from desq._kernels.closed.backscan cimport Backscan
from desq._kernels.closed.few_rows cimport FewRowsSearch
from desq._kernels.results.collector cimport Choice, Results
from desq._kernels.subtrees.dense_table cimport MAX_PLANES, DenseTable


# A pattern whose extensions are being tried. Its sets of symbols have a word for each plane.
cdef struct Frame:
    size_t start  # of its rows
    size_t size
    uint64_t frequent[MAX_PLANES]  # the symbols that enough of its rows hold
    uint64_t untried[MAX_PLANES]  # those that may be output next, and then grow


cdef class DenseSearch:
    cdef Fst fst
    cdef DenseTable table
    cdef Results results
    cdef Backscan backscan
    cdef FewRowsSearch few_rows
    cdef Buffer[Choice] pattern
    cdef size_t base_length
    cdef int64_t work

    cdef Buffer[Frame] frames
    cdef Buffer[uint64_t] followers  # by depth and symbol: what may still be frequent after it
    cdef Buffer[int64_t] supports  # for each frame, by symbol
    cdef Buffer[uint64_t] open_arcs  # for each frame, those that may output next
    cdef Buffer[uint64_t] taken_arcs

    # A row is a sequence's first entry that a pattern has not used, and the symbols from there.
    cdef Buffer[uint32_t] row_entries
    cdef FourBuffers[uint64_t] row_symbols  # by plane
    cdef Buffer[uint32_t] selected

    cdef int start(self, const Choice* pattern, size_t length, int32_t arc) except -1 nogil
    cdef int search(self, int64_t work) except -1 nogil
    cdef object split_off(self)
