"""Finishes a subtree of few sequences, and skips all that cannot be closed as it goes.

Patterns explode where a few long sequences are much alike. With the sequences as the bits of a
word, each pattern can carry where there is room for a further item. The backward scan is then one
comparison for each such place, as the prefix test of LCM is (Uno and others, FIMI 2003).
"""

from libc.stdint cimport UINT32_MAX
from libcpp.algorithm cimport sort

from desq._kernels.automaton.fst cimport ELEMENT, Fst
from desq._kernels.base.bitset cimport count_ones
from desq._kernels.base.control cimport poll
from desq._kernels.base.intrinsics cimport lowest_bit
from desq._kernels.closed.backscan cimport outputs_at
from desq._kernels.scan.pruned cimport code_at, weight_of


cdef enum:
    SCANNED_CHILDREN = 4  # with repeats, a pattern with so many gets the whole backward scan too


cdef class FewRowsSearch:
    """For a table that `is_insertion_closed`, and whose outputs are single items as they are."""

    def __init__(self, Backscan backscan, Results results):
        cdef Fst fst = backscan.fst
        cdef int32_t arc = backscan.pruned.only_opening_arc
        self.backscan, self.results, self.least_length = backscan, results, 1
        while arc >= 0 and not fst.arcs[arc].final:
            arc, self.least_length = fst.arcs[arc].hops[<int>ELEMENT].arc, self.least_length + 1
        self.is_weighted = backscan.pruned.weights != NULL
        self.pattern.attach(fst.control.budget)
        self.rows_of.attach(fst.control.budget)
        self.symbol_of.attach(fst.control.budget)
        self.entries.attach(fst.control.budget)
        self.symbols.attach(fst.control.budget)
        self.passed.attach(fst.control.budget)
        self.frames.attach(fst.control.budget)
        self.children.attach(fst.control.budget)
        self.additions.attach(fst.control.budget)
        self.rows_of.assign_zeros(fst.alphabet.frequent)
        self.symbol_of.resize(fst.alphabet.frequent)

    cdef int add_row(self, uint64_t position, uint32_t serial) except -1 nogil:
        """Takes any cell of a sequence. The serial only matters with weights."""
        self.first_cells[self.rows] = self.backscan.first_cell(position)
        self.weights[self.rows] = weight_of(self.backscan.pruned.weights, serial)
        self.rows += 1
        return 0

    cdef int search(self, const Choice* pattern, size_t length) except -1 nogil:
        """Reports the extensions of a pattern that all rows have, as far as they may be closed."""
        cdef size_t at
        self.pattern.size = self.children.size = self.additions.size = 0
        self.frames.resize(1)
        load(self, &self.frames[0])
        self.rows = 0
        for at in range(length):
            self.pattern.push(pattern[at])
            if not step(self, Child(self.frames[0].rows, self.symbol_of[pattern[at].item], True)):
                return 0
            self.frames[0], self.frames.size = self.frames[1], 1
        while self.frames.size:
            poll(self.backscan.fst.control)
            self.pattern.size = length + self.frames.size - 1
            try_next_child(self)
        return 0


cdef inline int64_t support_of(FewRowsSearch self, uint64_t rows) noexcept nogil:
    cdef int64_t support = 0
    if not self.is_weighted:
        return count_ones(rows)
    while rows:
        support, rows = support + self.weights[lowest_bit(rows)], rows & (rows - 1)
    return support


cdef bint comes_earlier(const Symbol& a, const Symbol& b) noexcept nogil:
    return a.place < b.place


