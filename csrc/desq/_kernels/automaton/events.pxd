from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from desq._kernels.base cimport Buffer, Control


# Every label with output has spans, which list what it can pick from an event, in no order.
cdef class EventAlphabet(Alphabet):
    cdef Control control
    cdef Alphabet by_item  # with an arc for each atom (see desq._fst.atoms)
    cdef list union_of  # by atom: its label in `by_item`
    cdef list picks_of  # by label: the atoms whose outputs it has
    cdef set listed  # the picks whose spans are filled

    # The letters below `first_basket` are items, and each of the others is a basket.
    cdef object baskets
    cdef int32_t first_basket
    cdef const int32_t* basket_items
    cdef const int64_t* basket_offsets
    cdef const uint8_t* is_alone  # by item: whether it occurs as a letter; NULL if any may

    # An atom is live for an item of an event if it matches it, given the event's conditions.
    cdef bint has_conditions
    cdef const uint64_t* basket_bits  # the conditions that hold at each basket; NULL if none do
    cdef Buffer[uint64_t] enabled_by  # the set of atoms without conditions, then one for each bit
    cdef Buffer[int32_t] exceptions  # pairs of an atom, and one that keeps it from being live
    cdef Buffer[uint64_t] enabled, live  # scratch sets of atoms
