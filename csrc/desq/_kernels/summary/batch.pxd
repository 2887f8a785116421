from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.base cimport Buffer, Trie


cdef struct Prefix:  # a node of the trie of a batch
    uint64_t next_items  # bit i % 64 is set for each item i that can follow; 0 if none can
    double most_steps  # a match that pays more for its steps helps no pattern that starts so
    int32_t member  # its index in the batch, or -1 if it is only a prefix
    uint32_t elements


cdef class Batch:
    cdef Trie trie
    cdef Buffer[Prefix] prefixes  # by node
    cdef Buffer[int64_t] members  # the index of each among the candidates
