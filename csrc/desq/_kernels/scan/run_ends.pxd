from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport Buffer


cdef struct Ending:  # a run that goes on at `position` can accept at `end`
    int64_t position
    uint32_t end


cdef class EndFinder:
    cdef PrunedCorpus pruned
    cdef Fst fst
    cdef Buffer[int32_t] silent, waits, outputs  # the arcs after which a run may accept
    cdef Buffer[uint32_t] end_of  # by arc, for a run that takes it next
    cdef Buffer[uint32_t] ends_after  # by arc, for a run that has just taken it
    cdef Buffer[uint64_t] successors
    # By wait: the endings not yet in its window, and a sliding minimum of those in the window.
    cdef vector[deque[Ending]] ahead, in_window


cdef int find_ends(
    EndFinder self, const int32_t* items, int64_t length, int64_t first_position
) except -1 nogil
