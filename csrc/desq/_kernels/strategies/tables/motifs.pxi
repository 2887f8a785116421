"""Counts the patterns of a chain whose gaps are unbounded, in one pass and one small table.

Only a pattern's earliest match in a sequence matters then. A set of items fits one 64-bit word.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Fst, Span
from desq._kernels.base cimport Buffer, attach, data_of, lowest_bit, poll


cdef struct MotifStep:
    uint64_t items
    size_t members  # where its table starts in `members`
    const int32_t* ranks
    uint32_t least  # items skipped before it


cdef struct Prefix:
    uint32_t number
    uint32_t next  # the position after its earliest place


cdef struct Count:
    int64_t weight
    uint32_t group  # if not 0, a pattern counts once among all the parts with this group


@cython.final
cdef class MotifCounter(PatternTable):
    cdef Buffer[MotifStep] steps
    # By letter: its frequent items. Each label with conditions adds a table of those it outputs.
    cdef Buffer[uint64_t] members
    cdef Buffer[uint64_t] rests  # for each position of a sequence, the items from there on
    cdef Buffer[Prefix] prefixes  # those of the sequence, by length

    def __init__(self, Fst fst, steps, accepts, baskets):
        cdef int32_t item
        cdef size_t at
        super().__init__(fst, steps, accepts)
        attach(fst.control.budget, self.steps, self.rests, self.prefixes)
        self.prefixes.resize(self.supports.size + 2)
        list_members(self, baskets)
        tables = {}
        for at, step in enumerate(steps):
            if step.label.has_conditions and step.label not in tables:
                tables[step.label] = list_outputs(self, fst.arcs[step.arc].spans)
            self.steps.push(
                MotifStep(0, tables.get(step.label, 0), ranks_of(self, at), step.gap.least)
            )
            for item in range(fst.alphabet.frequent):
                self.steps[at].items |= <uint64_t>(self.steps[at].ranks[item] >= 0) << item

    def count(self, sequences, size_t start, size_t stop):
        cdef const int32_t* items = <int32_t*>data_of(sequences.items, 4)
        cdef const int64_t* offsets = <int64_t*>data_of(sequences.offsets, 8)
        cdef const int64_t* weights = NULL
        cdef const int64_t* parts = <int64_t*>data_of(sequences.part_offsets, 8)
        cdef size_t sequence, size, part = sequences.parts_before(start)
        cdef bint has_parts = sequences.parts is not None
        cdef Count count
        if sequences.weights is not None:
            weights = <int64_t*>data_of(sequences.weights, 8)
        with nogil:
            for sequence in range(start, stop):
                poll(self.fst.control)
                count = Count(weights[sequence] if weights else 1, (sequence + 1) * has_parts)
                while parts[part] < offsets[sequence + 1]:
                    count_part(self, items + parts[part], parts[part + 1] - parts[part], count)
                    part += 1
                size = offsets[sequence + 1] - offsets[sequence]
                self.fst.control.work_done.fetch_add(size)


cdef int list_members(MotifCounter self, baskets) except -1:
    cdef int32_t item, frequent = self.fst.alphabet.frequent
    attach(self.fst.control.budget, self.members)
    self.members.assign_zeros(self.fst.alphabet.items)
    for item in range(frequent):
        self.members[item] = <uint64_t>1 << item
    if baskets is None:
        return 0
    cdef const int32_t* items = <int32_t*>data_of(baskets.items, 4)
    cdef const int64_t* offsets = <int64_t*>data_of(baskets.offsets, 8)
    cdef int64_t basket, at, first = baskets.first
    for basket in range(self.fst.alphabet.items - first):
        self.members[first + basket] = 0
        for at in range(offsets[basket], offsets[basket + 1]):
            self.members[first + basket] |= <uint64_t>(items[at] < frequent) << items[at] % 64
    return 0


cdef Py_ssize_t list_outputs(MotifCounter self, const Span* spans) except -1:
    """Adds a table to `members`, and returns where it starts."""
    cdef size_t letter, at, start = self.members.size
    for letter in range(self.fst.alphabet.items):
        self.members.push(0)
        for at in range(spans[letter].start, spans[letter].start + spans[letter].size):
            self.members[start + letter] |= <uint64_t>1 << self.fst.alphabet.outputs[at]
    return start


cdef int count_part(
    MotifCounter self, const int32_t* items, size_t size, Count count
) except -1 nogil:
    cdef size_t at, depth, start = 0, stop = 1, end
    cdef uint64_t wanted = 0
    cdef const MotifStep* step
    cdef Digit digit
    cdef Prefix prefix
    self.rests.resize(size + 1)
    cdef uint64_t* rests = self.rests.data
    cdef const uint64_t* members = NULL
    rests[size] = 0
    self.prefixes[0] = Prefix(0, 0)
    for depth in range(self.steps.size):
        step, digit, end = &self.steps[depth], self.digits[depth], stop
        if members != self.members.data + step.members and start < stop:
            members, wanted = self.members.data + step.members, 0
            for at in reversed(range(size)):
                wanted |= members[items[at]]
                rests[at] = wanted
        for at in range(start, stop):
            prefix = self.prefixes[at]
            prefix = Prefix(prefix.number * digit.choices, min(prefix.next + step.least, size))
            wanted = rests[prefix.next] & step.items
            if digit.accepts:
                add_weight(self.supports.data + digit.first + prefix.number, step, wanted, count)
            if depth + 1 < self.steps.size:
                end += extend(prefix, items, members, step, wanted, &self.prefixes[end])
        start, stop = stop, end
    return 0


cdef inline void add_weight(
    Support* supports, const MotifStep* step, uint64_t items, Count count
) noexcept nogil:
    cdef Support* support
    while items:
        support = supports + step.ranks[lowest_bit(items)]
        if count.group:
            support.weight += count.weight & -<int64_t>(support.group < count.group)
            support.group = count.group
        else:
            support.weight += count.weight
        items &= items - 1


cdef inline size_t extend(
    Prefix prefix, const int32_t* letters, const uint64_t* members, const MotifStep* step,
    uint64_t wanted, Prefix* longer,
) noexcept nogil:
    """Finds the first position of each wanted item; all must occur. Returns their number."""
    cdef size_t at, count = 0
    cdef uint32_t position = prefix.next
    cdef uint64_t found
    while wanted:
        found = members[letters[position]] & wanted
        wanted ^= found
        position += 1
        while True:  # only a basket needs more than one iteration
            longer[count] = Prefix(lowest_bit(found | <uint64_t>1 << 63), position)
            count += found != 0
            found &= found - 1
            if not found:
                break
    for at in range(count):
        longer[at].number = prefix.number + step.ranks[longer[at].number]
    return count
