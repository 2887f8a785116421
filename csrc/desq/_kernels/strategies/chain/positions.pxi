"""Bit sets of corpus positions, which test a context at 64 positions at a time."""

import numpy as np

cimport cython
from libc.stdint cimport INT32_MAX, uint8_t
from libc.string cimport memcpy, memset

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport (
    attach, data_of, has_bit, in_huge_pages, look_up_bytes, pack_words, poll, set_bit,
)


cdef extern from "strategies/chain/positions.h" namespace "desq" nogil:
    cdef cppclass Forward:
        pass

    cdef cppclass Backward:
        pass

    uint32_t bit_count(uint64_t word)
    void move[Way](const uint64_t* set, Text& text, size_t words, Gap gap, uint64_t* moved)


cdef enum:
    SPARE_WORDS = 2
    MOST_MARKS = 8
    WORDS_AT_ONCE = 64


cdef class Layout:
    """A corpus as it lies in memory, and where its sequences start."""

    def __init__(self, sequences, Control control):
        cdef const int64_t* offsets = <int64_t*>data_of(sequences.offsets, 8)
        cdef const int32_t* letters = <int32_t*>data_of(sequences.items, 4)
        cdef size_t count = len(sequences.offsets) - 1, size = len(sequences.items)
        self.control, self.sequences = control, sequences
        self.words, self.largest_weight = size // 64 + 1, 1
        self.barriers, self.barriers_of = [], {}
        self.sequence_starts = fill_starts(self, &self.starts, sequences.part_offsets)
        if sequences.parts is not None:
            self.sequence_starts = fill_starts(self, &self.sequence_storage, sequences.offsets)
        self.text = Text(letters, size, self.starts.data, NULL)
        self.first_rare = INT32_MAX if sequences.baskets is None else sequences.baskets.first
        if sequences.times is not None:
            self.text.times = <int64_t*>data_of(sequences.times, 8)
        if sequences.weights is not None:
            index_weights(self, offsets, <int64_t*>data_of(sequences.weights, 8), count)

    def set_skippable(self, wait, Positions skippable):
        """Says which events a wait with `without` may skip."""
        cdef size_t word
        self.control.spend(self.words * sizeof(uint64_t))
        self.barriers.append(np.empty(self.words, np.uint64))
        cdef uint64_t* barriers = <uint64_t*>data_of(self.barriers[len(self.barriers) - 1], 8)
        for word in range(self.words):
            barriers[word] = ~skippable.bits[word]
        self.barriers_of[wait] = <size_t>barriers

    def firsts(self):
        """The first position of each part."""
        cdef Positions positions = unset(self)
        memcpy(positions.bits.data, self.starts.data, self.words * sizeof(uint64_t))
        positions.bits[self.text.size // 64] &= (<uint64_t>1 << self.text.size % 64) - 1
        return positions

    def lasts(self):
        cdef Positions positions = unset(self)
        cdef const uint64_t* starts = self.starts.data
        cdef size_t word
        for word in range(self.words):
            positions.bits[word] = starts[word] >> 1 | starts[word + 1] << 63
        return positions


cdef const uint64_t* fill_starts(Layout self, Buffer[uint64_t]* starts, offsets) except NULL:
    cdef const int64_t* cuts = <int64_t*>data_of(offsets, 8)
    cdef size_t at, count = len(offsets)
    attach(self.control.budget, starts[0])
    starts.assign_zeros(self.words + SPARE_WORDS)
    for at in range(count):
        set_bit(starts.data, cuts[at])
    return starts.data


cdef int index_weights(
    Layout self, const int64_t* offsets, const int64_t* weights, size_t sequences
) except -1:
    cdef size_t at
    attach(self.control.budget, self.sequence_weights, self.starts_before)
    self.sequence_weights.reserve(sequences + 1)
    for at in range(sequences):
        if offsets[at] < offsets[at + 1]:
            self.sequence_weights.push(weights[at])
            self.largest_weight = max(self.largest_weight, weights[at])
    self.starts_before.push(0)
    for at in range(self.words):
        self.starts_before.push(self.starts_before[at] + bit_count(self.sequence_starts[at]))
    self.weights = Weights(
        self.sequence_weights.data, self.sequence_starts, self.starts_before.data
    )
    return 0


cdef class Positions:
    """A set of positions, initially empty. Operations return new sets."""

    def __init__(self, Layout layout):
        allocate_bits(self, layout)
        self.bits.assign_zeros(self.bits.size)

    def __len__(self):
        cdef size_t word, count = 0, words = self.layout.words
        for word in range(words):
            count += bit_count(self.bits[word])
        return count

    def __and__(self, Positions other):
        cdef Positions both = unset(self.layout)
        cdef size_t word, words = self.layout.words
        for word in range(words):
            both.bits[word] = self.bits[word] & other.bits[word]
        return both

    def __or__(self, Positions other):
        cdef Positions either = unset(self.layout)
        cdef size_t word, words = self.layout.words
        for word in range(words):
            either.bits[word] = self.bits[word] | other.bits[word]
        return either

    def later(self, gap):
        """The positions that the gap leads to from one of these, in its sequence."""
        cdef Positions moved = unset(self.layout)
        cdef Gap bound = gap_of(self.layout, gap)
        move[Forward](self.bits.data, self.layout.text, self.layout.words, bound, moved.bits.data)
        return moved

    def earlier(self, gap):
        """The positions from which the gap leads to one of these."""
        cdef Positions moved = unset(self.layout)
        cdef Gap bound = gap_of(self.layout, gap)
        move[Backward](self.bits.data, self.layout.text, self.layout.words, bound, moved.bits.data)
        return moved


cdef int allocate_bits(Positions self, Layout layout) except -1:
    """Allocates large sets in huge pages, because page faults would dominate their cost."""
    cdef size_t size = (layout.words + SPARE_WORDS) * sizeof(uint64_t)
    self.layout = layout
    if in_huge_pages(size) > size:
        self.bits.attach_with_own_pages(layout.control.budget)
    else:
        attach(layout.control.budget, self.bits)
    self.bits.reserve(in_huge_pages(size) // sizeof(uint64_t))
    self.bits.resize(layout.words + SPARE_WORDS)
    memset(&self.bits[layout.words], 0, SPARE_WORDS * sizeof(uint64_t))
    return 0


cdef Positions unset(Layout layout):
    cdef Positions positions = Positions.__new__(Positions)
    allocate_bits(positions, layout)
    return positions


@cython.final
cdef class Marker:
    """Finds where each of up to eight arcs matches, in one pass that threads can share."""

    cdef Layout layout
    cdef readonly list found
    cdef uint64_t* sets[MOST_MARKS]
    cdef Buffer[uint8_t] marks  # by letter, with a bit for each arc
    cdef int count

    def __init__(self, Layout layout, Fst fst, list arcs):
        cdef Buffer[uint8_t] by_class
        cdef size_t at, arc
        cdef int bit
        self.layout, self.found, self.count = layout, [unset(layout) for _ in arcs], len(arcs)
        attach(layout.control.budget, by_class)
        by_class.assign_zeros(fst.alphabet.classes)
        for bit, arc in enumerate(arcs):
            self.sets[bit] = (<Positions>self.found[bit]).bits.data
            for at in range(fst.alphabet.classes):
                by_class[at] |= has_bit(&fst.alphabet.matching[at * fst.words], arc) << bit
        attach(layout.control.budget, self.marks)
        self.marks.assign_zeros(fst.alphabet.items)
        look_up_bytes(
            <const int32_t*>fst.alphabet.class_of.data, self.marks.size, by_class.data,
            self.marks.data,
        )

    def fill(self, size_t shard, size_t shards):
        cdef size_t word = self.layout.words * shard // shards
        cdef size_t stop = self.layout.words * (shard + 1) // shards
        with nogil:
            while word < stop:
                poll(self.layout.control)
                mark_words(self, word, min(stop - word, <size_t>WORDS_AT_ONCE))
                word += WORDS_AT_ONCE


cdef void mark_words(Marker self, size_t first, size_t words) noexcept nogil:
    cdef uint8_t marks[64 * WORDS_AT_ONCE]
    cdef size_t count = min(64 * words, self.layout.text.size - 64 * first)
    cdef int bit
    look_up_bytes(self.layout.text.letters + 64 * first, count, self.marks.data, marks)
    memset(marks + count, 0, 64 * words - count)
    for bit in range(self.count):
        pack_words(marks, words, bit, self.sets[bit] + first)
