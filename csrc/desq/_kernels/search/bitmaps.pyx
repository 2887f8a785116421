"""The pruned corpus turned on its side: for each item, the events that can output it."""

from libc.stdint cimport UINT32_MAX, uint32_t

from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.bitset cimport has_bit, same_bits, set_bit
from desq._kernels.base.control cimport poll
from desq._kernels.base.intrinsics cimport lowest_bit
from desq._kernels.scan.pruned cimport (
    ACCEPTING, GROWING, USEFUL, accepts_in_time, code_at, item_at, planes_of,
)


cdef class Bitmaps:
    """For automata whose outputs all pick from one union, and that have no `;within`."""

    def __init__(self, PrunedCorpus pruned):
        cdef Fst fst = pruned.fst
        cdef size_t arc, outputs = 0
        self.pruned, self.words = pruned, pruned.size // 64 + 1
        self.holding.attach(fst.control.budget)
        self.offering.attach(fst.control.budget)
        self.separators.attach(fst.control.budget)
        self.facts.attach(fst.control.budget)
        self.facts_at.attach(fst.control.budget)
        self.accepts_all.attach(fst.control.budget)
        for arc in range(fst.arcs.size):
            self.facts_at.push(2 * outputs * self.words)
            if has_bit(fst.outputting, arc):
                self.spans, outputs = fst.arcs[arc].spans, outputs + 1
        with nogil:
            self.holding.assign_zeros(fst.alphabet.frequent * self.words)
            self.facts.assign_zeros(2 * outputs * self.words)
            self.offering.assign_zeros(self.words)
            self.separators.assign_zeros(self.words)
            fill(self)
        for arc in range(fst.arcs.size):
            self.accepts_all.push(
                has_bit(fst.outputting, arc)
                and same_bits(cells_accepting(self, arc), self.offering.data, self.words)
            )


cdef int fill(Bitmaps self) except -1 nogil:
    cdef size_t shard, events = 0, outputs = 0
    cdef int64_t position
    for shard in range(self.pruned.shards.size):
        for position in range(self.pruned.shards[shard].start, self.pruned.shards[shard].stop):
            poll(self.pruned.fst.control)
            if not code_at(self.pruned.cells, position):
                set_bit(self.separators.data, position)
            elif mark_facts(self, position):
                set_bit(self.offering.data, position)
                outputs += mark_items(self, position)
                events += 1
    self.outputs_per_event = <double>outputs / max(events, 1)
    return 0


cdef inline bint mark_facts(Bitmaps self, uint64_t position) noexcept nogil:
    """Returns whether any output is of use there."""
    cdef size_t w, arc, words = self.pruned.fst.words
    cdef uint32_t code = code_at(self.pruned.cells, position)
    cdef const uint64_t* planes = planes_of(self.pruned, code, words)
    cdef uint64_t arcs
    cdef bint is_useful = False
    for w in range(words):
        arcs = planes[USEFUL * words + w] & self.pruned.fst.outputting[w]
        while arcs:
            arc, arcs, is_useful = 64 * w + lowest_bit(arcs), arcs & (arcs - 1), True
            if has_bit(planes + GROWING * words, arc):
                set_bit(cells_growing(self, arc), position)
            if has_bit(planes + ACCEPTING * words, arc) and (
                not self.pruned.fst.is_timed
                or accepts_in_time(self.pruned, arc, position, position + UINT32_MAX)
            ):
                set_bit(cells_accepting(self, arc), position)
    return is_useful


cdef inline size_t mark_items(Bitmaps self, uint64_t position) noexcept nogil:
    cdef uint32_t item = item_at(self.pruned.cells, position)
    cdef const int32_t* outputs = self.pruned.fst.alphabet.outputs.data
    cdef size_t at
    if self.spans == NULL:
        set_bit(cells_holding(self, item), position)
        return 1
    for at in range(self.spans[item].size):
        set_bit(cells_holding(self, outputs[self.spans[item].start + at]), position)
    return self.spans[item].size
