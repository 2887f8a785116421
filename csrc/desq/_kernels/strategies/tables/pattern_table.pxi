"""A support for every pattern that a chain could output, where those are few."""

from libc.stdint cimport int64_t, uint8_t

from desq._kernels.automaton cimport Span, arcs_matching
from desq._kernels.base cimport attach, has_bit
from desq._kernels.results cimport Choice, Results


cdef class PatternTable:
    def __init__(self, Fst fst, steps, accepts):
        """No step may generalize."""
        cdef size_t at, size = 0, patterns = 1
        self.fst = fst
        attach(fst.control.budget, self.digits, self.ranks, self.items, self.supports)
        for step, is_final in zip(steps, accepts):
            add_digit(self, step, is_final)
        for at in range(self.digits.size):
            self.digits[at].first = size
            patterns *= self.digits[at].choices
            size += patterns
        self.supports.assign_zeros(size)

    def report(self, list others, Results results):
        cdef PatternTable other
        cdef size_t at, number, length = 0, patterns = 1
        cdef int64_t support
        cdef Buffer[Choice] pattern
        attach(self.fst.control.budget, pattern)
        pattern.resize(self.digits.size)
        for other in others:
            for at in range(self.supports.size):
                self.supports[at].weight += other.supports[at].weight
        for at in range(self.digits.size):
            patterns *= self.digits[at].choices
            length += self.digits[at].outputs
            for number in range(patterns if self.digits[at].accepts else 0):
                support = self.supports[self.digits[at].first + number].weight
                if support >= results.ranking.threshold.load():
                    spell(self, number, at + 1, pattern.data + length)
                    results.add(pattern.data, length, support)


cdef int add_digit(PatternTable self, step, bint accepts) except -1:
    cdef int32_t item, choices = 0, frequent = self.fst.alphabet.frequent, arc = step.arc
    cdef bint outputs = step.label.output, is_wildcard = step.label.matches_any_item
    cdef int32_t* ranks = self.ranks.extend(frequent + 1)
    cdef Buffer[uint8_t] is_choice
    attach(self.fst.control.budget, is_choice)
    is_choice.assign_zeros(frequent + 1)
    for item in range(frequent if outputs else 0):
        is_choice[item] = is_wildcard or has_bit(arcs_matching(self.fst.alphabet, item), arc)
    if outputs and step.label.has_conditions:
        flag_outputs(self.fst, arc, is_choice.data)
    for item in range(frequent + 1):
        ranks[item] = -outputs
        if is_choice[item]:
            ranks[item] = choices
            self.items.push(item)
            choices += 1
    self.digits.push(Digit(choices if outputs else 1, outputs, accepts, 0))
    return 0


cdef int flag_outputs(Fst fst, int32_t arc, uint8_t* is_output) except -1:
    """With conditions, an arc may output an item although it does not match the item's letter."""
    cdef const Span* spans = fst.arcs[arc].spans
    cdef size_t letter, at
    fst.list_outputs([arc])
    for letter in range(fst.alphabet.items):
        for at in range(spans[letter].start, spans[letter].start + spans[letter].size):
            is_output[fst.alphabet.outputs[at]] = True
    return 0


cdef void spell(PatternTable self, size_t number, size_t steps, Choice* end) noexcept:
    """Writes a pattern's items backward from its end."""
    cdef size_t at, first = 0
    for at in range(steps):
        first += self.digits[at].outputs * self.digits[at].choices
    for at in reversed(range(steps)):
        if self.digits[at].outputs:
            first, end = first - self.digits[at].choices, end - 1
            end[0] = Choice(self.items[first + number % self.digits[at].choices], 0)
            number //= self.digits[at].choices
