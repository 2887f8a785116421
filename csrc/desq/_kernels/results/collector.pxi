"""The patterns that one thread has found."""

import numpy as np

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdint cimport uint64_t

from desq._kernels.automaton cimport first_parent
from desq._kernels.base cimport Block, attach, find_child, poll


cdef enum:
    LATER_BYTES_PER_PATTERN = 48
    CHARGE_BYTES = 1 << 16


cdef class Results:
    def __init__(self, Ranking ranking, Fst fst):
        self.ranking, self.fst = ranking, fst
        self.items.attach_with_own_pages(fst.control.budget)
        self.offsets.attach_with_own_pages(fst.control.budget)
        self.supports.attach_with_own_pages(fst.control.budget)
        attach(
            fst.control.budget, self.promised, self.variant, self.options, self.option_starts,
            self.picks,
        )
        self.offsets.push(0)

    cdef int add(self, const Choice* pattern, size_t length, int64_t support) except -1 nogil:
        """Adds each variant of a pattern."""
        if takes_all(self) and not write_first_variant(self.items.extend(length), pattern, length):
            return end_pattern(self, length, support)
        self.items.size = self.offsets[self.supports.size]
        cdef bint has_variants = first_variant(self, pattern, length)
        while True:
            if self.ranking.shares is not None and not is_own(self, length):
                pass
            elif self.ranking.guide is not None:
                note_support(self, length, support)
            elif not self.ranking.top_k:
                store(self, self.variant.data, length, support)
            elif not self.ranking.offer(self.variant.data, length, support):
                return 0  # and the later variants are worse
            if not (has_variants and next_variant(self)):
                return 0
            poll(self.fst.control)

    cdef int could_enter(
        self, const Choice* pattern, size_t length, int64_t support
    ) except -1 nogil:
        """Whether a variant, or an extension with at most this support, may enter the results."""
        cdef int64_t threshold = self.ranking.threshold.load()
        if self.ranking.shares is not None and not leads_to_part(self, 0, pattern, length):
            return False
        if support >= threshold and self.ranking.guide is not None:
            return has_guided_variant(self, pattern, length)
        if not (self.ranking.top_k and 0 <= support - threshold < self.ranking.score.unit):
            return support >= threshold
        first_variant(self, pattern, length)
        return self.ranking.could_enter(self.variant.data, length, support)

    def take_ranked(self):
        """Takes over the top k, once the search has ended."""
        cdef size_t entry
        cdef Ranked ranked
        self.ranking.drop_the_rest()
        for entry in range(self.ranking.entries.size):
            ranked = self.ranking.entries[entry]
            store(self, &self.ranking.items[ranked.start], ranked.length, ranked.support)


cdef inline bint takes_all(Results self) noexcept nogil:
    """Whether every pattern that reaches the threshold is stored, so the threshold is fixed."""
    return self.ranking.shares is None and self.ranking.guide is None and not self.ranking.top_k


cdef bint leads_to_part(
    Results self, int64_t node, const Choice* rest, size_t length
) noexcept nogil:
    """Whether the part may own a pattern that continues the split prefix `node` with `rest`."""
    if not (length and self.ranking.shares.leads_to_part[node]):
        return self.ranking.shares.leads_to_part[node]
    cdef int32_t owner, item = rest.item
    cdef uint32_t ancestors = rest.ancestors
    cdef int64_t child
    while True:
        owner = owner_of_child(self.ranking.shares, node, item, &child)
        if owner != SPLIT:
            if owner == self.ranking.shares.part:
                return True
        elif leads_to_part(self, child, rest + 1, length - 1):
            return True
        if not ancestors:
            return False
        item, ancestors = first_parent(self.fst.alphabet, item), ancestors - 1


cdef bint is_own(Results self, size_t length) noexcept nogil:
    """Whether the part owns the current variant."""
    cdef int32_t owner = SPLIT
    cdef int64_t node = 0
    cdef size_t at = 0
    while at < length and owner == SPLIT:
        owner = owner_of_child(self.ranking.shares, node, self.variant[at], &node)
        at += 1
    return owner == self.ranking.shares.part


cdef int64_t guided_node(Results self, size_t length) noexcept nogil:
    """The guide's node for the current variant, or -1 if the guide lacks it."""
    cdef int64_t node = 0
    cdef size_t at
    for at in range(length):
        node = find_child(self.ranking.guide, node, self.variant[at])
        if node < 0:
            break
    return node


