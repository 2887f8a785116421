from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from desq._kernels.automaton.alphabet cimport Span
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.scan.pruned cimport PrunedCorpus


# Each bitmap has `words` words, and a bit for each cell.
cdef class Bitmaps:
    cdef PrunedCorpus pruned
    cdef const Span* spans  # of the one union that all outputs pick from
    cdef size_t words
    cdef Buffer[uint64_t] holding  # by frequent item: where it can be output
    cdef Buffer[uint64_t] offering  # where some item can
    cdef Buffer[uint64_t] separators
    cdef Buffer[uint64_t] facts  # for each arc with output: where it grows, and where it accepts
    cdef Buffer[int64_t] facts_at  # by arc
    cdef Buffer[uint8_t] accepts_all  # by arc: wherever an item can be output

    # The same by cell: the items that it can output.
    cdef Buffer[uint32_t] item_offsets
    cdef Buffer[uint16_t] items
    cdef double outputs_per_event

    # With unbounded gaps, an item's last cell in a sequence tells whether it can still come. These
    # are empty unless each sequence is one short stretch, and the table no larger than `holding`.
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
    """With `first_cells`: of the sequence that has a cell, given a serial that is no higher."""
    while bitmaps.first_cells[least + 1] <= position:
        least += 1
    return least
