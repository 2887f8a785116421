from libc.stdint cimport int64_t, uint64_t
from libcpp.vector cimport vector


ctypedef uint64_t Entry  # a key in its high bits, and a row in the others


cdef struct Range:
    int64_t start
    int64_t end
    # Where the rows' next keys begin. Only subclasses interpret these fields.
    int64_t column
    int64_t depth


cdef class Sorter:
    cdef Entry* entries
    cdef Entry* spare
    cdef int key_bits
    cdef uint64_t row_mask
    cdef object entry_array, spare_array  # numpy asks the system for huge pages
    cdef int64_t work
    cdef vector[Range] pending  # have keys, and are not sorted by them yet
    cdef vector[Range] tied  # need their next keys

    cdef int allocate(self, int64_t count, int64_t highest_row) except -1
    # Gives tied rows their next keys, and advances `part`. Returns False if no keys are left.
    cdef bint next_keys(self, Range* part) noexcept nogil
    # Is called with the steps 0 and 1 a while before `next_keys`, to prefetch what that will read.
    cdef void prepare(self, Range part, int step) noexcept nogil
    # Sorts the pending ranges, whose entries have keys, and returns all entries' rows.
    cdef object finish(self)
    cdef int _sort_pending(self) except -1 nogil
    cdef int _split(self, Range part) except -1 nogil
    cdef int _insert(self, Range part) except -1 nogil
    cdef int _break_ties(self) except -1 nogil