cdef int load(FewRowsSearch self, Frame* root) except -1 nogil:
    """Makes the frame of the empty pattern. Early symbols go first, to rule out later ones."""
    cdef size_t row, at, kept = 0
    cdef Symbol* symbol
    cdef int64_t threshold = self.results.ranking.threshold.load()
    self.entries.size = self.symbols.size = 0
    for row in range(self.rows):
        root.next_entries[row] = self.entries.size
        read_row(self, row)
    root.rows = ~0ULL >> (MAX_ROWS - self.rows)
    for at in range(self.symbols.size):
        symbol = &self.symbols[at]
        symbol.passed, self.rows_of[symbol.item] = self.rows_of[symbol.item], 0
        self.symbol_of[symbol.item] = UINT32_MAX
        if symbol.passed == root.rows or support_of(self, symbol.passed) >= threshold:
            symbol.place /= count_ones(symbol.passed)
            self.symbols[kept] = symbol[0]
            kept += 1
    self.symbols.size = kept
    sort(self.symbols.data, self.symbols.data + kept, &comes_earlier)
    self.passed.reserve(kept + 1)
    for at in range(kept):
        self.symbol_of[self.symbols[at].item] = at
        self.children.push(Child(self.symbols[at].passed, at, True))
        self.symbols[at].passed = 0
    root.additions_start = root.additions_stop = root.children_start = root.next_child = 0
    root.children_stop = kept
    keep_frequent_entries(self, root)
    return 0


cdef int read_row(FewRowsSearch self, size_t row) except -1 nogil:
    """Its entries hold items for now."""
    cdef uint64_t bit = 1ULL << row, position = self.first_cells[row]
    cdef size_t at, start = self.entries.size
    cdef const int32_t* outputs = NULL
    cdef int32_t item
    cdef double share
    while code_at(self.backscan.pruned.cells, position):
        if outputs_at(self.backscan, position, &item, &outputs):
            self.entries.push(Entry(item, False))
        position += 1
    if self.entries.size >= UINT32_MAX:
        with gil:
            raise MemoryError
    for at in reversed(range(start, self.entries.size)):
        item = self.entries[at].symbol
        if not self.rows_of[item]:
            self.symbol_of[item] = self.symbols.size
            self.symbols.push(Symbol(item, 0, 0, 0))
        if not self.rows_of[item] & bit:
            self.rows_of[item] |= bit
            self.entries[at].is_last = True
            share = (at - start + 0.5) / (self.entries.size - start)
            self.symbols[self.symbol_of[item]].place += share
    return 0


cdef void keep_frequent_entries(FewRowsSearch self, Frame* root) noexcept nogil:
    cdef size_t row, at, start, stop, kept = 0
    cdef Entry entry
    self.has_repeats = False
    for row in range(self.rows):
        start, root.next_entries[row] = root.next_entries[row], kept
        stop = root.next_entries[row + 1] if row + 1 < self.rows else self.entries.size
        for at in range(start, stop):
            entry = Entry(self.symbol_of[self.entries[at].symbol], self.entries[at].is_last)
            if entry.symbol != UINT32_MAX:
                self.entries[kept] = entry
                self.has_repeats |= not entry.is_last
                kept += 1


cdef int try_next_child(FewRowsSearch self) except -1 nogil:
    cdef Frame* frame = &self.frames[self.frames.size - 1]
    if frame.next_child == frame.children_stop:
        self.frames.size -= 1
        return 0
    cdef Child child = self.children[frame.next_child]
    frame.next_child += 1
    if not child.is_due or has_room_in_all(self, frame, child.rows):
        return 0
    cdef int64_t support = support_of(self, child.rows)
    self.pattern.push(Choice(self.symbols[child.symbol].item, 0))
    if not self.results.could_enter(self.pattern.data, self.pattern.size, support):
        return 0
    if not step(self, child):
        return 0
    frame = &self.frames[self.frames.size - 1]
    if self.has_repeats and frame.children_stop - frame.children_start >= SCANNED_CHILDREN:
        if is_covered(self, child.rows):
            self.frames.size -= 1
            return 0
    if self.pattern.size >= self.least_length and not has_equal_child(self, frame):
        self.results.add(self.pattern.data, self.pattern.size, support)
    return 0


cdef inline bint has_room_in_all(
    FewRowsSearch self, const Frame* frame, uint64_t rows
) noexcept nogil:
    cdef size_t at
    for at in range(frame.additions_start, frame.additions_stop):
        if not rows & ~self.additions[at]:
            return True
    return False


