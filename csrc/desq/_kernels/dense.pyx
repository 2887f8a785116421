"""Finishes a subtree in which any gap is allowed and at most 64 items are still frequent.

The items become one-byte symbols. Each place in a sequence knows the symbols after it as one
word, so counting is a sum of words and projecting is one vector search: nothing is scanned.
"""

from libc.stdint cimport UINT32_MAX

from desq._kernels.alphabet cimport Span
from desq._kernels.control cimport poll
from desq._kernels.intrinsics cimport distance_to, lowest_bit
from desq._kernels.lattice cimport LIVE, Cells, code_at, item_at
from desq._kernels.snapshots cimport Writer, most_bytes, start_writer, write_snapshot
from desq._kernels.walker cimport Snapshot


cdef enum:
    NO_SYMBOL = 255
    SEARCH_OVERRUN = 32


cdef class DenseSearch:
    def __init__(self, Walker walker, Results results, bint keeps_origins):
        self.walker, self.results, self.keeps_origins = walker, results, keeps_origins
        self.pattern.attach(walker.machine.control.budget)
        self.symbol_of.attach(walker.machine.control.budget)
        self.symbols.attach(walker.machine.control.budget)
        self.later.attach(walker.machine.control.budget)
        self.same_position.attach(walker.machine.control.budget)
        self.origins.attach(walker.machine.control.budget)
        self.serials.attach(walker.machine.control.budget)
        self.row_entries.attach(walker.machine.control.budget)
        self.row_symbols.attach(walker.machine.control.budget)
        self.selected.attach(walker.machine.control.budget)
        self.frames.attach(walker.machine.control.budget)

    cdef int load(
        self, const int32_t* pattern, size_t length, const int32_t* items, const int64_t* supports,
        size_t count,
    ) except -1 nogil:
        """Starts below a pattern, given the items that extend it and a walker on its database."""
        cdef size_t at
        if not self.symbol_of.size:
            self.symbol_of.assign(self.walker.machine.alphabet.frequent + 1, NO_SYMBOL)
        self.pattern.size = self.frames.size = 0
        self.symbols.size = self.row_entries.size = self.row_symbols.size = 0
        self.pattern.append(pattern, length)
        self.base_length = length
        self.shares_positions = self.walker.machine.arcs[self.walker.target].spans != NULL
        cdef Frame* frame = self.frames.extend(1)
        for at in range(count):
            self.item_of[at], self.symbol_of[items[at]] = items[at], at
            frame.supports[at] = supports[at]
        while self.walker.next_batch():
            poll(self.walker.machine.control)
            for at in range(self.walker.batch_size):
                add_sequence(self, self.walker.batch[at])
        for at in range(count):
            self.symbol_of[items[at]] = NO_SYMBOL
        self.symbols.reserve(self.symbols.size + SEARCH_OVERRUN)
        self.selected.resize(self.row_entries.size + 1)
        frame.start, frame.size, frame.arc = 0, self.row_entries.size, self.walker.target
        frame.frequent = frame.untried = ~<uint64_t>0 >> (MAX_SYMBOLS - count)
        return 0

    cdef int search(self, int64_t work) except -1 nogil:
        """Goes on for about `work` rows. Returns whether more is left."""
        cdef Frame* frame
        cdef int symbol
        work += self.work
        while self.frames.size and self.work < work:
            frame = &self.frames[self.frames.size - 1]
            if not frame.untried:
                self.frames.size -= 1
                continue
            poll(self.walker.machine.control)
            symbol = take_symbol(self, frame)
            self.pattern.size = self.base_length + self.frames.size - 1
            self.pattern.push(self.item_of[symbol])
            if self.results.ranking.could_enter(
                self.pattern.data, self.pattern.size, frame.supports[symbol]
            ):
                self.work += frame.size
                extend(self, symbol)
        return self.frames.size > 0

    cdef object split_off(self):
        """Gives up the shallowest untried extension, as a task for `desq._kernels.dfs`."""
        cdef size_t at, depth = 0
        while depth + 1 < self.frames.size and not self.frames[depth].untried:
            depth += 1
        if depth + 1 >= self.frames.size:
            return None
        cdef Frame* frame = &self.frames[depth]
        cdef int symbol = take_symbol(self, frame)
        cdef size_t entry, rows = select_rows(self, frame, symbol)
        cdef const int64_t* weights = self.walker.lattice.weights
        cdef Buffer[uint8_t] database
        cdef Writer writer
        database.attach(self.walker.machine.control.budget)
        database.resize(most_bytes(rows, self.walker.lattice.storage.size, 0, weights != NULL) + 1)
        start_writer(&writer, database.data)
        for at in range(rows):
            entry = self.selected[at] + distance_to(&self.symbols[self.selected[at]], symbol)
            if self.later[entry]:  # else the snapshot might not be able to grow
                write_snapshot(
                    &writer, self.origins[entry], frame.arc, 0, self.serials[entry], weights
                )
        prefix = [self.pattern[at] for at in range(self.base_length + depth)]
        data = database.data[:writer.at - database.data]
        return prefix, [(self.item_of[symbol], frame.supports[symbol], frame.arc, 0, data)]


