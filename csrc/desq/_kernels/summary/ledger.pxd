# Every logarithm is rounded to a multiple of 2**-20 bits. Sums of them are then exact in a double,
# so savings do not depend on the order of additions, and equal savings tie on any machine.
#
# A position is an index into the sequences that are searched, and an event one into the corpus.

from libc.math cimport floor, log2
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from desq._kernels.base cimport Buffer, Control
from desq._kernels.closed cimport Closures, has_item, of_item


cdef enum:
    PARTS_OF_A_BIT = 1 << 20
    LISTED = 256  # the costs of fewer events or uses are in tables

cdef enum:  # the marks of an item
    TAKEN = 1  # by a use of a chosen pattern
    TRIED = 2  # by a match of the pattern that is being scored


cdef class Ledger:
    cdef Control control
    cdef Closures closures
    cdef object arrays  # keeps alive what the pointers lead to
    cdef const int32_t* items
    cdef const int64_t* baskets  # cuts the items into events; NULL if each event has one
    cdef const int64_t* origins  # the event at each position; NULL if they are equal
    cdef const int64_t* weights  # by event; NULL if all are 1

    # Counts are weighted.
    cdef readonly int64_t total_events
    cdef readonly double total_items, total_bits
    cdef double pattern_bits  # what any pattern pays for being listed
    cdef Buffer[double] item_bits, repeat_discounts  # by item
    cdef Buffer[double] set_discounts  # by size
    cdef double step_bits[LISTED]
    cdef double use_bits[LISTED]

    cdef Buffer[uint8_t] event_marks  # those of all its items together
    cdef Buffer[uint8_t] item_marks  # only with baskets
    cdef Buffer[int64_t] free_events  # by item: the events in which a match can still use it


cdef inline double rounded(double bits) noexcept nogil:
    return floor(bits * <double>PARTS_OF_A_BIT + 0.5) / <double>PARTS_OF_A_BIT


cdef inline double bits_of(double ratio) noexcept nogil:
    return rounded(log2(ratio))


cdef inline double rounding_slack(int64_t uses) noexcept nogil:
    """More than rounding can move the saving of this many uses away from a convex function."""
    return 2.0 * uses / <double>PARTS_OF_A_BIT


cdef inline double step_cost(Ledger self, uint32_t distance) noexcept nogil:
    if distance < LISTED:
        return self.step_bits[distance]
    return bits_of(distance * (distance + 1.0))


cdef inline double gain_of_use(Ledger self, double cost, int64_t uses) noexcept nogil:
    """What each of this many uses of a pattern saves, before its steps are paid."""
    if uses < LISTED:
        return cost - self.use_bits[uses]
    return cost - bits_of(<double>self.total_events / uses)


cdef inline double saving_of(Ledger self, double cost, int64_t uses, double steps) noexcept nogil:
    return uses * gain_of_use(self, cost, uses) - steps - cost - self.pattern_bits


cdef inline int64_t event_at(Ledger self, uint32_t position) noexcept nogil:
    return position if self.origins == NULL else self.origins[position]


cdef inline int64_t weight_at(Ledger self, uint32_t position) noexcept nogil:
    return 1 if self.weights == NULL else self.weights[event_at(self, position)]


cdef inline bint is_under(Ledger self, int64_t at, int32_t item) noexcept nogil:
    """Whether the corpus's item number `at` is `item` or descends from it."""
    return self.items[at] >= item and has_item(of_item(self.closures, self.items[at]), item)


cdef inline bint is_free(Ledger self, int64_t event, int32_t item) noexcept nogil:
    """Whether none of the event's items under `item` has a mark."""
    cdef int64_t at
    if not self.event_marks[event] or self.baskets == NULL:
        return not self.event_marks[event]
    for at in range(self.baskets[event], self.baskets[event + 1]):
        if self.item_marks[at] and is_under(self, at, item):
            return False
    return True


cdef inline void mark_tried(Ledger self, int64_t event, int32_t item) noexcept nogil:
    cdef int64_t at
    self.event_marks[event] |= TRIED
    if self.baskets != NULL:
        for at in range(self.baskets[event], self.baskets[event + 1]):
            self.item_marks[at] |= TRIED * is_under(self, at, item)


cdef inline void clear_tried(Ledger self, int64_t event) noexcept nogil:
    cdef int64_t at
    if self.baskets != NULL and self.event_marks[event] & TRIED:
        for at in range(self.baskets[event], self.baskets[event + 1]):
            self.item_marks[at] &= TAKEN
    self.event_marks[event] &= TAKEN
