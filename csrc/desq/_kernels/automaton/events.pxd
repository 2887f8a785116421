from libc.stdint cimport int32_t, int64_t, uint8_t

from desq._kernels.automaton.alphabet cimport Alphabet
from desq._kernels.base.control cimport Control


# Every label with output has spans, which list what it can pick from an event, in no order.
cdef class EventAlphabet(Alphabet):
    cdef Control control
    cdef Alphabet by_item  # with an arc for each union of item expressions
    cdef list union_of  # by label
    cdef set listed  # the unions whose spans are filled

    # The letters below `first_basket` are items, and each of the others is a basket.
    cdef object baskets
    cdef int32_t first_basket
    cdef const int32_t* basket_items
    cdef const int64_t* basket_offsets
    cdef const uint8_t* is_alone  # by item: whether it occurs as a letter; NULL if any may
