"""Finds the arcs that accepting runs take in one sequence. A wait is relaxed to `.*`."""

from desq._kernels.automaton cimport Relation, arcs_matching, set_image
from desq._kernels.base cimport ManyWords, OneWord, Width, attach, clear_bits


def candidates_by_label(Fst fst):
    """For each label, an upper bound on the distinct items that it can output."""
    return list(fst.alphabet.candidates)


cdef class Runs:
    def __init__(self, Fst fst, bint anchored_start):
        """The FST reads a match from its first event on."""
        self.fst, self.anchored_start = fst, anchored_start
        attach(fst.control.budget, self.used, self.starts, self.stops, self.scratch)
        self.scratch.resize(3 * fst.words)

    cdef int find(self, const int32_t* letters, int64_t length) except -1 nogil:
        self.used.resize(length * self.fst.words)
        self.starts.resize(length)
        self.stops.resize(length)
        if self.fst.words == 1:
            go_backward(self, letters, length, <OneWord*>NULL)
            go_forward(self, length, <OneWord*>NULL)
        else:
            go_backward(self, letters, length, <ManyWords*>NULL)
            go_forward(self, length, <ManyWords*>NULL)
        cdef int64_t event, stop = length
        for event in reversed(range(length)):
            self.stops.data[event] = stop
            stop = event if self.starts.data[event] == event else stop
        return 0


cdef inline void go_backward(
    Runs self, const int32_t* letters, int64_t length, Width* width
) noexcept nogil:
    """Leaves in `used` the arcs after which a run can accept."""
    cdef size_t w, words = 1 if Width is OneWord else self.fst.words
    cdef uint64_t* leading = self.scratch.data
    cdef uint64_t* arcs
    cdef const uint64_t* matching
    cdef uint64_t may_end = ~<uint64_t>0, may_end_early = 0 if self.fst.anchored_end else may_end
    cdef int64_t event
    clear_bits(leading, words)
    for event in reversed(range(length)):
        arcs = self.used.data + event * words
        matching = arcs_matching(self.fst.alphabet, letters[event])
        for w in range(words):
            arcs[w] = matching[w] & (leading[w] | self.fst.final[w] & may_end)
        if self.fst.joins is not None:
            close(self.fst.joined_by, arcs, matching, leading, words)
        set_image(self.fst.precede, arcs, leading, words)
        may_end = may_end_early


cdef inline void go_forward(Runs self, int64_t length, Width* width) noexcept nogil:
    """Keeps in `used` only the arcs that a run can reach from a start."""
    cdef size_t w, words = 1 if Width is OneWord else self.fst.words
    cdef uint64_t* following = self.scratch.data
    cdef uint64_t* viable = following + words
    cdef uint64_t* arcs
    cdef uint64_t carried, may_start = ~<uint64_t>0
    cdef uint64_t may_start_late = 0 if self.anchored_start else may_start
    cdef int64_t event, start = 0
    clear_bits(following, words)
    for event in range(length):
        arcs, carried = self.used.data + event * words, 0
        for w in range(words):
            viable[w] = arcs[w]
            carried |= arcs[w] & following[w]
            arcs[w] &= following[w] | self.fst.first[w] & may_start
        if self.fst.joins is not None:
            close(self.fst.joins, arcs, viable, following, words)
        set_image(self.fst.follow, arcs, following, words)
        start = start if carried else event
        self.starts.data[event], may_start = start, may_start_late


cdef inline void close(
    Relation relation, uint64_t* arcs, const uint64_t* allowed, uint64_t* image, size_t words
) noexcept nogil:
    """Adds the allowed arcs that the relation leads to, in any number of steps."""
    cdef uint64_t added = 1
    cdef size_t w
    while added:
        set_image(relation, arcs, image, words)
        added = 0
        for w in range(words):
            added |= image[w] & allowed[w] & ~arcs[w]
            arcs[w] |= image[w] & allowed[w]
