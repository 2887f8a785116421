# Integers below 2**61 in one to eight bytes. The low three bits hold the length, so that neither
# direction branches. Both touch up to seven bytes past the value.

from libc.stdint cimport uint8_t, uint64_t


cdef enum:
    LENGTH_BITS = 3
    VARINT_OVERRUN = 8


cdef inline uint8_t* write_varint(uint8_t* at, uint64_t value) noexcept nogil:
    value <<= LENGTH_BITS
    cdef uint64_t more = highest_bit(value | 1) >> 3
    store64(at, value | more)
    return at + more + 1


cdef inline uint64_t read_varint(const uint8_t** at) noexcept nogil:
    cdef uint64_t word = load64(at[0])
    cdef uint64_t more = word & 7
    cdef uint64_t unused_bits = 56 - 8 * more
    at[0] += more + 1
    return word << unused_bits >> (unused_bits + LENGTH_BITS)
