"""Cuts sequences down to the pieces where a match may lie, faster than the DFA could read them."""

from libc.stdint cimport uint64_t
from libc.string cimport memset

from desq._kernels.bitset cimport set_bit
from desq._kernels.intrinsics cimport lowest_bit


cdef extern from "sieve.h" namespace "desq" nogil:
    void look_up_bytes(
        const int32_t* items, size_t count, const uint8_t* table, size_t table_size, uint8_t* out,
        bint may_shuffle,
    )
    uint64_t diagonal_bits(const uint8_t* depths, int depth)


cdef enum:
    OVERRUN = 64 + 8
    REST_CHUNKS = 15


cdef class Sieve:
    def __init__(self, Machine machine, tuning):
        cdef Buffer[uint8_t] by_class
        cdef Buffer[uint64_t] opening
        cdef size_t at, arc, w
        cdef uint8_t bit
        self.machine, self.most_kept_percent = machine, tuning.sieve_percent
        self.may_shuffle = tuning.byte_shuffles
        opening.attach(machine.control.budget)
        by_class.attach(machine.control.budget)
        self.depths_of.attach(machine.control.budget)
        self.depths.attach(machine.control.budget)
        self.items.attach(machine.control.budget)
        self.offsets.attach(machine.control.budget)
        self.sequences.attach(machine.control.budget)

        by_class.assign_zeros(machine.alphabet.classes + OVERRUN)
        for depth, arcs in enumerate(machine.opening_arcs):
            opening.assign_zeros(machine.words)
            for arc in arcs:
                set_bit(opening.data, arc)
            bit = 1 << depth
            for at in range(machine.alphabet.classes):
                for w in range(machine.words):
                    if machine.alphabet.matching[at * machine.words + w] & opening[w]:
                        by_class[at] |= bit
        self.depth = len(machine.opening_arcs)
        self.depths_of.assign_zeros(machine.alphabet.items + OVERRUN)
        look_up_bytes(
            <const int32_t*>machine.alphabet.class_of.data, machine.alphabet.items,
            by_class.data, machine.alphabet.classes, self.depths_of.data, self.may_shuffle,
        )

    cdef int sift(
        self, const int32_t* items, const int64_t* offsets, int64_t start, int64_t stop
    ) except -1 nogil:
        """Finds the pieces of some sequences. Returns False if they would save too little."""
        if self.resting:
            self.resting -= 1
            return False
        cdef int64_t first = offsets[start], size = offsets[stop] - first
        cdef int64_t block, at, piece_start = 0, piece_end = -1
        cdef int64_t longest = self.machine.longest_match, sequence = start
        cdef uint64_t starts
        self.depths.resize(size + OVERRUN)
        look_up_bytes(
            items + first, size, self.depths_of.data, self.machine.alphabet.items, self.depths.data,
            self.may_shuffle,
        )
        memset(self.depths.data + size, 0, OVERRUN)
        self.items.size = self.sequences.size = 0
        self.offsets.assign(1, 0)

        for block in range(0, size, 64):
            starts = diagonal_bits(self.depths.data + block, self.depth)
            while starts:
                at, starts = first + block + lowest_bit(starts), starts & (starts - 1)
                if at > piece_end or at >= offsets[sequence + 1]:
                    keep(self, items, piece_start, piece_end, sequence)
                    if 100 * <int64_t>self.items.size > self.most_kept_percent * size:
                        self.resting = REST_CHUNKS
                        return False
                    while at >= offsets[sequence + 1]:
                        sequence += 1
                    piece_start = at
                piece_end = min(at + longest, offsets[sequence + 1])
        keep(self, items, piece_start, piece_end, sequence)
        return True


cdef inline int keep(
    Sieve self, const int32_t* items, int64_t start, int64_t stop, int64_t sequence
) except -1 nogil:
    if start < stop:
        self.items.append(items + start, stop - start)
        self.offsets.push(self.items.size)
        self.sequences.push(sequence)
    return 0