cdef int add_sequence(DenseSearch self, Snapshot snapshot) except -1 nogil:
    cdef Cells cells = self.walker.lattice.cells
    cdef size_t entry, start = self.symbols.size
    cdef uint64_t stop = snapshot.position + 1, seen = 0
    while code_at(cells, stop):
        stop += 1
    if self.shares_positions:
        add_generalized_entries(self, snapshot.position + 1, stop)
    else:
        add_entries(self, snapshot.position + 1, stop)
    if self.symbols.size > UINT32_MAX:
        with gil:
            raise MemoryError
    if self.keeps_origins or self.walker.lattice.weights != NULL:
        self.serials.resize(self.symbols.size)
        for entry in range(start, self.symbols.size):
            self.serials[entry] = snapshot.serial

    self.later.resize(self.symbols.size)
    cdef uint64_t* later = self.later.data
    cdef const uint8_t* symbols = self.symbols.data
    for entry in reversed(range(start, self.symbols.size)):
        later[entry] = seen
        seen |= <uint64_t>1 << symbols[entry]
    if self.shares_positions:
        for entry in range(start, self.symbols.size):
            later[entry] = later[entry + self.same_position[entry]]
    if seen & (seen - 1) or self.symbols.size - start > 1:
        self.row_entries.push(start)
        self.row_symbols.push(seen)
    else:  # too short to hold an extension of an extension
        self.symbols.size = start
    return 0


cdef inline int add_entries(DenseSearch self, uint64_t start, uint64_t stop) except -1 nogil:
    cdef Cells cells = self.walker.lattice.cells
    cdef size_t size = self.symbols.size
    cdef uint32_t spare = self.symbol_of.size - 1
    cdef const uint8_t* symbol_of = self.symbol_of.data
    cdef uint64_t position
    cdef uint8_t symbol
    self.symbols.reserve(size + stop - start)
    self.origins.reserve((size + stop - start) * self.keeps_origins)
    cdef uint8_t* symbols = self.symbols.data
    cdef uint64_t* origins = self.origins.data
    for position in range(start, stop):
        symbols[size] = symbol = symbol_of[min(item_at(cells, position), spare)]
        if origins != NULL:
            origins[size] = position
        size += symbol != NO_SYMBOL
    self.symbols.size = size
    self.origins.size = size * self.keeps_origins
    return 0


cdef int add_generalized_entries(DenseSearch self, uint64_t start, uint64_t stop) except -1 nogil:
    cdef Cells cells = self.walker.lattice.cells
    cdef const Span* spans = self.walker.machine.arcs[self.walker.target].spans
    cdef uint64_t position
    cdef size_t at, first
    cdef uint8_t symbol
    cdef Span span
    for position in range(start, stop):
        if not self.walker.facts[code_at(cells, position)] & LIVE:
            continue
        span, first = spans[item_at(cells, position)], self.symbols.size
        for at in range(span.start, span.start + span.size):
            symbol = self.symbol_of[self.walker.machine.alphabet.outputs[at]]
            if symbol != NO_SYMBOL:
                self.symbols.push(symbol)
        self.same_position.resize(self.symbols.size)
        self.origins.resize(self.symbols.size * self.keeps_origins)
        for at in range(first, self.symbols.size):
            self.same_position[at] = self.symbols.size - 1 - at
            if self.keeps_origins:
                self.origins[at] = position
    return 0


cdef inline int take_symbol(DenseSearch self, Frame* frame) noexcept nogil:
    """For top k the best goes first, so that the threshold rises early."""
    cdef int other, symbol = lowest_bit(frame.untried)
    cdef uint64_t rest = frame.untried if self.results.ranking.top_k else 0
    while rest:
        other, rest = lowest_bit(rest), rest & (rest - 1)
        if frame.supports[other] > frame.supports[symbol] or (
            frame.supports[other] == frame.supports[symbol]
            and self.results.ranking.compare_items(self.item_of[other], self.item_of[symbol]) < 0
        ):
            symbol = other
    frame.untried ^= <uint64_t>1 << symbol
    return symbol


