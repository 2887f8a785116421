from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t


cdef extern from "base/intrinsics.h" namespace "desq" nogil:
    int lowest_bit(uint64_t word)
    int highest_bit(uint64_t word)
    void prefetch(const void* address)
    uint64_t load64(const void* source)
    void store64(void* target, uint64_t word)
    void pair_four(void* pairs, const int32_t* firsts, uint32_t second)
    uint64_t column_of(const uint64_t* words, size_t count, int bit)
    size_t distance_to(const uint8_t* source, uint8_t byte)
