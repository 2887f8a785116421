from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport Buffer, KeySet
from desq._kernels.projection cimport ExtensionFinder
from desq._kernels.results cimport Choice


cdef struct Seen:  # a database
    size_t start  # in `coded`
    size_t size
    size_t newest  # index of its newest owner, plus one


cdef struct Owner:  # a pattern that was expanded
    size_t start  # in `items`
    size_t length
    int64_t support  # 0 if it was reported at once, or not at all
    size_t older  # index of the previous owner of the same database, plus one; 0 if none


cdef class EqualDatabases:
    cdef Fst fst
    cdef bint has_related_outputs  # some output is another's ancestor, so they cannot share a set
    cdef size_t most_bytes  # the cache is emptied when it exceeds this size
    cdef KeySet hashes  # numbered like `seen`
    cdef Buffer[Seen] seen
    cdef Buffer[uint8_t] coded
    cdef Buffer[Owner] owners
    cdef Buffer[int32_t] items

    cdef Py_ssize_t find_cover(
        self, const Choice* pattern, size_t length, int64_t support, ExtensionFinder snapshots
    ) except -1 nogil
    cdef int has_cover(
        self, const Choice* pattern, size_t length, uint64_t kind, const uint64_t* words,
        size_t count,
    ) except -1 nogil


cdef int rank_covers_first(Fst fst, Buffer[int32_t]* ranks) except -1