cdef inline bint has_equal_child(FewRowsSearch self, const Frame* frame) noexcept nogil:
    cdef size_t at
    for at in range(frame.children_start, frame.children_stop):
        if self.children[at].rows == frame.rows:
            return True
    return False


cdef int is_covered(FewRowsSearch self, uint64_t rows) except -1 nogil:
    self.backscan.start(self.pattern.data, self.pattern.size)
    while rows:
        if not self.backscan.add_sequence(self.first_cells[lowest_bit(rows)]):
            return False
        rows &= rows - 1
    return True


cdef int step(FewRowsSearch self, Child child) except -1 nogil:
    """Stacks the frame of a child of the top one, unless one item precedes it in all its rows."""
    self.frames.reserve(self.frames.size + 1)
    cdef Frame* frame = self.frames.data + self.frames.size
    cdef const Frame* parent = frame - 1
    cdef bint is_preceded = False
    cdef size_t at
    frame.rows = child.rows
    pass_entries(self, parent, frame, child.symbol)
    for at in range(self.passed.size):
        is_preceded |= self.symbols[self.passed[at]].passed == child.rows
    drop_followers(self, parent, child.rows)
    if not is_preceded:
        inherit(self, parent, frame)
        self.frames.size += 1
    for at in range(self.passed.size):
        self.symbols[self.passed[at]].passed = 0
        self.symbols[self.passed[at]].gone = 0
    self.symbols[child.symbol].gone = 0
    return not is_preceded


cdef inline void pass_entries(
    FewRowsSearch self, const Frame* parent, Frame* frame, uint32_t wanted
) noexcept nogil:
    """Moves each row past its next entry of a symbol."""
    cdef Symbol* symbols = self.symbols.data
    cdef uint32_t* passed = self.passed.data
    cdef uint64_t bit, rows = frame.rows
    cdef const Entry* entry
    while rows:
        bit, entry = rows & -rows, self.entries.data + parent.next_entries[lowest_bit(rows)]
        while entry.symbol != wanted:
            passed[0] = entry.symbol
            passed += symbols[entry.symbol].passed == 0
            symbols[entry.symbol].passed |= bit
            symbols[entry.symbol].gone |= bit & -<uint64_t>entry.is_last
            entry += 1
        symbols[wanted].gone |= bit & -<uint64_t>entry.is_last
        frame.next_entries[lowest_bit(rows)] = entry + 1 - self.entries.data
        rows ^= bit
    self.passed.size = passed - self.passed.data


cdef inline void drop_followers(
    FewRowsSearch self, const Frame* parent, uint64_t rows
) noexcept nogil:
    """Marks the untried siblings that come after the last step's symbol in all of their rows."""
    cdef Child* sibling
    cdef size_t at
    for at in range(parent.next_child, parent.children_stop):
        sibling = &self.children[at]
        sibling.is_due &= sibling.rows & (~rows | self.symbols[sibling.symbol].passed) != 0


cdef int inherit(FewRowsSearch self, const Frame* parent, Frame* frame) except -1 nogil:
    """Keeps the additions and the children that enough of the frame's rows still have."""
    cdef int64_t threshold = self.results.ranking.threshold.load()
    cdef uint64_t rows
    cdef size_t at
    cdef Child child
    self.additions.size, self.children.size = parent.additions_stop, parent.children_stop
    frame.additions_start, frame.children_start = self.additions.size, self.children.size
    for at in range(parent.additions_start, parent.additions_stop):
        rows = self.additions[at] & frame.rows
        if support_of(self, rows) >= threshold:
            self.additions.push(rows)
    for at in range(self.passed.size):
        rows = self.symbols[self.passed[at]].passed
        if support_of(self, rows) >= threshold:
            self.additions.push(rows)
    for at in range(parent.children_start, parent.children_stop):
        child = self.children[at]
        rows = child.rows & frame.rows & ~self.symbols[child.symbol].gone
        if support_of(self, rows) >= threshold:
            self.children.push(Child(rows, child.symbol, True))
    frame.additions_stop, frame.children_stop = self.additions.size, self.children.size
    frame.next_child = frame.children_start
    return 0
