from libc.stdint cimport int64_t


# What a ranking orders by: a whole number that depends on a pattern's support alone. The base class
# is the support itself.
#
# For a contrast, a support packs both groups' counts: target * `unit` + other, where `unit` exceeds
# the other group's size. A score must not fall as the target's count rises, nor rise with the
# other's. So no extension of a pattern scores more than its target's count would alone.
cdef class Score:
    cdef readonly int64_t unit

    cdef int64_t of(self, int64_t support) noexcept nogil
    # A quick test. It may be true of a support that falls short, but never false of another.
    cdef bint may_reach(self, int64_t support, int64_t score) noexcept nogil
    # No pattern with less support has this score, and so none of its extensions has.
    cdef int64_t support_for(self, int64_t score) noexcept nogil
