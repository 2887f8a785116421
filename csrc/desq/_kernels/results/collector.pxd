from libc.stdint cimport int32_t, int64_t, uint32_t

from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.results.ranking cimport Ranking


# A place in a pattern that any of several items may fill, with the same support: `item`, or one of
# its next `ancestors` by way of first parents. Only one without them has its growth's bits.
cdef struct Choice:
    int32_t item
    uint32_t ancestors


cdef struct Blank:
    int32_t* items
    int64_t* supports


cdef class Results:
    cdef Ranking ranking
    cdef Fst fst
    cdef Buffer[int32_t] items
    cdef Buffer[int64_t] offsets, supports
    cdef Buffer[char] promised  # only charged: what ordering and a copy will take
    cdef size_t unpromised

    # The items of each choice, and the one of them that `variant` holds.
    cdef Buffer[int32_t] variant, options
    cdef Buffer[size_t] option_starts, picks

    cdef int add(self, const Choice* pattern, size_t length, int64_t support) except -1 nogil
    # Only if it `takes_all`: adds so many patterns of one length, for the caller to fill in.
    cdef int add_blank(self, size_t count, size_t length, Blank* blank) except -1 nogil
    cdef int could_enter(
        self, const Choice* pattern, size_t length, int64_t support
    ) except -1 nogil
    cdef bint leads_to_part(self, int64_t node, const Choice* rest, size_t length) noexcept nogil


cdef inline bint takes_all(Results results) noexcept nogil:
    """Whether it wants each pattern that reaches the threshold, which then stays as it is."""
    return (
        results.ranking.shares is None and results.ranking.guide is None
        and not results.ranking.top_k
    )


cdef inline bint is_foreign(
    Results results, Choice* pattern, size_t length, Choice last
) noexcept nogil:
    """Whether all that starts with the pattern belongs to other parts. May write `last` to it."""
    if results.ranking.shares is None:
        return False
    pattern[length - 1] = last
    return not results.leads_to_part(0, pattern, length)
