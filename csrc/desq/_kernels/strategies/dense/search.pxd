from libc.stdint cimport int64_t, uint32_t, uint64_t

from desq._kernels.base cimport Buffer, FourBuffers
from desq._kernels.strategies.general cimport SubtreeSearch


# A pattern whose extensions are being tried. Its sets of symbols have a word for each plane.
cdef struct Frame:
    size_t start  # of its rows
    size_t size
    uint64_t frequent[MAX_PLANES]  # the symbols that enough of its rows hold


# A node has no database: `state` is its last symbol, and its length identifies its frame.
cdef class DenseSearch(SubtreeSearch):
    cdef DenseTable table
    cdef size_t most_bytes  # of a table with over 64 symbols, or with `;within`
    cdef size_t base_length  # of the pattern at the top of the subtree

    cdef Buffer[Frame] frames
    cdef Buffer[uint64_t] followers  # by depth and symbol: what may still be frequent after it
    cdef int64_t supports[64 * MAX_PLANES]  # in the newest frame, by symbol
    cdef Buffer[uint64_t] open_arcs  # for each frame, those that may output next
    cdef Buffer[uint64_t] taken_arcs

    # A row is a sequence's first entry after the pattern, and the set of symbols from there on.
    cdef Buffer[uint32_t] row_entries
    cdef FourBuffers[uint64_t] row_symbols  # by plane
    cdef Buffer[uint32_t] selected
    # With `;within`, a sequence may have several rows. For counting, they are merged into these.
    cdef Buffer[uint32_t] merged_entries
    cdef Buffer[uint64_t] merged_symbols
