# Sets of arcs, as `words` 64-bit words.

from libc.stdint cimport uint64_t


# Hot loops are compiled twice, through a tag argument: most automata fit one word.
cdef struct OneWord:
    char unused

cdef struct ManyWords:
    char unused

ctypedef fused Width:
    OneWord
    ManyWords


cdef inline bint has_bit(const uint64_t* bits, size_t index) noexcept nogil:
    return bits[index >> 6] >> (index & 63) & 1


cdef inline void set_bit(uint64_t* bits, size_t index) noexcept nogil:
    bits[index >> 6] |= <uint64_t>1 << (index & 63)


cdef inline void flip_bit(uint64_t* bits, size_t index) noexcept nogil:
    bits[index >> 6] ^= <uint64_t>1 << (index & 63)


cdef inline size_t next_bit(const uint64_t* bits, size_t index) noexcept nogil:
    """The first that is set from `index` on. There must be one."""
    cdef size_t at = index // 64
    cdef uint64_t word = bits[at] & ~0ULL << index % 64
    while not word:
        at += 1
        word = bits[at]
    return 64 * at + lowest_bit(word)


cdef inline size_t count_ones(uint64_t word) noexcept nogil:
    word -= word >> 1 & 0x5555555555555555ULL
    word = (word & 0x3333333333333333ULL) + (word >> 2 & 0x3333333333333333ULL)
    return ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56


cdef inline void clear_bits(uint64_t* bits, size_t words) noexcept nogil:
    cdef size_t w
    for w in range(words):
        bits[w] = 0


cdef inline void copy_bits(uint64_t* target, const uint64_t* source, size_t words) noexcept nogil:
    cdef size_t w
    for w in range(words):
        target[w] = source[w]


cdef inline bint any_bits(const uint64_t* bits, size_t words) noexcept nogil:
    cdef uint64_t found = 0
    cdef size_t w
    for w in range(words):
        found |= bits[w]
    return found != 0


cdef inline bint same_bits(const uint64_t* a, const uint64_t* b, size_t words) noexcept nogil:
    cdef uint64_t different = 0
    cdef size_t w
    for w in range(words):
        different |= a[w] ^ b[w]
    return different == 0