cdef inline void note_support(Results self, size_t length, int64_t support) noexcept nogil:
    cdef int64_t node = guided_node(self, length)
    if node > 0:
        self.ranking.guided_supports[node] = support


cdef int has_guided_variant(Results self, const Choice* pattern, size_t length) except -1 nogil:
    """Assumes True if there are several variants, since there may be too many to test."""
    return first_variant(self, pattern, length) or guided_node(self, length) > 0


cdef inline bint write_first_variant(
    int32_t* items, const Choice* pattern, size_t length
) noexcept nogil:
    """Returns whether there are more variants."""
    cdef uint32_t ancestors = 0
    cdef size_t at
    for at in range(length):
        items[at] = pattern[at].item
        ancestors |= pattern[at].ancestors
    return ancestors != 0


cdef inline int first_variant(Results self, const Choice* pattern, size_t length) except -1 nogil:
    """Returns whether there are more variants. For top k, they come in order of name."""
    cdef size_t at
    self.variant.resize(length)
    if not write_first_variant(self.variant.data, pattern, length):
        return False
    self.options.size = 0
    self.option_starts.assign(1, 0)
    self.picks.resize(length)
    for at in range(length):
        add_options(self, pattern[at])
        self.picks[at] = self.option_starts[at]
        self.variant[at] = self.options[self.picks[at]]
    return True


cdef int add_options(Results self, Choice choice) except -1 nogil:
    cdef int32_t* options = self.options.extend(choice.ancestors + 1)
    cdef int32_t item = choice.item
    cdef size_t at, count
    for count in range(choice.ancestors + 1):
        at = count
        while at and self.ranking.top_k and self.ranking.compare_items(item, options[at - 1]) < 0:
            options[at] = options[at - 1]
            at -= 1
        options[at] = item
        if count < choice.ancestors:
            item = first_parent(self.fst.alphabet, item)
    self.option_starts.push(self.options.size)
    return 0


cdef bint next_variant(Results self) noexcept nogil:
    cdef size_t at
    for at in reversed(range(self.variant.size)):
        self.picks[at] += 1
        if self.picks[at] == self.option_starts[at + 1]:
            self.picks[at] = self.option_starts[at]
        self.variant[at] = self.options[self.picks[at]]
        if self.picks[at] != self.option_starts[at]:
            return True
    return False


cdef inline int store(
    Results self, const int32_t* items, size_t length, int64_t support
) except -1 nogil:
    self.items.append(items, length)
    return end_pattern(self, length, support)


cdef inline int end_pattern(Results self, size_t length, int64_t support) except -1 nogil:
    self.offsets.push(self.items.size)
    self.supports.push(support)
    self.unpromised += length * sizeof(int32_t) + LATER_BYTES_PER_PATTERN
    if self.unpromised > CHARGE_BYTES:
        self.promised.charge(self.unpromised)
        self.unpromised = 0
    return 0


def join_results(list parts):
    """Moves the patterns of all parts into flat arrays: items, offsets and supports."""
    if not parts:
        return np.zeros(0, np.int32), np.zeros(1, np.int64), np.zeros(0, np.int64)
    cdef Results part, whole = parts[0]
    for part in parts:
        part.promised.release()
    for part in parts[1:]:
        absorb(whole, part)
    return (
        as_array(&whole.items, np.int32),
        as_array(&whole.offsets, np.int64),
        as_array(&whole.supports, np.int64),
    )


cdef int absorb(Results self, Results other) except -1:
    cdef int64_t* offsets = self.offsets.extend(other.supports.size)
    cdef size_t at
    for at in range(other.supports.size):
        offsets[at] = self.items.size + other.offsets[at + 1]
    other.offsets.release()
    self.supports.append(other.supports.data, other.supports.size)
    other.supports.release()
    self.items.append(other.items.data, other.items.size)
    other.items.release()
    return 0


@cython.final
cdef class Memory:
    """Owns the memory that a buffer gave up, so that a numpy array can view it."""

    cdef Block block

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.block.data, self.block.bytes, 0, flags)


ctypedef fused Column:
    Buffer[int32_t]
    Buffer[int64_t]


cdef object as_array(Column* values, dtype):
    cdef Memory memory = Memory()
    cdef size_t count = values.size
    values.surrender(memory.block)
    return np.frombuffer(memory, dtype, count)
