from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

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
    cdef double outputs_per_event


cdef inline uint64_t* cells_holding(Bitmaps bitmaps, int32_t item) noexcept nogil:
    return &bitmaps.holding[item * bitmaps.words]


cdef inline uint64_t* cells_growing(Bitmaps bitmaps, int32_t arc) noexcept nogil:
    return &bitmaps.facts[bitmaps.facts_at[arc]]


cdef inline uint64_t* cells_accepting(Bitmaps bitmaps, int32_t arc) noexcept nogil:
    return cells_growing(bitmaps, arc) + bitmaps.words
