"""The remainders of a database's sequences, indexed so that counting needs no scan.

The items that are still frequent become one-byte symbols, and each entry stores the set of symbols
after it.
"""

from libc.stdint cimport UINT32_MAX, UINT64_MAX

from desq._kernels.automaton cimport arcs_matching
from desq._kernels.base cimport attach, clear_bits, has_bit, poll, set_bit
from desq._kernels.projection cimport position_of
from desq._kernels.scan cimport Cells, code_at, item_at


cdef enum:
    NO_SYMBOL = 255
    SEARCH_OVERRUN = 32
    CELLS_PER_RESERVE = 1024


ctypedef fused Word:
    uint32_t
    uint64_t


cdef class DenseTable:
    def __init__(self, ExtensionFinder finder):
        cdef size_t plane, symbol
        self.finder = finder
        attach(
            finder.fst.control.budget, self.items, self.symbol_of, self.symbols, self.same_position,
            self.serials, self.origins, self.limits, self.outputs, self.outputs_load,
        )
        for plane in range(MAX_PLANES):
            attach(finder.fst.control.budget, self.later[plane])
        for symbol in range(MAX_SYMBOLS):
            self.bit_of[symbol // 64][symbol] = <uint64_t>1 << symbol % 64
        self.symbol_of.assign(finder.fst.alphabet.frequent + 1, NO_SYMBOL)
        self.outputs.resize(finder.fst.arcs.size * MAX_PLANES)
        self.outputs_load.assign_zeros(finder.fst.arcs.size)

    cdef int load(self, const int32_t* items, size_t count, int32_t arc) except -1 nogil:
        """Reads the database of a finder that was just started. `arc` may output next."""
        cdef size_t at
        for at in range(self.items.size):
            self.symbol_of[self.items[at]] = NO_SYMBOL
        for at in range(count):
            self.symbol_of[items[at]] = at
        self.items.size = self.symbols.size = self.origins.size = self.limits.size = 0
        self.items.append(items, count)
        self.arc, self.spans = arc, self.finder.fst.arcs[arc].spans
        self.planes = (count + 63) // 64
        self.is_narrow = count <= 32
        self.loads += 1
        while self.finder.next_batch():
            for at in range(self.finder.batch_size):
                poll(self.finder.fst.control)
                add_sequence(self, self.finder.batch[at])
        self.symbols.reserve(self.symbols.size + SEARCH_OVERRUN)
        return 0

    cdef const uint64_t* outputs_of(self, size_t arc) noexcept nogil:
        cdef uint64_t* symbols = &self.outputs[arc * MAX_PLANES]
        cdef size_t symbol
        if self.outputs_load[arc] != self.loads:
            self.outputs_load[arc] = self.loads
            clear_bits(symbols, MAX_PLANES)
            for symbol in range(self.items.size):
                if self.spans != NULL or matches(self, arc, self.items[symbol]):
                    set_bit(symbols, symbol)
        return symbols

    cdef size_t origin_of(self, size_t entry) noexcept nogil:
        cdef size_t middle, low = 0, high = self.origins.size
        while high - low > 1:
            middle = (low + high) // 2
            if self.origins[middle].item <= entry:
                low = middle
            else:
                high = middle
        return low

    cdef uint64_t next_output(self, uint64_t position, int32_t item) noexcept nogil:
        """The first position after `position` that outputs `item`. There must be one."""
        cdef uint32_t found
        cdef size_t at
        while True:
            position += 1
            found = item_at(self.finder.pruned.cells, position)
            if self.spans == NULL:
                if found == <uint32_t>item:
                    return position
            elif matches(self, self.arc, found):
                for at in range(self.spans[found].size):
                    if self.finder.fst.alphabet.outputs[self.spans[found].start + at] == item:
                        return position


cdef inline bint matches(DenseTable self, size_t arc, int32_t item) noexcept nogil:
    return has_bit(arcs_matching(self.finder.fst.alphabet, item), arc)


cdef inline int add_sequence(DenseTable self, Extension snapshot) except -1 nogil:
    cdef size_t plane, entry, start = self.symbols.size
    cdef bint is_timed = self.finder.fst.is_timed
    cdef uint64_t position = position_of(snapshot.place)
    cdef uint64_t limit = position + snapshot.item if is_timed else UINT64_MAX
    if self.spans == NULL:
        add_entries(self, position + 1, limit)
    else:
        add_generalized_entries(self, position + 1, limit)
    if self.symbols.size == start:
        return 0
    if self.symbols.size >= UINT32_MAX:
        with gil:
            raise MemoryError
    snapshot.item = start
    self.origins.push(snapshot)
    if is_timed:
        self.limits.push(limit)
    if is_timed or self.finder.pruned.weights != NULL:
        self.serials.resize(self.symbols.size)
        for entry in range(start, self.symbols.size):
            self.serials[entry] = snapshot.serial
    if self.is_narrow:
        self.later[0].resize(self.symbols.size // 2 + 1)
        fill_later(self, <uint32_t*>self.later[0].data, 0, start)
        return 0
    for plane in range(self.planes):
        self.later[plane].resize(self.symbols.size)
        fill_later(self, self.later[plane].data, plane, start)
    return 0


cdef inline void fill_later(
    DenseTable self, Word* later, size_t plane, size_t start
) noexcept nogil:
    cdef const uint64_t* bit_of = self.bit_of[plane]
    cdef const uint8_t* symbols = self.symbols.data
    cdef uint64_t seen = 0
    cdef size_t entry, stop = self.symbols.size
    for entry in reversed(range(start, stop)):
        later[entry] = seen
        seen |= bit_of[symbols[entry]]
    if self.spans != NULL:
        for entry in range(start, stop):
            later[entry] = later[entry + self.same_position[entry]]


cdef inline int add_entries(DenseTable self, uint64_t position, uint64_t limit) except -1 nogil:
    cdef Cells cells = self.finder.pruned.cells
    cdef uint32_t spare = self.symbol_of.size - 1
    cdef const uint8_t* symbol_of = self.symbol_of.data
    cdef uint8_t* at
    cdef uint8_t symbol
    while position < limit and code_at(cells, position):
        self.symbols.reserve(self.symbols.size + CELLS_PER_RESERVE)
        at = self.symbols.data + self.symbols.size
        for _ in range(min(limit - position, <uint64_t>CELLS_PER_RESERVE)):
            if not code_at(cells, position):
                break
            symbol = symbol_of[min(item_at(cells, position), spare)]
            at[0] = symbol
            at += symbol != NO_SYMBOL
            position += 1
        self.symbols.size = at - self.symbols.data
    return 0


cdef int add_generalized_entries(
    DenseTable self, uint64_t position, uint64_t limit
) except -1 nogil:
    cdef Cells cells = self.finder.pruned.cells
    cdef const int32_t* outputs = self.finder.fst.alphabet.outputs.data
    cdef size_t at, first
    cdef Span span
    while position < limit and code_at(cells, position):
        if matches(self, self.arc, item_at(cells, position)):
            span, first = self.spans[item_at(cells, position)], self.symbols.size
            self.symbols.reserve(first + span.size)
            for at in range(span.start, span.start + span.size):
                self.symbols.data[self.symbols.size] = self.symbol_of[outputs[at]]
                self.symbols.size += self.symbol_of[outputs[at]] != NO_SYMBOL
            self.same_position.resize(self.symbols.size)
            for at in range(first, self.symbols.size):
                self.same_position[at] = self.symbols.size - 1 - at
        position += 1
    return 0
