"""Finds the patterns below which none is closed, where gaps and lengths are unbounded.

This is BIDE's backward scan (Wang and Han, ICDE 2004), for sets and hierarchies too. If one item
can be added to a pattern in all of its sequences, without making it end later, then the same can be
done to each extension. That gives each a cover of equal support.
"""

from libc.stdint cimport uint32_t

from desq._kernels.automaton.alphabet cimport arcs_matching
from desq._kernels.automaton.fst cimport ITEM_MASK, JOINED, JOINED_BIT
from desq._kernels.automaton.item_relations cimport is_ancestor
from desq._kernels.base.bitset cimport has_bit
from desq._kernels.base.control cimport poll
from desq._kernels.scan.pruned cimport code_at, item_at


cdef class Backscan:
    """For a table that `is_insertion_closed`."""

    def __init__(self, PrunedCorpus pruned, bint generalizes):
        cdef size_t arc
        self.pruned, self.fst, self.generalizes = pruned, pruned.fst, generalizes
        self.is_aloof.attach(self.fst.control.budget)
        self.elements.attach(self.fst.control.budget)
        self.additions.attach(self.fst.control.budget)
        self.earliest.attach(self.fst.control.budget)
        self.latest.attach(self.fst.control.budget)
        self.seen_in.attach(self.fst.control.budget)
        self.seen.attach(self.fst.control.budget)
        self.seen_in.assign_zeros(self.fst.alphabet.frequent)
        self.seen.reserve(self.fst.alphabet.frequent + 1)
        self.widens = self.fst.joins is not None
        for arc in range(self.fst.arcs.size):
            if has_bit(self.fst.outputting, arc):
                self.arc, self.spans = arc, self.fst.arcs[arc].spans
                self.widens &= self.fst.arcs[arc].growths >> JOINED & 1
        if generalizes:
            self.fst.relate_items()
        if self.widens:
            find_aloof_items(self)

    cdef int start(self, const Choice* pattern, size_t length) except -1 nogil:
        cdef size_t at
        self.pattern, self.is_first_sequence = pattern, True
        self.elements.size = self.additions.size = 0
        for at in range(length):
            if not pattern[at].item & JOINED_BIT:
                self.elements.push(at)
        self.earliest.resize(self.elements.size)
        self.latest.resize(self.elements.size)
        self.elements.push(length)
        return 0

    cdef int add_sequence(self, uint64_t position) except -1 nogil:
        """Takes any cell of a sequence with the pattern. Returns whether an addition is left."""
        cdef size_t slot, at = 0, kept = 0
        poll(self.fst.control)
        while code_at(self.pruned.cells, position - 1):
            position -= 1
        place_elements(self, position)
        if self.is_first_sequence:
            self.is_first_sequence = False
            for slot in range(2 * self.earliest.size):
                if slot % 2 == 0 or self.widens or self.generalizes:
                    list_additions(self, slot, position)
            return self.additions.size > 0
        while at < self.additions.size:
            slot = self.additions[at].slot
            see_slot(self, slot, position)
            while at < self.additions.size and self.additions[at].slot == slot:
                self.additions[kept] = self.additions[at]
                kept += self.seen_in[self.additions[at].item] == self.scan
                at += 1
        self.additions.size = kept
        return kept > 0


cdef int find_aloof_items(Backscan self) except -1:
    """A descendant displaces an item from a set. Unless that is a cover, so does an ancestor."""
    cdef Buffer[uint8_t] is_output
    cdef int32_t item, ancestor
    cdef int64_t at
    cdef size_t k
    is_output.attach(self.fst.control.budget)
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


cdef inline size_t outputs_at(
    Backscan self, uint64_t position, int32_t* letter, const int32_t** outputs
) noexcept nogil:
    """Points at what a cell can output, and returns how many that is."""
    letter[0] = item_at(self.pruned.cells, position)
    if not has_bit(arcs_matching(self.fst.alphabet, letter[0]), self.arc):
        return 0
    if self.spans == NULL:
        outputs[0] = letter
        return 1
    outputs[0] = self.fst.alphabet.outputs.data + self.spans[letter[0]].start
    return self.spans[letter[0]].size


