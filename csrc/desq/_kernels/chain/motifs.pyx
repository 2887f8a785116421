"""Counts the patterns of a chain whose gaps are unbounded, in one pass and one small table.

Only the earliest place of a pattern in a sequence matters then. A set of items is one word.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton.alphabet cimport arcs_matching
from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.bitset cimport has_bit
from desq._kernels.base.buffer cimport Buffer, data_of
from desq._kernels.base.control cimport poll
from desq._kernels.base.intrinsics cimport lowest_bit
from desq._kernels.results.collector cimport Choice, Results


cdef enum:
    SPARE = 63  # stands for the infrequent items


# A pattern's number has a digit for each step: the rank of its item among those of the step.
cdef struct Step:
    uint64_t items
    uint8_t ranks[64]
    uint32_t choices
    uint32_t least  # items skipped before it
    bint accepts
    size_t first  # the support of pattern number 0


cdef struct Prefix:
    uint32_t number
    uint32_t next  # the position after its earliest place


@cython.final
cdef class MotifCounter:
    cdef Fst fst
    cdef Buffer[Step] steps
    cdef Buffer[int64_t] supports
    cdef Buffer[uint64_t] rests  # for each position of a sequence, the items from there on
    cdef Buffer[Prefix] prefixes  # those of the sequence, by length

    def __init__(self, Fst fst, steps, accepts):
        self.fst = fst
        self.steps.attach(fst.control.budget)
        self.supports.attach(fst.control.budget)
        self.rests.attach(fst.control.budget)
        self.prefixes.attach(fst.control.budget)
        for step, is_final in zip(steps, accepts):
            self.steps.push(bound_step(fst, step.arc, step.least, is_final))

    @property
    def choices(self):
        return [self.steps[at].choices for at in range(self.steps.size)]

    def count(self, sequences, size_t start, size_t stop):
        cdef const int32_t* items = <int32_t*>data_of(sequences.items, 4)
        cdef const int64_t* offsets = <int64_t*>data_of(sequences.offsets, 8)
        cdef const int64_t* weights = NULL
        cdef size_t sequence, size
        if sequences.weights is not None:
            weights = <int64_t*>data_of(sequences.weights, 8)
        make_table(self)
        with nogil:
            for sequence in range(start, stop):
                poll(self.fst.control)
                size = offsets[sequence + 1] - offsets[sequence]
                count_sequence(
                    self, items + offsets[sequence], size, weights[sequence] if weights else 1
                )
                self.fst.control.work_done.fetch_add(size)

    def report(self, list others, Results results):
        cdef MotifCounter other
        cdef size_t at, number, patterns = 1
        cdef int64_t support
        cdef Buffer[Choice] pattern
        pattern.attach(self.fst.control.budget)
        for other in others:
            for at in range(self.supports.size):
                self.supports[at] += other.supports[at]
        for at in range(self.steps.size):
            pattern.resize(at + 1)
            patterns *= self.steps[at].choices
            for number in range(patterns if self.steps[at].accepts else 0):
                support = self.supports[self.steps[at].first + number]
                if support >= results.ranking.threshold.load():
                    spell(self, number, pattern.data, pattern.size)
                    results.add(pattern.data, pattern.size, support)


cdef Step bound_step(Fst fst, size_t arc, uint32_t least, bint accepts) noexcept:
    cdef Step step
    cdef int32_t item
    step.items, step.choices, step.least, step.accepts, step.first = 0, 0, least, accepts, 0
    for item in range(min(fst.alphabet.frequent, <int32_t>SPARE)):
        step.ranks[item] = step.choices
        if has_bit(arcs_matching(fst.alphabet, item), arc):
            step.items |= <uint64_t>1 << item
            step.choices += 1
    return step


cdef int make_table(MotifCounter self) except -1:
    cdef size_t at, size = 0, patterns = 1
    for at in range(self.steps.size):
        self.steps[at].first = size
        patterns *= self.steps[at].choices
        size += patterns
    self.supports.assign_zeros(size)
    self.prefixes.resize(size + 2)
    return 0


cdef void spell(MotifCounter self, size_t number, Choice* pattern, size_t length) noexcept:
    cdef uint64_t items
    cdef size_t at
    for at in reversed(range(length)):
        items = self.steps[at].items
        for _ in range(number % self.steps[at].choices):
            items &= items - 1
        pattern[at] = Choice(lowest_bit(items), 0)
        number //= self.steps[at].choices


cdef inline uint64_t bit_of(int32_t item) noexcept nogil:
    return <uint64_t>1 << min(item, <int32_t>SPARE)


cdef int count_sequence(
    MotifCounter self, const int32_t* items, size_t size, int64_t weight
) except -1 nogil:
    cdef size_t at, depth, start = 0, stop = 1, end
    cdef uint64_t wanted = 0
    cdef const Step* step
    cdef Prefix prefix
    self.rests.resize(size + 1)
    cdef uint64_t* rests = self.rests.data
    rests[size] = 0
    for at in reversed(range(size)):
        wanted |= bit_of(items[at])
        rests[at] = wanted
    self.prefixes[0] = Prefix(0, 0)
    for depth in range(self.steps.size):
        step, end = &self.steps[depth], stop
        for at in range(start, stop):
            prefix = self.prefixes[at]
            prefix = Prefix(prefix.number * step.choices, min(prefix.next + step.least, size))
            wanted = rests[prefix.next] & step.items
            if step.accepts:
                add_weight(self.supports.data + step.first + prefix.number, step, wanted, weight)
            if depth + 1 < self.steps.size:
                end += extend(prefix, items, step, wanted, &self.prefixes[end])
        start, stop = stop, end
    return 0


cdef inline void add_weight(
    int64_t* supports, const Step* step, uint64_t items, int64_t weight
) noexcept nogil:
    while items:
        supports[step.ranks[lowest_bit(items)]] += weight
        items &= items - 1


cdef inline size_t extend(
    Prefix prefix, const int32_t* items, const Step* step, uint64_t wanted, Prefix* longer
) noexcept nogil:
    """Finds the first place of each wanted item, all of which do come. Returns how many."""
    cdef size_t at, count = 0
    cdef uint32_t position = prefix.next
    cdef uint64_t bit
    while wanted:
        bit = bit_of(items[position])
        position += 1
        longer[count].next = position
        count += wanted & bit != 0
        wanted &= ~bit
    for at in range(count):
        longer[at].number = prefix.number + step.ranks[items[longer[at].next - 1]]
    return count
