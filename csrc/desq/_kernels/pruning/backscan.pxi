"""Prunes subtrees without closed patterns, for expressions with unbounded gaps and lengths.

This is BIDE's backward scan (Wang and Han, ICDE 2004), extended to sets and hierarchies. If an item
can be added to a pattern in all of its sequences without making it end later, the same holds for
each extension. So each extension has a cover (a more specific pattern) of equal support.
"""

from desq._kernels.automaton cimport ITEM_MASK, JOINED, JOINED_BIT, is_ancestor
from desq._kernels.base cimport attach, highest_bit, next_bit, poll, set_bit
from desq._kernels.scan cimport ACCEPTING, OPENING, code_at, has_arc, item_at


cdef enum:
    MOST_PLACED_CELLS = 1 << 18
    SAMPLE_STRIDE = 64
    WASTEFUL_STREAK = 12
    EAGER_SCANS = 1 << 12


cdef class Backscan:
    def __init__(self, PrunedCorpus pruned, insertions, bint is_always_due, bint is_mirrored=False):
        cdef size_t arc
        self.mirror = ~0ULL if is_mirrored else 0
        self.pruned, self.fst = pruned, pruned.fst
        self.is_always_due = is_always_due
        attach(self.fst.control.budget, self.head, self.head_widens)
        self.sequences = KeySet(1, self.fst.control)
        attach(
            self.fst.control.budget, self.is_aloof, self.separators, self.pattern, self.elements,
            self.changed_in, self.placements, self.earliest, self.rows, self.additions,
            self.seen_in, self.seen,
        )
        self.seen_in.assign_zeros(self.fst.alphabet.frequent)
        self.seen.reserve(self.fst.alphabet.frequent + 1)
        self.additions.reserve(self.fst.alphabet.frequent + 1)
        self.widens = self.fst.joins is not None
        for arc in insertions.head:
            self.head.push(arc)
            self.head_widens.push(arc in insertions.widening)
        for arc in insertions.arcs:
            self.arc, self.spans = arc, self.fst.arcs[arc].spans
            self.widens &= self.fst.arcs[arc].growths >> JOINED & 1
        self.generalizes = insertions.generalizes
        if self.generalizes:
            self.fst.relate_items()
        if self.widens:
            find_aloof_items(self)

    cdef bint is_due(self) noexcept nogil:
        """Whether to scan the next pattern that has extensions.

        A scan costs as much as expanding dozens of patterns, so only a sample is scanned. After a
        streak of sampled patterns that could be pruned, the next EAGER_SCANS are all scanned.
        """
        self.skipped += 1
        return self.eager_scans or self.is_always_due or self.skipped % SAMPLE_STRIDE == 0

    cdef bint note(self, bint was_covered) noexcept nogil:
        if self.eager_scans:
            self.eager_scans -= 1
            return was_covered
        self.streak = self.streak + 1 if was_covered else 0
        if self.streak == WASTEFUL_STREAK:
            self.eager_scans, self.streak = EAGER_SCANS, WASTEFUL_STREAK // 2
        return was_covered

    cdef int start(self, const Choice* pattern, size_t length) except -1 nogil:
        cdef size_t at, same = 0
        while same < min(length, self.pattern.size) and pattern[same].item == self.pattern[same]:
            same += 1
        self.scan += 1
        self.pattern.resize(length)
        self.changed_in.resize(length)
        self.elements.size = self.rows.size = 0
        for at in range(length):
            self.pattern[at] = pattern[at].item
            if not pattern[at].item & JOINED_BIT:
                self.elements.push(at)
            if at + 1 >= same:  # the last shared item's set may have lost members
                self.changed_in[self.elements.size - 1] = self.scan
        self.slot, self.is_wide = 2 * self.elements.size, False
        self.elements.push(length)
        if length > self.stride or self.earliest.size > MOST_PLACED_CELLS:
            self.stride, self.placements.size, self.earliest.size = max(2 * length, 16), 0, 0
            self.sequences.clear()
        return 0

    cdef int add_sequence(self, uint64_t position) except -1 nogil:
        """Adds the sequence that has this cell. Returns whether all so far allow one addition."""
        cdef size_t row
        poll(self.fst.control)
        self.rows.push(place(self, position))
        if self.rows.size > 1 and keep_additions(self, self.rows[self.rows.size - 1]):
            return True
        while next_slot(self):
            list_additions(self, self.rows[0])
            row = 1
            while self.additions.size and row < self.rows.size:
                keep_additions(self, self.rows[row])
                row += 1
            if self.additions.size:
                return True
        return False


