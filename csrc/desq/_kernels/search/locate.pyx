"""Finds the positions at which a sequence generates a pattern."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, uint64_t

from desq._kernels.automaton.alphabet cimport Span, arcs_matching
from desq._kernels.automaton.fst cimport Fst
from desq._kernels.automaton.relation cimport set_image
from desq._kernels.base.bitset cimport copy_bits
from desq._kernels.base.buffer cimport Buffer, data_of
from desq._kernels.base.intrinsics cimport lowest_bit


@cython.final
cdef class Locator:
    cdef Fst fst
    # For each position and count: the arcs that may read the position, have then output that
    # many of the pattern's items, and can finish.
    cdef Buffer[uint64_t] viable
    cdef Buffer[uint64_t] scratch
    cdef size_t length, total
    cdef size_t band  # the most counts that one position can have, with the rest still to come

    def __init__(self, Fst fst):
        self.fst = fst
        self.viable.attach(fst.control.budget)
        self.scratch.attach(fst.control.budget)
        self.scratch.resize(2 * fst.words)

    def positions(self, sequence, pattern):
        """The earliest positions. The sequence must generate the pattern."""
        cdef size_t w, position, done = 0, words = self.fst.words
        cdef uint64_t* open_arcs = self.scratch.data
        cdef uint64_t* taken = open_arcs + words
        cdef bint outputs
        find_viable(self, sequence, pattern)
        copy_bits(open_arcs, self.fst.first, words)
        found = []
        for position in range(len(sequence)):
            outputs = False
            for w in range(words):
                taken[w] = open_arcs[w] & self.fst.outputting[w]
                taken[w] &= viable_at(self, position, done + 1)[w]
                outputs |= taken[w] != 0
            if outputs:
                found.append(position)
                done += 1
                if done == len(pattern):
                    return tuple(found)
            else:
                for w in range(words):
                    taken[w] = open_arcs[w] & ~self.fst.outputting[w]
                    taken[w] &= viable_at(self, position, done)[w]
            set_image(self.fst.follow, taken, open_arcs, words)
        raise ValueError("the sequence does not generate the pattern")


cdef inline uint64_t* viable_at(Locator self, size_t position, size_t done) noexcept:
    """Outside the band, this is one shared empty set."""
    if position == self.length or not fewest(self, position) <= done <= most(self, position):
        return &self.viable[self.length * self.band * self.fst.words]
    return &self.viable[(position * self.band + done - fewest(self, position)) * self.fst.words]


cdef inline size_t fewest(Locator self, size_t position) noexcept:
    return self.total - min(self.total, self.length - 1 - position)


cdef inline size_t most(Locator self, size_t position) noexcept:
    return min(self.total, position + 1)


cdef int find_viable(Locator self, sequence, pattern) except -1:
    cdef const int32_t* items = <int32_t*>data_of(sequence, 4)
    cdef const int32_t* wanted = <int32_t*>data_of(pattern, 4)
    cdef size_t w, position, done, words = self.fst.words
    cdef size_t length = len(sequence), total = len(pattern)
    cdef const uint64_t* outputting = self.fst.outputting
    cdef const uint64_t* matching
    cdef uint64_t* goals = self.scratch.data
    cdef uint64_t* arcs
    cdef uint64_t with_output
    self.length, self.total, self.band = length, total, min(total, length - total) + 1
    self.viable.assign_zeros((length * self.band + 1) * words)
    for position in reversed(range(length)):
        PyErr_CheckSignals()
        matching = arcs_matching(self.fst.alphabet, items[position])
        for done in range(fewest(self, position), most(self, position) + 1):
            for w in range(words):
                goals[w] = viable_at(self, position + 1, done)[w] & ~outputting[w]
                goals[w] |= viable_at(self, position + 1, done + 1)[w] & outputting[w]
            arcs = viable_at(self, position, done)
            set_image(self.fst.precede, goals, arcs, words)
            for w in range(words):
                if done == total and (position + 1 == length or not self.fst.anchored_end):
                    arcs[w] |= self.fst.final[w]
                arcs[w] &= matching[w]
                with_output = arcs[w] & outputting[w]
                arcs[w] ^= with_output
                if done:
                    arcs[w] |= arcs_outputting(
                        self, w, with_output, items[position], wanted[done - 1]
                    )
    return 0


cdef uint64_t arcs_outputting(
    Locator self, size_t w, uint64_t arcs, int32_t item, int32_t wanted
) noexcept:
    """Those of `arcs`, which is word `w` of a set, that can output `wanted` for `item`."""
    cdef uint64_t found = 0
    cdef const Span* spans
    cdef size_t at
    while arcs:
        spans = self.fst.arcs[64 * w + lowest_bit(arcs)].spans
        if spans != NULL:
            for at in range(spans[item].start, spans[item].start + spans[item].size):
                if self.fst.alphabet.outputs[at] == wanted:
                    found |= arcs & -arcs
        elif item == wanted:
            found |= arcs & -arcs
        arcs &= arcs - 1
    return found
