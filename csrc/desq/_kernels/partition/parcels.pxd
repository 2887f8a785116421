# A parcel is a `Totals`, and then trimmed sequences as varints. Each has its weight if there are
# weights, its events, and END. An event has a symbol for each item, and then the time since the
# event before it if there are times. With baskets, a symbol's lowest bit says that more follow.
# With conditions, an event that is no blank ends with the bits of those that hold at it. With
# `;same`, each stretch is written as a sequence, after a flag that it continues the one before.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.base cimport read_varint, write_varint


cdef enum:
    END = 0
    BLANK = 1
    FIRST_ITEM = 2  # item i is FIRST_ITEM + i

cdef enum:
    MOST_SYMBOL_BYTES = 5
    MOST_WIDE_BYTES = 10


cdef struct Totals:
    int64_t sequences
    int64_t events
    int64_t items


cdef inline uint8_t* write_wide(uint8_t* at, uint64_t value) noexcept nogil:
    """For a value that may be too large for one varint."""
    return write_varint(write_varint(at, <uint32_t>value), value >> 32)


cdef inline uint64_t read_wide(const uint8_t** at) noexcept nogil:
    cdef uint64_t low = read_varint(at)
    return low | read_varint(at) << 32
