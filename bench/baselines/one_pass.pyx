"""SMA, which reads the corpus just once."""

from libc.stdint cimport int32_t, int64_t, uint32_t
from libcpp.vector cimport vector

cdef struct State:  # of SMA's automaton: the prefixes of one length seen so far in the sequence
    uint32_t* prefixes  # each is the number whose digits are its items' ranks in their steps
    uint32_t size

cdef struct Transition:
    State* source  # the target is the next state
    uint32_t radix
    uint32_t rank
    uint32_t extended  # so many of the source's prefixes have had this item in this sequence


def sma(
    const int32_t[::1] items,
    const int64_t[::1] offsets,
    const int64_t[::1] weights,
    const int32_t[:, ::1] ranks,
    const int32_t[::1] sizes,
    int64_t[::1] counts,
):
    """A reimplementation of SMA's one-pass form, for an automaton that is a chain of steps.

    `ranks[item, step]` is the item's place among the step's `sizes[step]` items, or -1.
    A transition extends each prefix once, so no state has duplicates to drop.
    """
    cdef Py_ssize_t steps = sizes.shape[0], step, item, sequence, position, index
    cdef vector[vector[uint32_t]] storage = vector[vector[uint32_t]](steps + 1)
    cdef vector[State] states = vector[State](steps + 1)
    for step in range(steps + 1):
        storage[step].resize(storage[step - 1].size() * sizes[step - 1] if step else 1)
        states[step].prefixes = storage[step].data()
    states[0].size = 1

    # An item's transitions run from the last step back, so that it extends nothing that it made.
    cdef vector[Transition] transitions
    cdef vector[Py_ssize_t] starts = vector[Py_ssize_t](1)
    for item in range(ranks.shape[0]):
        for step in reversed(range(steps)):
            if ranks[item, step] >= 0:
                transitions.push_back(Transition(&states[step], sizes[step], ranks[item, step], 0))
        starts.push_back(transitions.size())

    cdef int64_t weight
    for sequence in range(offsets.shape[0] - 1):
        for position in range(offsets[sequence], offsets[sequence + 1]):
            item = items[position]
            for index in range(starts[item], starts[item + 1]):
                extend(&transitions[index])
        weight = 1 if weights is None else weights[sequence]
        for index in range(states[steps].size):
            counts[states[steps].prefixes[index]] += weight
        for step in range(1, steps + 1):
            states[step].size = 0
        for index in range(<Py_ssize_t>transitions.size()):
            transitions[index].extended = 0


cdef inline void extend(Transition* transition) noexcept nogil:
    cdef State* source = transition.source
    cdef uint32_t first = transition.extended, end = source.size, index
    if first == end:
        return
    cdef uint32_t radix = transition.radix, rank = transition.rank
    cdef const uint32_t* prefixes = source.prefixes + first
    cdef uint32_t* out = source[1].prefixes + source[1].size
    for index in range(end - first):
        out[index] = prefixes[index] * radix + rank
    source[1].size += end - first
    transition.extended = end
