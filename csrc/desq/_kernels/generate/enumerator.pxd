from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport Buffer, KeySet, Trie
from desq._kernels.projection cimport Extension, ExtensionFinder
from desq._kernels.results cimport Choice
from desq._kernels.scan cimport PrunedCorpus, Shard


cdef struct Level:  # the steps after one prefix, and the group of them that is being followed
    size_t start
    size_t stop
    size_t group_start
    size_t group_stop
    int64_t node  # of the prefix, in the guide


cdef class Enumerator:
    cdef PrunedCorpus pruned
    cdef Fst fst
    cdef Trie guide  # None if all patterns are wanted
    cdef bint by_text
    cdef ExtensionFinder root_finder, finder
    cdef LongGaps long_gaps
    cdef size_t next_root  # in the root finder's block

    # The current pattern, its node in the guide, and the sequence or occurrence that generates it.
    cdef Buffer[Choice] pattern
    cdef int64_t node
    cdef uint32_t serial

    cdef Buffer[Step] steps
    cdef Buffer[Level] levels
    cdef Buffer[Extension] snapshots
    # Only for locating a pattern.
    cdef Buffer[Level] attempts
    cdef KeySet failures
    cdef Buffer[uint64_t] positions  # of each item
    cdef Buffer[uint64_t] first_cells  # by serial

    cdef void start(self, Shard shard) noexcept nogil
    cdef int next_pattern(self) except -1 nogil
    cdef int place_pattern(self) except -1 nogil
