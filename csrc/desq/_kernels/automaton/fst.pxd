from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.base cimport Buffer, Control


cdef extern from *:
    const int64_t UNBOUNDED "(INT64_C(1) << 62)"  # as in desq._fst.gaps


cdef enum:  # as in desq._fst.gaps.Freedom
    ANY_SUBSEQUENCE = 2

cdef enum:  # a growth is how an output extends a pattern, as in desq._fst.transducer.Growth
    ELEMENT, CONSEQUENT, JOINED, GROWTHS

cdef enum:  # as in desq._arrays: a pattern's item has its growth in its two highest bits
    JOINED_BIT = 1 << 30
    ITEM_MASK = JOINED_BIT - 1


cdef struct Hop:  # the way from one output to the next output of a given growth
    int32_t arc  # the arc of the next output, if unique and behind a plain gap or wait; else -1
    int32_t any_arc  # like `arc`, but any one of the arcs if there are several
    int32_t wait  # its index in `Fst.waits`, or -1
    int64_t least  # events skipped
    int64_t most


cdef struct Arc:  # a transition of the FST; the kernels track sets of arcs, not of states
    const Span* spans  # the outputs by letter, or NULL if the letter itself is the output
    int32_t label
    int32_t candidates  # upper bound on the distinct items that it can output
    int32_t only_output  # if it can output just one item, that; else -1
    bint has_twins  # its outputs may be twins (see driver/stack.pxd)
    int32_t target
    int32_t wait  # its index in `Fst.waits`, if it is one; else -1
    bint final
    bint grows
    bint always_accepts  # wherever the arc is useful, its output completes a pattern
    bint may_accept
    bint earliest_wins  # its first match in a sequence allows all that later matches allow
    int freedom
    int growths  # bit g says that an output of growth g may come next
    Hop hops[GROWTHS]


cdef struct Wait:  # as in desq._fst.transducer
    uint64_t least
    uint64_t most
    bint counts_events
    int32_t arc  # with `without`, an arc that must match each skipped event; else -1


cdef class Fst:
    cdef Control control
    cdef Alphabet alphabet
    cdef ItemRelations relations  # None until `relate_items`
    cdef Relation follow, precede
    cdef Relation joins, joined_by  # None without sets
    cdef size_t words
    cdef bint anchored_end
    cdef bint always_accepts  # true of every arc with output
    cdef bint reads_events  # its alphabet is an `EventAlphabet`
    cdef int growths  # bit g says that some arc's output has growth g
    cdef object openings  # a desq._fst.openings.Openings
    cdef Buffer[Arc] arcs

    # As in desq._fst.table.Timing. The sets and relations above treat a wait as `.*`.
    cdef readonly bint is_timed
    cdef bint restarts, opens_plainly
    cdef Relation timed_follow
    cdef Buffer[Wait] waits  # distinct
    cdef uint64_t within

    cdef Buffer[uint64_t] sets
    # Sets of arcs, stored in `sets`.
    cdef uint64_t* outputting
    cdef uint64_t* growing_by[GROWTHS]
    cdef uint64_t* final
    cdef uint64_t* skipping
    cdef uint64_t* waiting
    cdef uint64_t* first
    cdef uint64_t* timed_first
    cdef uint64_t* idle

    cdef int relate_items(self) except -1


cdef inline int32_t with_growth(int32_t item, int growth) noexcept nogil:
    return <uint32_t>item | <uint32_t>(growth == CONSEQUENT) << 31 | (growth == JOINED) * JOINED_BIT
