"""Sets of positions in a corpus. With them, a context is tested in 64 places at a time."""

cimport cython
from libc.string cimport memcpy, memset

from desq._kernels.automaton.fst cimport UNBOUNDED, Fst
from desq._kernels.base.bitset cimport has_bit, set_bit
from desq._kernels.base.buffer cimport data_of, in_huge_pages
from desq._kernels.base.bytes cimport look_up_bytes, pack_words
from desq._kernels.base.control cimport poll


cdef extern from "chain/positions.h" namespace "desq" nogil:
    cdef cppclass Forward:
        pass

    cdef cppclass Backward:
        pass

    cdef struct Reach:
        const uint64_t* starts
        size_t words
        size_t least
        size_t most
        bint is_free  # positions then go on to their sequence's edge

    void move[Way](const uint64_t* set, Reach reach, uint64_t* moved)


cdef enum:
    SPARE_WORDS = 2
    SPARE_SETS = 4
    MOST_MARKS = 8
    WORDS_AT_ONCE = 64
    TABLE_OVERRUN = 16


cdef class Layout:
    """A corpus as it lies in memory, and where its sequences start."""

    def __init__(self, items, offsets, weights, Control control):
        cdef const int64_t* bounds = <int64_t*>data_of(offsets, 8)
        cdef size_t at, sequence, sequences = len(offsets) - 1, longest = 0
        self.control, self.arrays = control, (items, offsets, weights)
        self.offsets, self.sequences = bounds, sequences
        self.items, self.size = <int32_t*>data_of(items, 4), len(items)
        self.words, self.largest_weight = self.size // 64 + 1, 1
        self.known_starts.attach(control.budget)
        for at in range(SPARE_SETS):
            self.spare_sets[at].attach(control.budget)
        for sequence in range(sequences):
            longest = max(longest, <size_t>(bounds[sequence + 1] - bounds[sequence]))
        self.longest = longest
        if weights is not None:
            self.given_weights = <int64_t*>data_of(weights, 8)
            index_weights(self, bounds, self.given_weights, sequences)

    cdef const uint64_t* starts(self) except NULL:
        cdef size_t sequence
        if not self.known_starts.size:
            self.known_starts.assign_zeros(self.words + SPARE_WORDS)
            for sequence in range(self.sequences + 1):
                set_bit(self.known_starts.data, self.offsets[sequence])
        return self.known_starts.data

    def release_spare_sets(self):
        cdef size_t at
        for at in range(SPARE_SETS):
            self.spare_sets[at].release()

    def firsts(self):
        """The first position of each sequence."""
        cdef Positions positions = unset(self)
        memcpy(positions.bits.data, self.starts(), self.words * sizeof(uint64_t))
        positions.bits[self.size // 64] &= (<uint64_t>1 << self.size % 64) - 1
        return positions

    def lasts(self):
        cdef Positions positions = unset(self)
        cdef const uint64_t* starts = self.starts()
        cdef size_t word
        for word in range(self.words):
            positions.bits[word] = starts[word] >> 1 | starts[word + 1] << 63
        return positions


cdef int index_weights(
    Layout self, const int64_t* offsets, const int64_t* weights, size_t sequences
) except -1:
    cdef size_t at
    self.sequence_weights.attach(self.control.budget)
    self.starts_before.attach(self.control.budget)
    self.sequence_weights.reserve(sequences + 1)
    for at in range(sequences):
        if offsets[at] < offsets[at + 1]:
            self.sequence_weights.push(weights[at])
            self.largest_weight = max(self.largest_weight, weights[at])
    self.starts()
    self.weights = weights_by(self.sequence_weights.data, &self.known_starts, &self.starts_before)
    return 0


@cython.no_gc
cdef class Positions:
    """Starts empty. Its operations give new sets."""

    def __init__(self, Layout layout):
        make_room(self, layout)
        self.bits.assign_zeros(self.bits.size)

    def __dealloc__(self):
        cdef size_t at
        for at in range(0 if self.layout is None else SPARE_SETS):
            if not self.layout.spare_sets[at].size:
                self.layout.spare_sets[at].swap(self.bits)
                break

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

    def later(self, int64_t least, int64_t most):
        """The positions that lie `least` to `most` after one of these, in its sequence."""
        cdef Positions moved = unset(self.layout)
        move[Forward](self.bits.data, reach(self.layout, least, most), moved.bits.data)
        return moved

    def earlier(self, int64_t least, int64_t most):
        cdef Positions moved = unset(self.layout)
        move[Backward](self.bits.data, reach(self.layout, least, most), moved.bits.data)
        return moved


cdef Reach reach(Layout layout, int64_t least, int64_t most) except *:
    cdef bint is_free = most >= UNBOUNDED
    return Reach(layout.starts(), layout.words, least, least if is_free else most, is_free)


cdef int make_room(Positions self, Layout layout) except -1:
    """A set is soon worked out, so the first touch of its pages would be most of its cost."""
    cdef size_t at, size = (layout.words + SPARE_WORDS) * sizeof(uint64_t)
    self.layout = layout
    if in_huge_pages(size) > size:
        self.bits.attach_with_own_pages(layout.control.budget)
    else:
        self.bits.attach(layout.control.budget)
    for at in range(SPARE_SETS):
        if layout.spare_sets[at].size:
            self.bits.swap(layout.spare_sets[at])
            return 0
    self.bits.reserve(in_huge_pages(size) // sizeof(uint64_t))
    self.bits.resize(layout.words + SPARE_WORDS)
    memset(&self.bits[layout.words], 0, SPARE_WORDS * sizeof(uint64_t))
    return 0


cdef Positions unset(Layout layout):
    cdef Positions positions = Positions.__new__(Positions)
    make_room(positions, layout)
    return positions


@cython.final
cdef class Marker:
    """Finds where each of up to eight arcs matches, in one pass that threads can share."""

    cdef Layout layout
    cdef readonly list found
    cdef uint64_t* sets[MOST_MARKS]
    cdef Buffer[uint8_t] marks  # by item, with a bit for each arc
    cdef int count
    cdef bint may_shuffle

    def __init__(self, Layout layout, Fst fst, list arcs, tuning):
        """In place of an arc, None finds the items that have descendants."""
        cdef int bit
        self.layout, self.found = layout, [unset(layout) for _ in arcs]
        self.count, self.may_shuffle = len(arcs), tuning.byte_shuffles
        self.marks.attach(layout.control.budget)
        self.marks.assign_zeros(fst.alphabet.items + TABLE_OVERRUN)
        for bit, arc in enumerate(arcs):
            self.sets[bit] = (<Positions>self.found[bit]).bits.data
            if arc is None:
                mark_parents(self.marks.data, fst, bit)
            else:
                mark_matches(self.marks.data, fst, bit, arc)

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
    cdef size_t count = min(64 * words, self.layout.size - 64 * first)
    cdef int bit
    look_up_bytes(
        self.layout.items + 64 * first, count, self.marks.data, self.marks.size - TABLE_OVERRUN,
        marks, self.may_shuffle,
    )
    memset(marks + count, 0, 64 * words - count)
    for bit in range(self.count):
        pack_words(marks, words, bit, self.sets[bit] + first)


cdef int mark_matches(uint8_t* marks, Fst fst, int bit, size_t arc) except -1:
    cdef const uint32_t* class_of = fst.alphabet.class_of.data
    cdef const uint64_t* matching = fst.alphabet.matching.data
    cdef size_t item, items = fst.alphabet.items, words = fst.words
    for item in range(items):
        marks[item] |= has_bit(matching + class_of[item] * words, arc) << bit
    return 0


cdef int mark_parents(uint8_t* marks, Fst fst, int bit) except -1:
    cdef const int64_t* children = fst.alphabet.child_offsets
    cdef size_t item, items = fst.alphabet.items
    for item in range(items):
        marks[item] |= (children[item] < children[item + 1]) << bit
    return 0
