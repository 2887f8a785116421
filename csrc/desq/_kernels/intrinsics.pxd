from libc.stdint cimport uint8_t, uint64_t


cdef extern from "intrinsics.h" namespace "desq" nogil:
    int lowest_bit(uint64_t word)
    int highest_bit(uint64_t word)
    void prefetch(const void* address)
    uint64_t load64(const void* source)
    void store64(void* target, uint64_t word)
    size_t distance_to(const uint8_t* source, uint8_t byte)
