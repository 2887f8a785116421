from libc.stdint cimport int32_t, int64_t

from desq._kernels.base cimport Buffer


cdef class ItemRelations:
    cdef Buffer[int32_t] text_rank
    cdef Buffer[int32_t] by_text  # the inverse
    cdef Buffer[int64_t] ancestor_offsets
    cdef Buffer[int32_t] ancestors  # proper ones


cdef inline bint is_ancestor(ItemRelations relations, int32_t upper, int32_t item) noexcept nogil:
    cdef int64_t at
    for at in range(relations.ancestor_offsets[item], relations.ancestor_offsets[item + 1]):
        if relations.ancestors[at] == upper:
            return True
    return False


cdef inline bint are_related(ItemRelations relations, int32_t a, int32_t b) noexcept nogil:
    return is_ancestor(relations, min(a, b), max(a, b))
