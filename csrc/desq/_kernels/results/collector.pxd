from libc.stdint cimport int32_t, int64_t, uint32_t

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT, Fst, are_related
from desq._kernels.base cimport Buffer


# A pattern item with its twins: `item`, or any of its next `ancestors` along first parents. Each
# pick gives a variant of equal support. `item` has growth bits only if `ancestors` is 0.
cdef struct Choice:
    int32_t item
    uint32_t ancestors


cdef class Results:
    cdef Ranking ranking
    cdef Fst fst
    cdef Buffer[int32_t] items
    cdef Buffer[int64_t] offsets, supports
    cdef Buffer[char] promised  # holds no data; reserves budget for sorting and copying later
    cdef size_t unpromised

    # `options` lists the items of each choice, and `picks` says which ones `variant` holds.
    cdef Buffer[int32_t] variant, options
    cdef Buffer[size_t] option_starts, picks

    cdef int add(self, const Choice* pattern, size_t length, int64_t support) except -1 nogil
    cdef int could_enter(
        self, const Choice* pattern, size_t length, int64_t support
    ) except -1 nogil


cdef inline bint may_join(
    Fst fst, const Choice* pattern, size_t length, int32_t item
) noexcept nogil:
    """A set never holds an item together with its ancestor."""
    while fst.relations.ancestors.size:
        length -= 1
        if are_related(fst.relations, pattern[length].item & ITEM_MASK, item):
            return False
        if not pattern[length].item & JOINED_BIT:
            break
    return True
