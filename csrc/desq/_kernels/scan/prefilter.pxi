"""Cuts sequences down to the pieces where a match may lie, faster than the DFA could read them."""

from libc.stdint cimport uint32_t

from desq._kernels.base cimport attach, data_of, look_up_bytes, lowest_bit, set_bit


cdef enum:
    SAMPLE_RUN = 64


def share_of_openings(Fst fst, items):
    """Estimates from a sample the share of positions at which the prefilter lets a match start."""
    cdef const int32_t* letters = <int32_t*>data_of(items, 4)
    cdef const uint32_t* class_of = fst.alphabet.class_of.data
    cdef size_t run, at, start, size = len(items), runs = BLOCK_ITEMS // SAMPLE_RUN
    cdef Buffer[uint8_t] by_class
    cdef StartFinder finder
    if size < SAMPLE_RUN:
        return 1.0
    prepare(fst, &by_class, &finder)
    for run in range(runs):
        start = (size - SAMPLE_RUN) * run // runs
        for at in range(SAMPLE_RUN):
            finder.passed[run * SAMPLE_RUN + at] = by_class[class_of[letters[start + at]]]
    cdef const uint64_t* starts = finder.find(BLOCK_ITEMS)
    return int.from_bytes((<char*>starts)[:BLOCK_ITEMS // 8], "little").bit_count() / BLOCK_ITEMS


cdef int prepare(Fst fst, Buffer[uint8_t]* by_class, StartFinder* finder) except -1:
    """Gives each class a bit for each test that it passes, and the finder its moves."""
    cdef Buffer[uint64_t] opening
    cdef size_t at, arc, w
    cdef uint8_t bit
    attach(fst.control.budget, opening, by_class[0])
    by_class.assign_zeros(fst.alphabet.classes)
    for test, arcs in enumerate(fst.openings.tests):
        opening.assign_zeros(fst.words)
        for arc in arcs:
            set_bit(opening.data, arc)
        bit = 1 << test
        for at in range(fst.alphabet.classes):
            for w in range(fst.words):
                if fst.alphabet.matching[at * fst.words + w] & opening[w]:
                    by_class.data[at] |= bit
    for source, test, target in fst.openings.moves:
        finder.add(Move(source, test, target))
    return 0


cdef class Prefilter:
    def __init__(self, Fst fst):
        cdef Buffer[uint8_t] by_class
        self.fst, self.longest_match = fst, fst.openings.longest_match
        attach(fst.control.budget, self.passed_by, self.items, self.offsets, self.origins)

        prepare(fst, &by_class, &self.finder)
        self.passed_by.assign_zeros(fst.alphabet.items)
        look_up_bytes(
            <const int32_t*>fst.alphabet.class_of.data, fst.alphabet.items,
            by_class.data, self.passed_by.data,
        )

    cdef int cut(
        self, const int32_t* items, const int64_t* offsets, int64_t start, int64_t stop
    ) except -1 nogil:
        cdef int64_t first = offsets[start], size = offsets[stop] - first
        cdef int64_t word, at, piece_start = 0, piece_end = -1
        cdef int64_t longest = self.longest_match, sequence = start
        cdef const uint64_t* block = NULL
        cdef uint64_t starts
        self.items.size = self.origins.size = 0
        self.offsets.assign(1, 0)

        for word in range(0, size, 64):
            if word % BLOCK_ITEMS == 0:
                block = find_starts(self, items + first + word, size - word)
            starts = block[word % BLOCK_ITEMS // 64]
            while starts:
                at, starts = first + word + lowest_bit(starts), starts & (starts - 1)
                if at > piece_end or at >= offsets[sequence + 1]:
                    keep(self, items, piece_start, piece_end)
                    while at >= offsets[sequence + 1]:
                        sequence += 1
                    piece_start = at
                piece_end = min(at + longest, offsets[sequence + 1])
        return keep(self, items, piece_start, piece_end)


cdef inline const uint64_t* find_starts(
    Prefilter self, const int32_t* items, size_t left
) noexcept nogil:
    cdef size_t count = min(left, BLOCK_ITEMS)
    look_up_bytes(items, count, self.passed_by.data, self.finder.passed)
    return self.finder.find(count)


cdef inline int keep(
    Prefilter self, const int32_t* items, int64_t start, int64_t stop
) except -1 nogil:
    if start < stop:
        self.items.append(items + start, stop - start)
        self.offsets.push(self.items.size)
        self.origins.push(start)
    return 0
