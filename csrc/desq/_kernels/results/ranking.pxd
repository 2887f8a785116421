from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.atomic cimport atomic
from libcpp.mutex cimport mutex

from desq._kernels.base cimport Buffer, Trie


cdef struct Ranked:
    int64_t score
    int64_t support
    size_t start  # in `items`
    size_t length


cdef class Ranking:
    cdef atomic[int64_t] threshold  # no pattern with less support is wanted
    cdef size_t top_k  # 0 if all that reach the threshold are wanted

    cdef Score score
    cdef atomic[int64_t] least_score
    cdef bint prefers_short  # whether fewer items come first, among equal scores and supports

    # If given patterns are counted: their trie, and the support of each node.
    cdef Trie guide
    cdef object guided_array
    cdef int64_t* guided_supports

    cdef Shares shares  # None unless this is one part of a distributed search

    cdef object texts
    cdef const uint8_t* text
    cdef const int64_t* text_offsets
    cdef mutex lock
    # Candidates accumulate, and are periodically cut to the best `top_k`. After the first cut,
    # `has_bound` is set, and a new candidate must rank above entry `top_k - 1`.
    cdef Buffer[Ranked] entries
    cdef bint has_bound
    cdef Buffer[int32_t] items, spare_items

    cdef int compare_items(self, int32_t a, int32_t b) noexcept nogil
    cdef bint could_enter(self, const int32_t* items, size_t length, int64_t support) noexcept nogil
    cdef int drop_the_rest(self) except -1 nogil
    cdef int offer(self, const int32_t* items, size_t length, int64_t support) except -1 nogil
