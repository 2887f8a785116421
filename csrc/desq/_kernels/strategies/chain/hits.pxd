# In the chain search, a snapshot (one entry of a projected database) is twice the corpus position
# of the pattern's last item, plus 1 if it starts a group. A group is the unit that support counts:
# a sequence, or one start position when counting occurrences. Groups and their positions ascend.
#
# With `;within`, each snapshot is followed by its limit: the first position that its match may not
# reach. Of two matches that end at the same position, only the later limit is kept.
#
# A hit is an event that may follow the pattern. Each item that it outputs extends the pattern.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton cimport GROWTHS, Fst
from desq._kernels.base cimport Buffer


cdef extern from "strategies/chain/hits.h" namespace "desq" nogil:
    ctypedef uint32_t Snapshot
    const uint32_t POSITIONS_AT_ONCE  # a loop of hits.h lists fewer than twice this many hits

    cdef struct Window:  # the positions that may come next after a snapshot
        Gap gap
        const uint64_t* viable  # the positions at which the step can match; NULL for all
        int32_t id_limit  # infrequent letters become this first spare slot; INT32_MAX if unused
        uint32_t choices  # if not 0: the window is exhausted after this many distinct items

    # Tables indexed by item have a few dummy slots after the frequent items. Each letter's row of
    # outputs is padded with these spare slots, so that loops need no branch on the row's length.
    const uint32_t SPARE_SLOTS
    const uint32_t TOO_MANY  # sentinel at the start of a row whose outputs do not fit

    cdef struct Outputs:
        const uint32_t* rows  # NULL if a hit's letter is its only output
        const uint32_t* spans  # by letter: the start of its outputs in `items`, and their number
        const int32_t* items
        uint32_t row_size  # 1, 3 or 4
        uint32_t spare  # the first spare slot

    cdef struct HitList:
        int32_t* letters
        uint32_t* positions
        uint32_t* groups  # numbered from 1
        uint32_t* limits  # NULL without `;within`
        size_t size
        size_t room

    cdef cppclass Cursor:
        const Snapshot* next  # the snapshots that are left
        const Snapshot* stop
        uint32_t position  # what is left of the current window, or of the root's shard
        uint32_t end
        uint32_t group  # number of the latest group
        uint32_t opens_group  # at the root: 1 if the next hit starts a group

    void list_firsts(
        Text& text, const uint64_t* viable, const uint8_t* marks, const uint64_t* group_starts,
        Cursor& at, HitList& to,
    )


# Step and State mirror the classes in desq._fst.chain.
cdef struct Step:
    Window window
    bint is_short  # a short gap, with no limits to keep
    bint has_output  # false for an uncaptured item between outputs, like `b` in `(a) b (c)`
    int growth
    Outputs outputs
    uint32_t usual_outputs  # 90th percentile of the number of outputs per hit
    int32_t only_output  # the only item that the step can output, or -1
    bint has_twins
    bint needs_database  # the longer pattern can grow, or has a context to test
    bint earliest_wins  # that database needs only the first snapshot of each group
    int32_t next
    int32_t next_by_ancestor  # after an item that has descendants


cdef struct State:
    bint accepts
    const uint64_t* ending  # the positions at which it accepts; NULL for all
    Context after  # with `;within`: what must fit between a pattern and its limit
    size_t step_count
    Step steps[GROWTHS]


cdef class BoundChain:
    cdef Fst fst
    cdef Layout layout
    cdef Step first  # its `viable` says where a pattern may start
    cdef Context before  # with `;within`: the context that must fit before the first item
    cdef Buffer[State] states
    cdef Buffer[Test] tests
    cdef list kept  # keeps the sets of positions alive
    cdef dict rows  # by the address of a label's spans
    cdef const uint64_t* group_starts  # NULL if each first position is a group of its own
    cdef bint has_limits


cdef class HitFinder:
    cdef BoundChain chain
    cdef const Step* step
    cdef int32_t last_item  # of the pattern
    cdef const uint8_t* marks  # at the root: NULL, or the letters that matter
    cdef bint needs_limits
    cdef Cursor cursor
    cdef HitList list
    cdef Buffer[uint32_t] storage

    cdef void start(
        self, const Step* step, const uint8_t* database, size_t size, int32_t last_item
    ) noexcept nogil
    cdef void start_root(
        self, size_t start, size_t stop, const uint8_t* marks, bint needs_limits
    ) noexcept nogil
    cdef int next_block(self, size_t enough) except -1 nogil


cdef inline bint is_finished(HitFinder self) noexcept nogil:
    return self.cursor.next == self.cursor.stop and self.cursor.position == self.cursor.end
