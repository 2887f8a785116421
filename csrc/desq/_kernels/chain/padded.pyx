"""Makes the padded copy of a corpus."""

from libc.stdint cimport INT32_MAX, INT64_MAX, UINT8_MAX, UINT16_MAX, int64_t
from libc.string cimport memcpy

from desq._kernels.automaton.alphabet cimport arcs_matching
from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.bitset cimport has_bit, set_bit
from desq._kernels.base.control cimport poll
from desq._kernels.base.intrinsics cimport load64, store64
from desq._kernels.chain.positions cimport bits_between, bits_from, weights_by


cdef enum:
    BLOCK = 16  # symbols are copied so many at a time, past the end of their sequence too
    BITS_AT_ONCE = 56
    SEQUENCES_PER_POLL = 1 << 12


ctypedef fused Symbol:
    uint8_t
    uint16_t


cdef class PaddedCopy:
    @staticmethod
    def of(Layout layout, Fst fst, size_t padding, size_t arc, bint is_on_all_steps):
        """None if the symbols or positions would be too many, or an item has too many outputs.

        The steps that do not have the label of `arc` are plain wildcards.
        """
        cdef PaddedCopy copy = PaddedCopy()
        cdef size_t size = layout.size + (layout.sequences + 1) * padding
        cdef size_t symbols = fst.alphabet.frequent + SPARE_SYMBOLS
        copy.layout, copy.alphabet, copy.padding = layout, fst.alphabet, padding
        copy.data.attach_with_own_pages(fst.control.budget)
        copy.starts.attach(fst.control.budget)
        copy.starts_before.attach(fst.control.budget)
        copy.heavy.attach(fst.control.budget)
        copy.symbol_of.attach(fst.control.budget)
        copy.representatives.attach(fst.control.budget)
        copy.plain_rows.attach(fst.control.budget)
        copy.general_rows.attach(fst.control.budget)
        if size >= INT32_MAX - 128 or symbols > UINT16_MAX:
            return None
        if fst.arcs[arc].spans != NULL:
            if not find_symbols(copy, arc, fst.arcs[arc].spans, is_on_all_steps):
                return None
        elif not matches_all(copy, arc):
            keep_matching(copy, arc)
        copy.symbols.bytes = 1 if symbols <= UINT8_MAX and not copy.representatives.size else 2
        allocate(copy, size)
        if layout.given_weights != NULL:  # with padding, even an empty sequence has its own start
            copy.weights = weights_by(layout.given_weights, &copy.starts, &copy.starts_before)
        return copy

    def fill(self, size_t shard, size_t shards):
        cdef size_t start = self.layout.size * shard // shards
        cdef size_t stop = self.layout.size * (shard + 1) // shards
        with nogil:
            if self.symbols.bytes == 1:
                copy_range(self, self.data.data, start, stop)
            else:
                copy_range(self, <uint16_t*>self.data.data, start, stop)

    def mark_heavy(self):
        """Speeds up a look-up of weights, unless more than two occur."""
        cdef const int64_t* weights = self.layout.given_weights
        cdef int64_t lightest = INT64_MAX, heaviest = 0
        cdef size_t at, word, start, stop
        for at in range(self.layout.sequences):
            lightest, heaviest = min(lightest, weights[at]), max(heaviest, weights[at])
        for at in range(self.layout.sequences):
            if lightest < weights[at] < heaviest:
                return
        self.heavy.assign_zeros(self.starts.size)
        for at in range(self.layout.sequences):
            if weights[at] == heaviest:
                start = self.layout.offsets[at] + (at + 1) * self.padding
                stop = self.layout.offsets[at + 1] + (at + 1) * self.padding
                for word in range(start // 64, (stop + 63) // 64):
                    self.heavy[word] |= bits_between(word, start, stop)
        self.weights.heavy = self.heavy.data
        self.weights.lightest, self.weights.heaviest = lightest, heaviest

    cdef Positions shifted(self, Positions positions):
        """The same places in the copy. Only the bits of the result are of any use."""
        cdef const int64_t* offsets = self.layout.offsets
        cdef size_t sequence, at, count
        cdef Positions moved = Positions.__new__(Positions)
        moved.bits.attach(self.layout.control.budget)
        moved.bits.assign_zeros(self.starts.size + 1)
        for sequence in range(self.layout.sequences):
            at = offsets[sequence]
            while count := min(offsets[sequence + 1] - at, <size_t>BITS_AT_ONCE):
                add_bits(
                    moved.bits.data, at + (sequence + 1) * self.padding,
                    bits_from(positions.bits.data, at) & ((<uint64_t>1 << count) - 1),
                )
                at += count
        return moved

    cdef Rows rows_for(self, const Span* spans) noexcept:
        if not self.representatives.size:
            return Rows(NULL, 1)
        if spans == NULL:
            return Rows(self.plain_rows.data, 1)
        return Rows(self.general_rows.data, self.general_rows.size // self.representatives.size)


cdef inline void add_bits(uint64_t* set, size_t position, uint64_t bits) noexcept nogil:
    cdef uint8_t* at = <uint8_t*>set + position // 8
    store64(at, load64(at) | bits << position % 8)


cdef int allocate(PaddedCopy self, size_t size) except -1:
    """Leaves the symbols unset from the first sequence to the end of the last one's padding."""
    cdef size_t at, words = size // 64 + 1
    self.data.resize(64 * words * self.symbols.bytes)
    self.starts.assign_zeros(words)
    self.symbols.data, self.symbols.starts = self.data.data, self.starts.data
    for at in range(self.layout.sequences):
        set_bit(self.starts.data, self.layout.offsets[at] + (at + 1) * self.padding)
    if self.symbols.bytes == 1:
        pad(self, self.data.data, 0, self.padding)
        pad(self, self.data.data, size - self.padding, 64 * words)
    else:
        pad(self, <uint16_t*>self.data.data, 0, self.padding)
        pad(self, <uint16_t*>self.data.data, size - self.padding, 64 * words)
    return 0


cdef inline void pad(PaddedCopy self, Symbol* symbols, size_t start, size_t stop) noexcept nogil:
    cdef size_t at, spare = self.alphabet.frequent
    for at in range(start, stop):
        symbols[at] = spare + at % SPARE_SYMBOLS


cdef int copy_range(PaddedCopy self, Symbol* symbols, size_t start, size_t stop) except -1 nogil:
    """Copies the items from `start` to `stop`, and pads each sequence that ends among them."""
    cdef const int64_t* offsets = self.layout.offsets
    cdef size_t at, sequence, first, end, padding = self.padding
    cdef Symbol* shifted
    cdef int32_t limits[BLOCK]
    cdef Symbol spare[BLOCK + BLOCK]
    pad(self, spare, 0, BLOCK + BLOCK)
    for at in range(BLOCK):
        limits[at] = spare[at]
    for sequence in range(self.layout.sequences):
        if sequence % SEQUENCES_PER_POLL == 0:
            poll(self.layout.control)
        first, end = offsets[sequence], offsets[sequence + 1]
        if end < start:
            continue
        shifted = symbols + (sequence + 1) * padding
        if end + BLOCK <= stop and padding <= BLOCK:  # what follows is for this thread to overwrite
            copy_blocks(self, shifted, max(first, start), end, limits)
            memcpy(shifted + end, spare + end % SPARE_SYMBOLS, BLOCK * sizeof(Symbol))
            continue
        for at in range(max(first, start), min(end, stop)):
            shifted[at] = symbol_for(self, self.layout.items[at])
        if end >= stop and stop < self.layout.size:
            break
        pad(self, shifted, end, end + padding)
    return 0


cdef inline int32_t symbol_for(PaddedCopy self, int32_t item) noexcept nogil:
    return self.symbol_of.data[item] if self.symbol_of.size else min(item, self.alphabet.frequent)


cdef inline void copy_blocks(
    PaddedCopy self, Symbol* symbols, size_t start, size_t stop, const int32_t* limits
) noexcept nogil:
    """Goes on to the end of a block, as a fixed number of items makes for vector code."""
    cdef const int32_t* items = self.layout.items
    cdef const uint16_t* symbol_of = self.symbol_of.data
    cdef Symbol block[BLOCK]
    cdef size_t at
    if symbol_of != NULL:
        for at in range(start, stop):
            symbols[at] = symbol_of[items[at]]
        return
    while start < stop:
        for at in range(BLOCK):
            block[at] = min(items[start + at], limits[at])
        memcpy(symbols + start, block, sizeof(block))
        start += BLOCK


cdef inline bint matches(PaddedCopy self, size_t arc, int32_t item) noexcept:
    return has_bit(arcs_matching(self.alphabet, item), arc)


cdef bint matches_all(PaddedCopy self, size_t arc) noexcept:
    """Of the frequent items."""
    cdef int32_t item
    for item in range(self.alphabet.frequent):
        if not matches(self, arc, item):
            return False
    return True


cdef int keep_matching(PaddedCopy self, size_t arc) except -1:
    cdef int32_t item, spare = self.alphabet.frequent
    self.symbol_of.resize(self.alphabet.items)
    for item in range(self.alphabet.items):
        self.symbol_of[item] = item if matches(self, arc, item) else spare + item % SPARE_SYMBOLS
    return 0


cdef int find_symbols(
    PaddedCopy self, size_t arc, const Span* spans, bint all_generalize
) except -1:
    """Returns whether they fit. Spans that start alike are equal."""
    cdef int32_t item, frequent = self.alphabet.frequent
    cdef uint32_t longest = 1
    cdef Buffer[uint32_t] symbol_at  # by the start of a span, plus 1
    symbol_at.attach(self.layout.control.budget)
    symbol_at.assign_zeros(self.alphabet.outputs.size + 1)
    self.symbol_of.resize(self.alphabet.items)
    for item in range(frequent + SPARE_SYMBOLS):
        self.representatives.push(item if item < frequent else -1)
    for item in range(self.alphabet.items):
        if not matches(self, arc, item):
            self.symbol_of[item] = frequent + item % SPARE_SYMBOLS
            continue
        longest = max(longest, spans[item].size)
        if item < frequent:
            self.symbol_of[item] = item
            if all_generalize:
                symbol_at[spans[item].start] = item + 1
            continue
        if not symbol_at[spans[item].start]:
            self.representatives.push(item)
            symbol_at[spans[item].start] = self.representatives.size
        self.symbol_of[item] = symbol_at[spans[item].start] - 1
    if longest > LONGEST_ROW or self.representatives.size > UINT16_MAX:
        return False
    fill_rows(self, spans, longest)
    return True


cdef int fill_rows(PaddedCopy self, const Span* spans, size_t size) except -1:
    cdef int32_t item, spare = self.alphabet.frequent
    cdef size_t symbol, at
    cdef Span span
    for symbol in range(self.representatives.size):
        item = self.representatives[symbol]
        span = spans[item] if item >= 0 else Span(0, 0)
        self.plain_rows.push(symbol if symbol < <size_t>spare else spare + symbol % SPARE_SYMBOLS)
        for at in range(size):
            self.general_rows.push(
                self.alphabet.outputs[span.start + at] if at < span.size
                else spare + (symbol + at) % SPARE_SYMBOLS
            )
    return 0
