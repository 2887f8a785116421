"""The pruned corpus in vertical layout: for each item, the events that can output it."""

from libc.stdint cimport INT16_MAX, UINT32_MAX, UINT64_MAX

from desq._kernels.automaton cimport GROWTHS, UNBOUNDED, Fst, Hop
from desq._kernels.base cimport attach, has_bit, lowest_bit, poll, same_bits, set_bit
from desq._kernels.scan cimport (
    ACCEPTING, END_OF_SEQUENCE, GROWING, USEFUL, Cells, Shard, accepts_in_time, code_at, item_at,
    planes_of,
)


cdef class Bitmaps:
    """For automata whose outputs all pick from one union, and that have no `;within`."""

    def __init__(self, PrunedCorpus pruned, double last_cells_share):
        cdef Fst fst = pruned.fst
        cdef size_t arc, outputs = 0
        self.pruned, self.words = pruned, pruned.size // 64 + 1
        attach(
            fst.control.budget, self.holding, self.offering, self.separators, self.facts,
            self.facts_at, self.accepts_all, self.item_offsets, self.items, self.last_cells,
            self.first_cells, self.end_cells,
        )
        self.row_size = (fst.alphabet.frequent + 7) // 8 * 8
        most_cells = last_cells_share * 4 * fst.alphabet.frequent * self.words
        if has_any_gap(fst) and len(pruned.sequences.offsets) * self.row_size <= most_cells:
            find_first_cells(self)
        for arc in range(fst.arcs.size):
            self.facts_at.push(2 * outputs * self.words)
            if has_bit(fst.outputting, arc):
                self.spans, outputs = fst.arcs[arc].spans, outputs + 1
        with nogil:
            self.holding.assign_zeros(fst.alphabet.frequent * self.words)
            self.facts.assign_zeros(2 * outputs * self.words)
            self.offering.assign_zeros(self.words)
            self.separators.assign_zeros(self.words)
            self.last_cells.assign_zeros(self.first_cells.size * self.row_size)
            self.item_offsets.resize(pruned.size + 1)
            fill(self)
        for arc in range(fst.arcs.size):
            self.accepts_all.push(
                has_bit(fst.outputting, arc)
                and same_bits(cells_accepting(self, arc), self.offering.data, self.words)
            )

    @property
    def has_last_cells(self):
        return self.last_cells.size > 0


cdef bint has_any_gap(Fst fst) noexcept:
    cdef size_t arc, growth
    cdef Hop hop
    for arc in range(fst.arcs.size):
        for growth in range(GROWTHS):
            hop = fst.arcs[arc].hops[growth]
            if hop.most == UNBOUNDED and hop.wait < 0:
                return True
    return False


cdef int find_first_cells(Bitmaps self) except -1:
    """Finds each sequence's range of cells. An unused serial gets the next sequence's start."""
    cdef Cells cells = self.pruned.cells
    cdef size_t index
    cdef int64_t position, first
    cdef Shard shard
    for index in range(self.pruned.shards.size):
        shard = self.pruned.shards[index]
        first = shard.start
        while <int64_t>self.first_cells.size < shard.first_serial:
            self.first_cells.push(first)
            self.end_cells.push(first)
        for position in range(shard.start, shard.stop):
            if not code_at(cells, position):
                if item_at(cells, position) != END_OF_SEQUENCE or position - first >= INT16_MAX:
                    self.first_cells.release()
                    return 0
                self.first_cells.push(first)
                self.end_cells.push(position)
                first = position + 1
    self.first_cells.push(UINT64_MAX)
    return 0


cdef int fill(Bitmaps self) except -1 nogil:
    cdef size_t shard, events = 0
    cdef int64_t position
    cdef uint32_t serial
    for shard in range(self.pruned.shards.size):
        serial = self.pruned.shards[shard].first_serial
        for position in range(self.pruned.shards[shard].start, self.pruned.shards[shard].stop):
            poll(self.pruned.fst.control)
            self.item_offsets[position] = self.items.size
            if not code_at(self.pruned.cells, position):
                set_bit(self.separators.data, position)
                serial += 1
            elif mark_facts(self, position):
                set_bit(self.offering.data, position)
                mark_items(self, position, serial)
                events += 1
    if self.items.size > UINT32_MAX:
        raise MemoryError
    self.outputs_per_event = <double>self.items.size / max(events, 1)
    return 0


cdef inline bint mark_facts(Bitmaps self, uint64_t position) noexcept nogil:
    """Returns whether any arc with output is useful at the cell."""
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


cdef inline int mark_items(Bitmaps self, uint64_t position, uint32_t serial) except -1 nogil:
    """`serial` is only right if there are `last_cells`."""
    cdef int32_t letter = item_at(self.pruned.cells, position)
    cdef const int32_t* items = &letter
    cdef size_t at, count = 1
    if self.spans != NULL:
        items = self.pruned.fst.alphabet.outputs.data + self.spans[letter].start
        count = self.spans[letter].size
    cdef uint16_t* listed = self.items.extend(count)
    for at in range(count):
        set_bit(cells_holding(self, items[at]), position)
        listed[at] = items[at]
    if self.last_cells.size:
        position -= self.first_cells[serial] - 1
        for at in range(count):
            self.last_cells[serial * self.row_size + items[at]] = position
    return 0
