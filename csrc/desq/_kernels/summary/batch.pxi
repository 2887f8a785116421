"""The patterns that one pass matches, as a trie that also says which steps cost too much."""

from libc.math cimport log

from desq._kernels.automaton cimport JOINED_BIT
from desq._kernels.base cimport attach, data_of, edge_key, poll


cdef class Batch:
    def __init__(self, Ledger ledger, candidates, members):
        cdef const int32_t* items = <int32_t*>data_of(candidates.items, 4)
        cdef const int64_t* offsets = <int64_t*>data_of(candidates.offsets, 8)
        cdef const int64_t* most_uses = <int64_t*>data_of(candidates.most_uses, 8)
        cdef const double* costs = <double*>data_of(candidates.costs, 8)
        cdef int64_t member, index, at, node
        cdef double most_steps
        self.trie = Trie(ledger.control)
        attach(ledger.control.budget, self.prefixes, self.members)
        self.members.append(<int64_t*>data_of(members, 8), len(members))
        self.prefixes.push(Prefix(0, 0, -1, 0))
        with nogil:
            for member in range(self.members.size):
                poll(ledger.control)
                index, node = self.members[member], 0
                # One more use also makes all others cheaper, but by less than log2(e) in all.
                most_steps = gain_of_use(ledger, costs[index], most_uses[index]) + 1 / log(2)
                most_steps += rounding_slack(most_uses[index])
                # Each step that is still to come costs at least one bit.
                for at in range(offsets[index], offsets[index + 1]):
                    most_steps -= not items[at] & JOINED_BIT
                for at in range(offsets[index], offsets[index + 1]):
                    most_steps += not items[at] & JOINED_BIT
                    node = add_prefix(self, node, items[at], most_steps)
                self.prefixes[node].member = member


cdef int64_t add_prefix(Batch self, int64_t node, int32_t item, double most_steps) except -1 nogil:
    cdef uint64_t key = edge_key(node, item)
    cdef uint32_t elements = self.prefixes[node].elements + (not item & JOINED_BIT)
    self.prefixes[node].next_items |= <uint64_t>1 << (item & 63)
    node = self.trie.nodes.add(&key)
    if node == self.prefixes.size:
        self.prefixes.push(Prefix(0, most_steps, -1, elements))
    self.prefixes[node].most_steps = max(self.prefixes[node].most_steps, most_steps)
    return node