cdef inline size_t select_rows(DenseSearch self, const Frame* frame, int symbol) noexcept nogil:
    cdef const uint32_t* entries = self.row_entries.data + frame.start
    cdef const uint64_t* symbols = self.row_symbols.data + frame.start
    cdef uint32_t* selected = self.selected.data
    cdef size_t row, size = 0
    for row in range(frame.size):
        selected[size] = entries[row]
        size += symbols[row] >> symbol & 1
    return size


cdef int extend(DenseSearch self, int symbol) except -1 nogil:
    """Projects the top frame onto `symbol`, reports that pattern's extensions, and descends."""
    self.frames.reserve(self.frames.size + 1)
    cdef Frame* parent = &self.frames[self.frames.size - 1]
    cdef Frame* frame = parent + 1
    cdef size_t at, entry, size = 0, rows = select_rows(self, parent, symbol)
    frame.start = parent.start + parent.size
    self.row_entries.resize(frame.start + rows + 1)
    self.row_symbols.resize(frame.start + rows + 1)
    cdef uint32_t* row_entries = self.row_entries.data + frame.start
    cdef uint64_t* row_symbols = self.row_symbols.data + frame.start
    cdef const uint32_t* selected = self.selected.data
    cdef const uint8_t* symbols = self.symbols.data
    cdef const uint64_t* later = self.later.data
    cdef const uint8_t* same_position = self.same_position.data if self.shares_positions else NULL
    cdef uint64_t rest, candidates = parent.frequent

    for at in range(rows):
        entry = selected[at] + distance_to(symbols + selected[at], symbol)
        row_symbols[size] = rest = later[entry] & candidates
        row_entries[size] = entry + 1 if same_position == NULL else entry + 1 + same_position[entry]
        size += rest != 0

    cdef int64_t threshold = self.results.ranking.threshold.load()
    if self.walker.lattice.weights != NULL:
        sum_weights(self, row_entries, row_symbols, size, frame.supports)
    elif <int64_t>size < threshold:
        return 0
    else:
        count_bits(row_symbols, size, frame.supports)

    frame.size, frame.frequent = size, 0
    frame.arc = self.walker.machine.arcs[parent.arc].next_arc
    self.pattern.reserve(self.pattern.size + 1)
    while candidates:
        symbol, candidates = lowest_bit(candidates), candidates & (candidates - 1)
        if frame.supports[symbol] >= threshold:
            frame.frequent |= <uint64_t>1 << symbol
            self.pattern.data[self.pattern.size] = self.item_of[symbol]
            self.results.add(self.pattern.data, self.pattern.size + 1, frame.supports[symbol])
    frame.untried = frame.frequent
    self.frames.size += frame.frequent != 0 and self.walker.machine.arcs[frame.arc].grows
    return 0


cdef void sum_weights(
    DenseSearch self, const uint32_t* entries, const uint64_t* words, size_t size, int64_t* sums
) noexcept nogil:
    cdef size_t at
    cdef uint64_t word
    cdef int64_t weight
    for at in range(MAX_SYMBOLS):
        sums[at] = 0
    for at in range(size):
        word, weight = words[at], self.walker.lattice.weights[self.serials[entries[at]]]
        while word:
            sums[lowest_bit(word)] += weight
            word &= word - 1


cdef void count_bits(const uint64_t* words, size_t size, int64_t* counts) noexcept nogil:
    """How many words have each bit. Sums are kept side by side in nibbles, then in bytes."""
    cdef uint64_t nibbles[4]
    cdef uint64_t octets[8]
    cdef size_t at = 0, k, row, stop, block_stop
    for k in range(MAX_SYMBOLS):
        counts[k] = 0
    while at < size:
        block_stop = min(at + 14 * 18, size)
        for k in range(8):
            octets[k] = 0
        while at < block_stop:
            stop = min(at + 14, block_stop)
            for k in range(4):
                nibbles[k] = 0
            for row in range(at, stop):
                for k in range(4):
                    nibbles[k] += words[row] >> k & 0x1111111111111111ULL
            for k in range(4):
                octets[k] += nibbles[k] & 0x0F0F0F0F0F0F0F0FULL
                octets[k + 4] += nibbles[k] >> 4 & 0x0F0F0F0F0F0F0F0FULL
            at = stop
        for k in range(MAX_SYMBOLS):
            counts[k] += octets[k & 7] >> (k & 56) & 255