cdef inline bint holds(Backscan self, uint64_t position, size_t element) noexcept nogil:
    cdef size_t at, k, start = self.elements[element], stop = self.elements[element + 1]
    cdef const int32_t* outputs = NULL
    cdef int32_t letter
    cdef bint is_found
    if self.spans == NULL:
        return item_at(self.pruned.cells, position) == <uint32_t>self.pattern[start].item
    cdef size_t count = outputs_at(self, position, &letter, &outputs)
    for at in range(start, stop):
        is_found = False
        for k in range(count):
            is_found |= outputs[k] == self.pattern[at].item & ITEM_MASK
        if not is_found:
            return False
    return True


cdef inline void place_elements(Backscan self, uint64_t position) noexcept nogil:
    cdef size_t element
    for element in range(self.earliest.size):
        while not holds(self, position, element):
            position += 1
        self.earliest[element] = position
        position += 1
    for element in reversed(range(self.earliest.size)):
        position -= 1
        while not holds(self, position, element):
            position -= 1
        self.latest[element] = position


cdef void see_slot(Backscan self, size_t slot, uint64_t first) noexcept nogil:
    """Lists in `seen` the items that a sequence, which starts at `first`, offers for a slot."""
    cdef size_t element = slot // 2
    cdef uint64_t position, start = self.earliest[element - 1] + 1 if element else first
    self.scan += 1
    self.seen.size = 0
    if slot % 2 == 0:
        for position in range(start, self.latest[element]):
            see(self, position)
        return
    for position in range(self.earliest[element], self.latest[element] + 1):
        if holds(self, position, element):
            see(self, position)
    if element + 1 == self.earliest.size and self.fst.joins is not None:
        keep_those_of_later_events(self, element)


cdef void keep_those_of_later_events(Backscan self, size_t element) noexcept nogil:
    """The last set may still grow, and so move to any later event that holds it."""
    cdef uint64_t position = self.earliest[element] + 1
    cdef const int32_t* outputs = NULL
    cdef size_t k, left = self.seen.size, size = self.elements[element + 1] - self.elements[element]
    cdef int32_t letter
    while left > size and code_at(self.pruned.cells, position):
        if holds(self, position, element):
            left = 0
            for k in range(outputs_at(self, position, &letter, &outputs)):
                if self.seen_in[outputs[k]] == self.scan:
                    self.seen_in[outputs[k]] += 1
                    left += 1
            self.scan += 1
        position += 1


cdef inline void see(Backscan self, uint64_t position) noexcept nogil:
    cdef const int32_t* outputs = NULL
    cdef int32_t letter
    cdef size_t k
    for k in range(outputs_at(self, position, &letter, &outputs)):
        self.seen.data[self.seen.size] = outputs[k]
        self.seen.size += self.seen_in[outputs[k]] != self.scan
        self.seen_in[outputs[k]] = self.scan


cdef int list_additions(Backscan self, size_t slot, uint64_t first) except -1 nogil:
    cdef size_t at
    cdef int32_t item
    see_slot(self, slot, first)
    for at in range(self.seen.size):
        item = self.seen[at]
        if self.seen_in[item] == self.scan and (slot % 2 == 0 or improves(self, slot // 2, item)):
            self.additions.push(Addition(slot, item))
    return 0


cdef bint improves(Backscan self, size_t element, int32_t item) noexcept nogil:
    """Whether an item makes a proper cover of an element, and of all that it may still become."""
    cdef size_t at, stop = self.elements[element + 1]
    cdef int32_t member = 0
    cdef bint is_below = False
    for at in range(self.elements[element], stop):
        member = self.pattern[at].item & ITEM_MASK
        if member == item or is_ancestor(self.fst.relations, item, member):
            return False
        is_below |= is_ancestor(self.fst.relations, member, item)
    if is_below:
        return self.generalizes
    if not self.widens or element + 1 < self.earliest.size:
        return self.widens
    return self.is_aloof[item] and (
        self.fst.relations.text_rank[item] < self.fst.relations.text_rank[member]
    )
