"""Which part of a distributed search owns a pattern. `desq.spark._plan.Plan` has the rules."""

import numpy as np

from desq._kernels.base cimport Control, attach, data_of


cdef class Shares:
    def __init__(self, plan, int32_t part, Control control):
        """The plan from the view of one part. The part `SPLIT` owns the split prefixes."""
        cdef const int32_t* parents = <int32_t*>data_of(plan.parents, 4)
        cdef const int32_t* items = <int32_t*>data_of(plan.items, 4)
        cdef size_t node, count = len(plan.parents)
        cdef int64_t bucket
        cdef uint64_t key
        self.plan, self.part, self.nodes = plan, part, KeySet(1, control)
        self.owners = <int32_t*>data_of(plan.owners, 4)
        self.bucket_offsets = <int64_t*>data_of(plan.bucket_offsets, 8)
        self.bucket_owners = <int32_t*>data_of(plan.bucket_owners, 4)
        for node in range(count):
            key = edge_key(parents[node], items[node]) if node else ~<uint64_t>0
            self.nodes.add(&key)
        attach(control.budget, self.leads_to_part)
        self.leads_to_part.assign_zeros(count)
        for node in reversed(range(count)):
            self.leads_to_part[node] |= self.owners[node] == part
            for bucket in range(self.bucket_offsets[node], self.bucket_offsets[node + 1]):
                self.leads_to_part[node] |= self.bucket_owners[bucket] == part
            self.leads_to_part[parents[node]] |= self.leads_to_part[node]

    def owners_of(self, items, offsets):
        """The part that owns each of the patterns, which are given as flat arrays."""
        cdef const int32_t* ids = <int32_t*>data_of(items, 4)
        cdef const int64_t* bounds = <int64_t*>data_of(offsets, 8)
        owners = np.full(len(offsets) - 1, SPLIT, np.int32)
        cdef int32_t* owner = <int32_t*>data_of(owners, 4)
        cdef int64_t pattern, at, node
        for pattern in range(len(owners)):
            node, at = 0, bounds[pattern]
            while at < bounds[pattern + 1] and owner[pattern] == SPLIT:
                owner[pattern] = owner_of_child(self, node, ids[at], &node)
                at += 1
        return owners
