from libc.stdint cimport int32_t, uint8_t, uint64_t


cdef extern from "base/bytes.h" namespace "desq" nogil:
    void look_up_bytes(const int32_t* items, size_t count, const uint8_t* table, uint8_t* out)
    void pack_words(const uint8_t* bytes, size_t words, int bit, uint64_t* packed)
