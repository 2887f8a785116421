from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from desq._kernels.base cimport Buffer, KeySet, edge_key


cdef enum:
    SPLIT = -1  # sentinel owner of a prefix that is split, as in desq.spark._plan


cdef class Shares:
    cdef KeySet nodes  # as in a trie
    cdef object plan
    cdef const int32_t* owners  # by node
    cdef const int64_t* bucket_offsets  # by node
    cdef const int32_t* bucket_owners
    cdef int32_t part
    cdef Buffer[uint8_t] leads_to_part  # by node


cdef inline int32_t owner_of_child(
    Shares shares, int64_t node, int32_t item, int64_t* child
) noexcept nogil:
    """`node` is split. Sets `child` to the child's node, or to -1 if it falls into a bucket."""
    cdef uint64_t key = edge_key(node, item)
    child[0] = shares.nodes.find(&key)
    if child[0] >= 0:
        return shares.owners[child[0]]
    cdef uint64_t first = shares.bucket_offsets[node], mixed = key * 0x9E3779B97F4A7C15ULL >> 32
    return shares.bucket_owners[first + (mixed * (shares.bucket_offsets[node + 1] - first) >> 32)]
