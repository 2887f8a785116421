from libc.stdint cimport int32_t, int64_t, uint64_t

from desq._kernels.automaton.alphabet cimport Alphabet, Span
from desq._kernels.automaton.relation cimport Relation
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.base.control cimport Control


cdef extern from *:
    const int64_t UNBOUNDED "(INT64_C(1) << 62)"  # as in desq._fst.gaps


cdef enum:  # as in desq._fst.gaps.Freedom
    ANY_SUBSEQUENCE = 2


cdef struct Arc:
    const Span* spans  # the outputs for each item, or NULL if it is the item itself
    int32_t candidates  # no fewer than the distinct items it can output
    bint grows
    bint always_accepts  # wherever it is of any use, its output ends a pattern
    bint may_accept
    bint earliest_wins  # whatever can follow it somewhere can follow it at an earlier place
    int32_t next_arc  # the only arc of the next output, if a plain gap leads there; else -1
    int32_t any_next_arc  # the same, but one of them if there are several
    int64_t least_gap
    int64_t most_gap
    int freedom


cdef class Fst:
    cdef Control control
    cdef Alphabet alphabet
    cdef Relation follow, precede
    cdef size_t words
    cdef bint anchored_end
    cdef bint always_accepts  # true of every arc with output
    cdef bint has_free_arcs
    cdef list opening_arcs  # as in desq._fst.table
    cdef int64_t longest_match
    cdef Buffer[Arc] arcs
    cdef Buffer[int32_t] stand_ins  # by item; empty if each stands for itself
    cdef Buffer[uint64_t] sets
    # Sets of arcs, stored in `sets`.
    cdef uint64_t* outputting
    cdef uint64_t* final
    cdef uint64_t* skipping
    cdef uint64_t* first
    cdef uint64_t* idle
