from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t


cdef class Trie:
    # Node 0 is the empty pattern. Any other's key is its parent and its last item.
    cdef KeySet nodes


cdef inline uint64_t edge_key(uint64_t parent, uint32_t item) noexcept nogil:
    return parent << 32 | item


cdef inline int64_t find_child(Trie trie, uint64_t parent, uint32_t item) noexcept nogil:
    """Returns -1 if there is no such child."""
    cdef uint64_t key = edge_key(parent, item)
    return <int64_t>slot_of(trie.nodes, &key, 1)[0] - 1


cdef inline uint32_t parent_of(Trie trie, size_t node) noexcept nogil:
    return trie.nodes.keys[node] >> 32


cdef inline int32_t last_item_of(Trie trie, size_t node) noexcept nogil:
    return <uint32_t>trie.nodes.keys[node]
