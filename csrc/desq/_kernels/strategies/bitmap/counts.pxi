"""Counts the sequences in which a pattern can be extended by each of some candidates."""

from libc.stdint cimport UINT16_MAX, int16_t
from libc.string cimport memset

from desq._kernels.base cimport attach, count_ones, highest_bit, poll, prefetch
from desq._kernels.scan cimport weight_of


cdef extern from "strategies/bitmap/last_cells.h" namespace "desq" nogil:
    void count_greater(uint16_t* counts, const int16_t* values, size_t size, int16_t bound)


cdef enum:
    WORDS_PER_CHECK = 8  # between checks of whether a candidate can still become frequent
    LOOK_AHEAD = 10  # words
    LANES = 8  # 16-bit counts per 128-bit vector


cdef class BitmapCounts:
    def __init__(self, Bitmaps bitmaps, double scan_cost):
        cdef size_t items = bitmaps.pruned.fst.alphabet.frequent
        self.bitmaps, self.scan_cost = bitmaps, scan_cost * (1 + bitmaps.outputs_per_event)
        attach(bitmaps.pruned.fst.control.budget, self.weight_from, self.counts, self.small_counts)
        self.counts.assign_zeros(items)
        self.small_counts.resize(bitmaps.row_size)

    cdef Py_ssize_t count_in(self, const Word* words, size_t size) except -1 nogil:
        """Counts the candidates at the cells of `words`, by probing or scanning, as is cheaper."""
        cdef const int64_t* weights = self.bitmaps.pruned.weights
        cdef size_t at, cells = 0
        cdef int64_t total = 0
        cdef uint32_t serial = 0
        self.weight_from.resize(size)
        cdef int64_t* weight_from = self.weight_from.data
        for at in reversed(range(size)):
            total += (words[at].serial != serial) * weight_of(weights, words[at].serial)
            weight_from[at], serial = total, words[at].serial
        if total < self.threshold:
            return 0
        for at in range(0, size, 8):  # an estimate
            cells += count_ones(words[at].bits) * min(size - at, 8)

        # A probe stops once the candidate misses more weight than is spare, and most do.
        cdef double spare = <double>(total - self.threshold) / total
        cdef double probes = WORDS_PER_CHECK + size * min(0.1 + 1.5 * spare, 1.0)
        if probes * self.candidate_count <= self.scan_cost * cells:
            return probe_candidates(self, words, size)
        return scan_events(self, words, size)

    cdef Py_ssize_t count_after(self, const Word* words, size_t size, int64_t gap) except -1 nogil:
        """Counts the candidates after `words` and a gap of at least `gap`. Needs `last_cells`."""
        cdef size_t at, found = 0, width = 0
        cdef int32_t item
        for at in range(self.candidate_count):
            width = max(width, <size_t>self.candidates[at].item)
        width = (width // LANES + 1) * LANES
        cdef bint counts_are_small = self.bitmaps.pruned.weights == NULL and size <= UINT16_MAX
        if counts_are_small and width <= 2 * LANES * self.candidate_count:
            compare_rows(self, words, size, gap, width)
            for at in range(self.candidate_count):
                item = self.candidates[at].item
                self.found[found] = Candidate(self.small_counts[item], item)
                found += self.small_counts[item] >= self.threshold
            return found
        compare_candidates(self, words, size, gap)
        for at in range(self.candidate_count):
            self.found[found] = self.found[at]
            found += self.found[at].bound >= self.threshold
        return found

    cdef int64_t count_accepting(
        self, const Word* words, size_t size, int32_t item, int32_t arc
    ) noexcept nogil:
        return probe(
            words, size, cells_holding(self.bitmaps, item), cells_accepting(self.bitmaps, arc),
            self.bitmaps.pruned.weights, NULL, 0,
        )


cdef inline int16_t cells_used(Bitmaps bitmaps, Word word, int64_t gap) noexcept nogil:
    return min(first_cell(word) - bitmaps.first_cells[word.serial] + 1 + gap, 0x7FFF)


cdef inline void compare_rows(
    BitmapCounts self, const Word* words, size_t size, int64_t gap, size_t width
) noexcept nogil:
    cdef uint16_t* counts = self.small_counts.data
    cdef uint32_t serial = 0
    cdef size_t at
    memset(counts, 0, width * sizeof(uint16_t))
    for at in range(size):
        if words[at].serial != serial:
            serial = words[at].serial
            count_greater(
                counts, &self.bitmaps.last_cells[serial * self.bitmaps.row_size], width,
                cells_used(self.bitmaps, words[at], gap),
            )


cdef int compare_candidates(
    BitmapCounts self, const Word* words, size_t size, int64_t gap
) except -1 nogil:
    cdef Candidate* found = self.found
    cdef const int16_t* last_cells
    cdef uint32_t serial = 0
    cdef int64_t weight
    cdef int16_t used
    cdef size_t at, k, count = self.candidate_count
    for k in range(count):
        found[k] = Candidate(0, self.candidates[k].item)
    for at in range(size):
        if words[at].serial != serial:
            serial, used = words[at].serial, cells_used(self.bitmaps, words[at], gap)
            weight = weight_of(self.bitmaps.pruned.weights, serial)
            last_cells = &self.bitmaps.last_cells[serial * self.bitmaps.row_size]
            for k in range(count):
                found[k].bound += weight & -<int64_t>(last_cells[found[k].item] > used)
    return 0


cdef Py_ssize_t probe_candidates(BitmapCounts self, const Word* words, size_t size) except -1 nogil:
    cdef const int64_t* weights = self.bitmaps.pruned.weights
    cdef const int64_t* weight_from = self.weight_from.data
    cdef int64_t threshold = self.threshold
    cdef const uint64_t* holding
    cdef Candidate* found = self.found
    cdef size_t at
    for at in range(self.candidate_count):
        poll(self.bitmaps.pruned.fst.control)
        found.item = self.candidates[at].item
        holding = cells_holding(self.bitmaps, found.item)
        if weights == NULL:
            found.bound = probe(words, size, holding, NULL, NULL, weight_from, threshold)
        else:
            found.bound = probe(words, size, holding, NULL, weights, weight_from, threshold)
        found += found.bound >= threshold
    return found - self.found


cdef inline int64_t probe(
    const Word* words, size_t size, const uint64_t* holding, const uint64_t* mask,
    const int64_t* weights, const int64_t* weight_from, int64_t threshold,
) noexcept nogil:
    """The weight of the sequences whose words meet both bitmaps. Stops early if infrequent."""
    cdef size_t at, start = 0, stop
    cdef int64_t weight = 0
    cdef uint32_t serial, last = 0
    cdef uint64_t bits
    while start < size and (weight_from == NULL or weight_from[start] >= threshold - weight):
        stop = min(start + WORDS_PER_CHECK, size)
        for at in range(start, stop):
            bits = words[at].bits & holding[words[at].index]
            if mask != NULL:
                bits &= mask[words[at].index]
            serial = max(last, words[at].serial & -<uint32_t>(bits != 0))
            weight += (serial != last) * weight_of(weights, words[at].serial)
            last = serial
        start = stop
    return weight


cdef Py_ssize_t scan_events(BitmapCounts self, const Word* words, size_t size) except -1 nogil:
    """Counts every item in the events, which is cheaper than probing many candidates."""
    cdef size_t at, found = 0
    cdef int32_t item
    for at in range(self.candidate_count):
        self.counts[self.candidates[at].item].weight = 0
    for at in range(size):
        poll(self.bitmaps.pruned.fst.control)
        self.sequences += at == 0 or words[at].serial != words[at - 1].serial
        if at + 2 * LOOK_AHEAD < size:
            look_ahead(self.bitmaps, words + at)
        count_events(self, words[at])
    for at in range(self.candidate_count):
        item = self.candidates[at].item
        self.found[found] = Candidate(self.counts[item].weight, item)
        found += <int64_t>self.counts[item].weight >= self.threshold
    return found


cdef inline void look_ahead(Bitmaps bitmaps, const Word* words) noexcept nogil:
    """Prefetches in two stages: a distant word's offset, and a nearer word's items."""
    prefetch(bitmaps.item_offsets.data + first_cell(words[2 * LOOK_AHEAD]))
    prefetch(bitmaps.items.data + bitmaps.item_offsets[first_cell(words[LOOK_AHEAD])])


cdef inline void count_events(BitmapCounts self, Word word) noexcept nogil:
    """The items of adjacent cells are contiguous, so one loop counts a whole run of cells."""
    cdef const uint32_t* offsets = self.bitmaps.item_offsets.data + 64 * <size_t>word.index
    cdef const uint16_t* items = self.bitmaps.items.data
    cdef uint64_t weight = weight_of(self.bitmaps.pruned.weights, word.serial)
    cdef uint64_t run, sequence = self.sequences
    cdef Count* counts = self.counts.data
    cdef size_t k
    while word.bits:
        run = word.bits & ~(word.bits + (word.bits & -word.bits))
        for k in range(offsets[lowest_bit(run)], offsets[highest_bit(run) + 1]):
            counts[items[k]].weight += weight & -<uint64_t>(counts[items[k]].sequence != sequence)
            counts[items[k]].sequence = sequence
        word.bits ^= run
