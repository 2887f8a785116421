"""Numbers patterns by their prefixes."""

import numpy as np

from libc.stdint cimport int64_t


cdef class Trie:
    def __init__(self, Control control):
        cdef uint64_t root = ~<uint64_t>0
        self.nodes = KeySet(1, control)
        self.nodes.add(&root)

    def __len__(self):
        return self.nodes.count

    def insert(self, items, offsets):
        """Adds patterns given as flat arrays, and returns the node of each."""
        cdef const int32_t* ids = <int32_t*>data_of(items, 4)
        cdef const int64_t* bounds = <int64_t*>data_of(offsets, 8)
        nodes = np.zeros(len(offsets) - 1, np.int64)
        cdef int64_t* node = <int64_t*>data_of(nodes, 8)
        cdef int64_t pattern, at
        cdef uint64_t key
        for pattern in range(len(nodes)):
            for at in range(bounds[pattern], bounds[pattern + 1]):
                key = edge_key(node[pattern], ids[at])
                node[pattern] = self.nodes.add(&key)
        return nodes
