"""Counts the patterns of a chain whose steps lie at fixed distances, in one pass and one table."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.base cimport Buffer, attach, has_bit, poll, prefetch
from desq._kernels.strategies.chain cimport (
    POSITIONS_AT_ONCE, BoundChain, Cursor, HitList, Text, Weights, bits_from, list_firsts,
    weight_at,
)


cdef enum:
    STARTS_AHEAD = 16


cdef struct RigidStep:
    uint32_t distance  # from the step before
    uint64_t crossed  # a mask of `distance` bits, to test for a sequence boundary
    const uint64_t* viable  # NULL if any position will do
    const int32_t* ranks
    uint32_t choices
    Support* supports  # NULL unless it accepts
    const uint64_t* ending  # the positions at which it accepts; NULL for all


@cython.final
cdef class RigidCounter(PatternTable):
    cdef BoundChain chain
    cdef Buffer[RigidStep] steps

    def __init__(self, BoundChain chain, steps, accepts):
        cdef RigidStep* step
        cdef size_t at, state
        super().__init__(chain.fst, steps, accepts)
        self.chain = chain
        attach(chain.fst.control.budget, self.steps)
        self.steps.assign_zeros(self.digits.size)
        for at in range(self.digits.size):
            step = &self.steps[at]
            step.ranks, step.choices = ranks_of(self, at), self.digits[at].choices
            if at:
                step.distance = chain.states[state].steps[0].window.gap.least + 1
                step.crossed = (<uint64_t>1 << step.distance) - 1
                step.viable = chain.states[state].steps[0].window.viable
            state = steps[at].next
            if self.digits[at].accepts:
                step.supports = self.supports.data + self.digits[at].first
                step.ending = chain.states[state].ending

    def count(self, size_t start, size_t stop):
        """Counts the matches that start in a range of positions, which no group may cross."""
        cdef Buffer[uint32_t] storage
        cdef Text text = self.chain.layout.text
        cdef const uint64_t* viable = self.chain.first.window.viable
        cdef size_t room = 2 * POSITIONS_AT_ONCE
        cdef Cursor cursor
        attach(self.fst.control.budget, storage)
        storage.resize(2 * room)
        cdef HitList firsts = HitList(NULL, storage.data, storage.data + room, NULL, 0, 0)
        cursor.position, cursor.end, cursor.group, cursor.opens_group = start, stop, 0, 1
        with nogil:
            while cursor.position < stop:
                poll(self.fst.control)
                while cursor.position < stop and firsts.size < POSITIONS_AT_ONCE // 2:
                    list_firsts(text, viable, NULL, self.chain.group_starts, cursor, firsts)
                count_matches(self, firsts)
                self.fst.control.work_done.fetch_add(cursor.position - start)
                firsts.size, start = 0, cursor.position


cdef void count_matches(RigidCounter self, HitList firsts) noexcept nogil:
    cdef Text text = self.chain.layout.text
    cdef Weights weights = self.chain.layout.weights
    cdef const RigidStep* steps = self.steps.data
    cdef size_t at, length = self.steps.size
    cdef int32_t frequent = self.fst.alphabet.frequent
    cdef int64_t weight = 1
    for at in range(firsts.size):
        prefetch(text.letters + firsts.positions[min(at + STARTS_AHEAD, firsts.size - 1)])
        if weights.by_sequence != NULL:
            weight = weight_at(weights, firsts.positions[at])
        count_match(text, steps, length, frequent, firsts.positions[at], firsts.groups[at], weight)


cdef inline void count_match(
    Text text, const RigidStep* step, size_t length, int32_t frequent, uint32_t position,
    uint32_t group, int64_t weight,
) noexcept nogil:
    cdef size_t number = 0
    cdef int32_t rank
    cdef Support* support
    for _ in range(length):
        if bits_from(text.starts, position + 1) & step.crossed:
            return
        position += step.distance
        rank = step.ranks[min(text.letters[position], frequent)]
        if rank < 0 or (step.viable != NULL and not has_bit(step.viable, position)):
            return
        number = number * step.choices + rank
        if step.supports != NULL and (step.ending == NULL or has_bit(step.ending, position)):
            support = step.supports + number
            support.weight += weight & -<int64_t>(support.group < group)
            support.group = group
        step += 1
