# A copy of the corpus in which a window needs no test at all. It has a symbol of one or two bytes
# for each item, and before and after each sequence as much padding as the widest window reaches.
#
# A frequent item is its own symbol. The spare symbols that follow stand for padding and for items
# that no step outputs. They are counted like any other, and then ignored; there are several so
# that no counter holds up the rest. Where steps generalize, further symbols stand for infrequent
# items with the same frequent ancestors. If all steps do, they take that of a frequent item with
# just their outputs.

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t

from desq._kernels.automaton.alphabet cimport Alphabet, Span
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.chain.positions cimport Layout, Positions, Weights


cdef extern from "chain/padded.h" namespace "desq" nogil:
    const int SPARE_SYMBOLS
    const int LONGEST_ROW

    cdef struct Symbols:
        const void* data  # in whole blocks of 64
        uint32_t bytes
        const uint64_t* starts  # of the groups; NULL if each position is one
        const uint64_t* firsts  # where a pattern may start; NULL if anywhere

    cdef struct Rows:
        const uint16_t* outputs  # `size` for each symbol; NULL if each is its own output
        uint32_t size


cdef class PaddedCopy:
    cdef Layout layout
    cdef Alphabet alphabet
    cdef size_t padding
    cdef Symbols symbols
    cdef Buffer[uint8_t] data
    cdef Buffer[uint64_t] starts
    cdef Weights weights  # by its own positions
    cdef Buffer[uint32_t] starts_before
    cdef Buffer[uint64_t] heavy

    cdef Buffer[uint16_t] symbol_of  # by item; empty if all steps are plain wildcards

    # Only where steps generalize.
    cdef Buffer[int32_t] representatives  # by symbol: an item, or -1 if it is spare
    cdef Buffer[uint16_t] plain_rows, general_rows

    cdef Positions shifted(self, Positions positions)
    cdef Rows rows_for(self, const Span* spans) noexcept
