from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Span
from desq._kernels.base cimport Buffer, FourBuffers
from desq._kernels.projection cimport Extension, ExtensionFinder


cdef enum:
    MAX_PLANES = 4  # a plane here is one 64-bit word of a set of symbols
    MAX_SYMBOLS = 255


cdef class DenseTable:
    cdef ExtensionFinder finder
    cdef const Span* spans  # NULL if items are output as they are
    cdef int32_t arc  # with `spans`: any output arc, as all output the same
    cdef size_t planes
    cdef Buffer[int32_t] items  # by symbol
    cdef Buffer[uint8_t] symbol_of  # by item
    cdef uint64_t bit_of[MAX_PLANES][256]

    # The sequences' remainders after the pattern, back to back. An entry is one symbol in them.
    cdef Buffer[uint8_t] symbols
    cdef FourBuffers[uint64_t] later  # by plane: the symbols at later positions of the sequence
    cdef bint is_narrow  # with up to 32 symbols, the first plane holds 32-bit words instead
    cdef Buffer[uint8_t] same_position  # with `spans`: how many entries of this position follow
    cdef Buffer[uint32_t] serials  # with weights or `;within`
    # For each sequence: its snapshot, with its first entry in place of the item.
    # With `;within`, a sequence has one for each limit, and its remainder ends at that limit.
    cdef Buffer[Extension] origins
    cdef Buffer[uint64_t] limits  # by origin, with `;within`

    # By arc: the symbols that it may output, and the value of `loads` when they were computed.
    cdef Buffer[uint64_t] outputs
    cdef Buffer[int64_t] outputs_load
    cdef int64_t loads

    cdef int load(self, const int32_t* items, size_t count, int32_t arc) except -1 nogil
    cdef const uint64_t* outputs_of(self, size_t arc) noexcept nogil
    cdef size_t origin_of(self, size_t entry) noexcept nogil
    cdef uint64_t next_output(self, uint64_t position, int32_t item) noexcept nogil


cdef inline void gather_later(
    DenseTable table, size_t plane, const uint32_t* entries, size_t count, uint64_t* sets
) noexcept nogil:
    """Gathers `later` in a loop of its own, so that the cache misses overlap."""
    cdef const uint64_t* words = table.later[plane].data
    cdef size_t at
    if table.is_narrow:
        for at in range(count):
            sets[at] = (<const uint32_t*>words)[entries[at]]
    else:
        for at in range(count):
            sets[at] = words[entries[at]]
