"""Cuts sequences down to the pieces where a match may lie, faster than the DFA could read them."""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

from desq._kernels.base.bitset cimport set_bit
from desq._kernels.base.buffer cimport data_of
from desq._kernels.base.bytes cimport look_up_bytes
from desq._kernels.base.intrinsics cimport lowest_bit


cdef extern from "scan/prefilter.h" namespace "desq" nogil:
    uint64_t diagonal_bits(const uint8_t* depths, int depth)


cdef enum:
    OVERRUN = 64 + 8
    REST_CHUNKS = 15
    SAMPLE_BLOCKS = 128
    SAMPLE_BLOCK = 32


def share_of_openings(Fst fst, items):
    """At about how many of the positions the prefilter would let a match start, by a sample."""
    cdef const int32_t* letters = <int32_t*>data_of(items, 4)
    cdef const uint32_t* class_of = fst.alphabet.class_of.data
    cdef size_t depth, block, at, start, found = 0, size = len(items)
    cdef size_t depths = len(fst.opening_arcs)
    cdef Buffer[uint8_t] by_class
    by_class.attach(fst.control.budget)
    mark_classes(fst, &by_class)
    if size < SAMPLE_BLOCK + depths:
        return 1.0
    for block in range(SAMPLE_BLOCKS):
        start = (size - SAMPLE_BLOCK - depths) * block // SAMPLE_BLOCKS
        for at in range(start, start + SAMPLE_BLOCK):
            depth = 0
            while depth < depths and by_class[class_of[letters[at + depth]]] >> depth & 1:
                depth += 1
            found += depth == depths
    return found / <double>(SAMPLE_BLOCKS * SAMPLE_BLOCK)


cdef int mark_classes(Fst fst, Buffer[uint8_t]* by_class) except -1:
    """Bit k says that a class can be a match's event number k."""
    cdef Buffer[uint64_t] opening
    cdef size_t at, arc, w
    cdef uint8_t bit
    opening.attach(fst.control.budget)
    by_class.assign_zeros(fst.alphabet.classes + OVERRUN)
    for depth, arcs in enumerate(fst.opening_arcs):
        opening.assign_zeros(fst.words)
        for arc in arcs:
            set_bit(opening.data, arc)
        bit = 1 << depth
        for at in range(fst.alphabet.classes):
            for w in range(fst.words):
                if fst.alphabet.matching[at * fst.words + w] & opening[w]:
                    by_class.data[at] |= bit
    return 0


cdef class Prefilter:
    def __init__(self, Fst fst, tuning):
        cdef Buffer[uint8_t] by_class
        self.fst, self.most_kept_percent = fst, tuning.prefilter_percent
        self.may_shuffle = tuning.byte_shuffles
        by_class.attach(fst.control.budget)
        self.depths_of.attach(fst.control.budget)
        self.depths.attach(fst.control.budget)
        self.items.attach(fst.control.budget)
        self.offsets.attach(fst.control.budget)
        self.sequences.attach(fst.control.budget)
        self.origins.attach(fst.control.budget)

        mark_classes(fst, &by_class)
        self.depth = len(fst.opening_arcs)
        self.depths_of.assign_zeros(fst.alphabet.items + OVERRUN)
        look_up_bytes(
            <const int32_t*>fst.alphabet.class_of.data, fst.alphabet.items,
            by_class.data, fst.alphabet.classes, self.depths_of.data, self.may_shuffle,
        )

    cdef int cut(
        self, const int32_t* items, const int64_t* offsets, int64_t start, int64_t stop
    ) except -1 nogil:
        """Finds the pieces of some sequences. Returns False if they would save too little."""
        if self.resting:
            self.resting -= 1
            return False
        cdef int64_t first = offsets[start], size = offsets[stop] - first
        cdef int64_t block, at, piece_start = 0, piece_end = -1
        cdef int64_t longest = self.fst.longest_match, sequence = start
        cdef uint64_t starts
        self.depths.resize(size + OVERRUN)
        look_up_bytes(
            items + first, size, self.depths_of.data, self.fst.alphabet.items, self.depths.data,
            self.may_shuffle,
        )
        memset(self.depths.data + size, 0, OVERRUN)
        self.items.size = self.sequences.size = self.origins.size = 0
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
    Prefilter self, const int32_t* items, int64_t start, int64_t stop, int64_t sequence
) except -1 nogil:
    if start < stop:
        self.items.append(items + start, stop - start)
        self.offsets.push(self.items.size)
        self.sequences.push(sequence)
        self.origins.push(start)
    return 0
