from libc.stdint cimport int64_t, uint64_t

from desq._kernels.base cimport clear_bits, lowest_bit


cdef enum:
    NIBBLE_WORDS = 14  # an even number suits vector instructions
    OCTET_WORDS = 18 * NIBBLE_WORDS


cdef inline void count_bits(
    const uint64_t* words, size_t size, uint64_t wanted, int64_t* counts
) noexcept nogil:
    """Adds to `counts` how many words have each wanted bit, summing in nibbles, then bytes."""
    cdef uint64_t nibbles[4]
    cdef uint64_t octets[8]
    cdef size_t k, row, stop, octet_stop, at = 0
    cdef uint64_t bits
    while at < size:
        octet_stop = min(at + OCTET_WORDS, size)
        clear_bits(octets, 8)
        while at < octet_stop:
            stop = min(at + NIBBLE_WORDS, octet_stop)
            clear_bits(nibbles, 4)
            for row in range(at, stop):
                for k in range(4):
                    nibbles[k] += words[row] >> k & 0x1111111111111111ULL
            for k in range(4):
                octets[k] += nibbles[k] & 0x0F0F0F0F0F0F0F0FULL
                octets[k + 4] += nibbles[k] >> 4 & 0x0F0F0F0F0F0F0F0FULL
            at = stop
        bits = wanted
        while bits:
            k, bits = lowest_bit(bits), bits & (bits - 1)
            counts[k] += octets[k & 7] >> (k & 56) & 255
