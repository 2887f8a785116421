from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Span
from desq._kernels.base cimport Buffer
from desq._kernels.scan cimport PrunedCorpus


# Each bitmap has `words` words, and a bit for each cell.
cdef class Bitmaps:
    cdef PrunedCorpus pruned
    cdef const Span* spans  # of the one union of item expressions that all output arcs share
    cdef size_t words
    cdef Buffer[uint64_t] holding  # by frequent item: where it can be output
    cdef Buffer[uint64_t] offering  # the cells at which any item can be output
    cdef Buffer[uint64_t] separators
    cdef Buffer[uint64_t] facts  # for each arc with output: where it grows, and where it accepts
    cdef Buffer[int64_t] facts_at  # by arc
    cdef Buffer[uint8_t] accepts_all  # by arc: whether it accepts at every cell of `offering`

    # The transpose of `holding`: the items that each cell can output.
    cdef Buffer[uint32_t] item_offsets
    cdef Buffer[uint16_t] items
    cdef double outputs_per_event

    # With unbounded gaps, an item's last cell in a sequence tells whether it can still follow. The
    # tables are empty unless each sequence is one short stretch and `last_cells` is small.
    cdef Buffer[int16_t] last_cells  # by serial and item, from 1; 0 if it has none
    cdef size_t row_size
    cdef Buffer[uint64_t] first_cells, end_cells  # by serial


cdef inline uint64_t* cells_holding(Bitmaps bitmaps, int32_t item) noexcept nogil:
    return &bitmaps.holding[item * bitmaps.words]


cdef inline uint64_t* cells_growing(Bitmaps bitmaps, int32_t arc) noexcept nogil:
    return &bitmaps.facts[bitmaps.facts_at[arc]]


cdef inline uint64_t* cells_accepting(Bitmaps bitmaps, int32_t arc) noexcept nogil:
    return cells_growing(bitmaps, arc) + bitmaps.words


cdef inline uint32_t serial_at(Bitmaps bitmaps, uint64_t position, uint32_t least) noexcept nogil:
    """The serial of a cell's sequence, searching up from `least`. Needs `first_cells`."""
    while bitmaps.first_cells[least + 1] <= position:
        least += 1
    return least
