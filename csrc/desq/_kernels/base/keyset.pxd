from libc.stdint cimport int64_t, uint32_t, uint64_t


cdef class KeySet:
    cdef Control control
    cdef size_t words
    cdef size_t count
    cdef Buffer[uint64_t] keys  # key i starts at i * words
    cdef Buffer[uint32_t] slots  # a key's number plus one

    cdef int64_t add(self, const uint64_t* key) except -1 nogil
    cdef int64_t add_again(self, size_t number) except -1 nogil
    cdef int64_t find(self, const uint64_t* key) noexcept nogil
    cdef int clear(self) except -1 nogil


# `words` is `keys.words`. A caller that passes a constant gets faster code.

cdef inline size_t home_of(KeySet keys, const uint64_t* key, size_t words) noexcept nogil:
    cdef uint64_t mixed = 0
    cdef size_t w
    for w in range(words):
        mixed = (mixed ^ key[w] ^ key[w] >> 29) * 0x9E3779B97F4A7C15ULL
        mixed ^= mixed >> 32
    return mixed & (keys.slots.size - 1)


cdef inline uint32_t* slot_of(KeySet keys, const uint64_t* key, size_t words) noexcept nogil:
    cdef size_t at = home_of(keys, key, words)
    while keys.slots[at] and not same_bits(&keys.keys[(keys.slots[at] - 1) * words], key, words):
        at = (at + 1) & (keys.slots.size - 1)
    return &keys.slots[at]