cdef uint64_t first_cell(Backscan self, uint64_t position) except? 0 nogil:
    if not self.separators.size:
        find_separators(self)
    if self.mirror:
        return ~(next_bit(self.separators.data, ~position) - 1)
    cdef size_t index = position // 64
    cdef uint64_t bits = self.separators[index] & ~(~0ULL << position % 64)
    while not bits:
        index -= 1
        bits = self.separators[index]
    return 64 * index + highest_bit(bits) + 1


cdef int find_separators(Backscan self) except -1 nogil:
    cdef size_t at
    cdef int64_t position
    self.separators.assign_zeros(self.pruned.size // 64 + 1)
    for at in range(self.pruned.shards.size):
        for position in range(self.pruned.shards[at].start - 1, self.pruned.shards[at].stop + 1):
            if not code_at(self.pruned.cells, position):
                set_bit(self.separators.data, position)
    return 0


cdef int find_aloof_items(Backscan self) except -1:
    """Finds the items with no output descendant, nor, unless `generalizes`, an output ancestor."""
    cdef Buffer[uint8_t] is_output
    cdef int32_t item, ancestor
    cdef int64_t at
    cdef size_t k
    attach(self.fst.control.budget, is_output)
    is_output.assign(self.fst.alphabet.frequent, self.spans == NULL)
    for k in range(self.fst.alphabet.outputs.size):
        is_output[self.fst.alphabet.outputs[k]] = True
    self.is_aloof.assign(self.fst.alphabet.frequent, True)
    for item in range(self.fst.alphabet.frequent):
        for at in range(
            self.fst.relations.ancestor_offsets[item], self.fst.relations.ancestor_offsets[item + 1]
        ):
            ancestor = self.fst.relations.ancestors[at]
            if is_output[item] and is_output[ancestor]:
                self.is_aloof[ancestor] = False
                self.is_aloof[item] &= self.generalizes
    return 0


cdef inline bint holds(Backscan self, uint64_t position, size_t element) noexcept nogil:
    return holds_by(self, self.arc, self.spans, position, element)


cdef inline bint holds_head(Backscan self, uint64_t position, size_t element) noexcept nogil:
    """Whether a cell matches a head element. The first element must match its context, too."""
    cdef int32_t arc = self.head[element]
    cdef size_t plane = ACCEPTING if self.mirror else OPENING
    return holds_by(self, arc, self.fst.arcs[arc].spans, position, element) and (
        element > 0 or has_arc(self.pruned, position ^ self.mirror, plane, arc)
    )


cdef inline bint holds_by(
    Backscan self, int32_t arc, const Span* spans, uint64_t position, size_t element
) noexcept nogil:
    cdef size_t at, k, start = self.elements[element], stop = self.elements[element + 1]
    cdef const int32_t* outputs = NULL
    cdef int32_t letter
    cdef bint is_found
    if spans == NULL:
        return item_at(self.pruned.cells, position ^ self.mirror) == <uint32_t>self.pattern[start]
    cdef size_t count = outputs_by(self, arc, spans, position, &letter, &outputs)
    for at in range(start, stop):
        is_found = False
        for k in range(count):
            is_found |= outputs[k] == self.pattern[at] & ITEM_MASK
        if not is_found:
            return False
    return True


cdef int64_t place(Backscan self, uint64_t position) except -1 nogil:
    """Updates the pattern's earliest embedding in a sequence. Returns the placement's index."""
    cdef size_t element, count = self.elements.size - 1
    position = first_cell(self, position)
    cdef size_t row = self.sequences.add(&position)
    if row == self.placements.size:
        self.placements.push(Placement(position, 0, 0, 0, 0))
        self.earliest.extend(self.stride)
    cdef Placement* placement = &self.placements[row]
    cdef uint64_t* earliest = &self.earliest[row * self.stride]
    cdef size_t known = min(placement.elements, count)
    while known and self.changed_in[known - 1] > placement.scan:
        known -= 1
    for element in range(known, count):
        position = earliest[element - 1] + 1 if element else placement.first_cell
        if element < self.head.size:
            while not holds_head(self, position, element):
                position += 1
        else:
            while not holds(self, position, element):
                position += 1
        earliest[element] = position
    placement[0] = Placement(placement.first_cell, self.scan, count, count - 1, earliest[count - 1])
    return row


cdef bint next_slot(Backscan self) noexcept nogil:
    cdef size_t step = 1 if self.widens or self.generalizes else 2
    while not self.is_wide and self.slot:
        self.slot -= step
        if self.slot >= 2 * self.head.size or self.slot % 2 and self.head_widens[self.slot // 2]:
            return True
    if not self.is_wide:
        self.slot, self.is_wide = 2 * (self.elements.size - 2), True  # the last element stays
    if self.slot <= 2 * self.head.size:
        return False
    self.slot -= step
    return True


cdef inline uint64_t latest_cell(Backscan self, size_t row, size_t element) noexcept nogil:
    cdef Placement* placement = &self.placements[row]
    while placement.latest_element > element:
        placement.latest_element -= 1
        placement.latest_cell -= 1
        while not holds(self, placement.latest_cell, placement.latest_element):
            placement.latest_cell -= 1
    return placement.latest_cell


cdef inline void see_slot(Backscan self, size_t row) noexcept nogil:
    """Stamps the items that a sequence offers for the slot. `seen` lists a superset of them."""
    cdef size_t element = self.slot // 2
    cdef const uint64_t* earliest = &self.earliest[row * self.stride]
    cdef uint64_t position, last = earliest[element]
    if self.is_wide:
        last = latest_cell(self, row, element)
    self.look += 1
    self.seen.size = 0
    if self.slot % 2 == 0:
        position = earliest[element - 1] + 1 if element else self.placements[row].first_cell
        for position in range(position, last):
            see(self, position)
        return
    for position in range(earliest[element], last + 1):
        if holds(self, position, element):
            see(self, position)
    if element + 2 == self.elements.size and self.fst.joins is not None:
        keep_those_of_later_events(self, element, last + 1)


cdef void keep_those_of_later_events(
    Backscan self, size_t element, uint64_t position
) noexcept nogil:
    """Keeps the items found in every later event with the last set, which may move as it grows."""
    cdef const int32_t* outputs = NULL
    cdef size_t k, left = self.seen.size, size = self.elements[element + 1] - self.elements[element]
    cdef int32_t letter
    while left > size and code_at(self.pruned.cells, position ^ self.mirror):
        if holds(self, position, element):
            left = 0
            for k in range(outputs_at(self, position, &letter, &outputs)):
                if self.seen_in[outputs[k]] == self.look:
                    self.seen_in[outputs[k]] += 1
                    left += 1
            self.look += 1
        position += 1


cdef inline void see(Backscan self, uint64_t position) noexcept nogil:
    cdef const int32_t* outputs = NULL
    cdef int32_t letter
    cdef size_t k
    for k in range(outputs_at(self, position, &letter, &outputs)):
        self.seen.data[self.seen.size] = outputs[k]
        self.seen.size += self.seen_in[outputs[k]] != self.look
        self.seen_in[outputs[k]] = self.look


cdef void list_additions(Backscan self, size_t row) noexcept nogil:
    cdef size_t at
    cdef int32_t item
    see_slot(self, row)
    self.additions.size = 0
    for at in range(self.seen.size):
        item = self.seen[at]
        self.additions.data[self.additions.size] = item
        self.additions.size += self.seen_in[item] == self.look and (
            self.slot % 2 == 0 or improves(self, self.slot // 2, item)
        )


cdef bint keep_additions(Backscan self, size_t row) noexcept nogil:
    """Keeps the additions that this sequence offers too. Returns whether any are left."""
    cdef size_t at, kept = 0
    see_slot(self, row)
    for at in range(self.additions.size):
        self.additions[kept] = self.additions[at]
        kept += self.seen_in[self.additions[at]] == self.look
    self.additions.size = kept
    return kept > 0


cdef bint improves(Backscan self, size_t element, int32_t item) noexcept nogil:
    """Whether adding an item properly covers an element, and every set that it may grow into."""
    cdef size_t at, stop = self.elements[element + 1]
    cdef int32_t member = 0
    cdef bint is_below = False
    for at in range(self.elements[element], stop):
        member = self.pattern[at] & ITEM_MASK
        if member == item or is_ancestor(self.fst.relations, item, member):
            return False
        is_below |= is_ancestor(self.fst.relations, member, item)
    if is_below:
        return self.generalizes
    if not self.widens or element + 2 < self.elements.size:
        return self.widens
    return self.is_aloof[item] and (
        self.fst.relations.text_rank[item] < self.fst.relations.text_rank[member]
    )
