# A snapshot is twice the corpus position of a pattern's last item, plus 1 if it opens a group.
# A group adds to the support once: it is a sequence, or for occurrences one first position.
# A database lists its groups in order, and within each the positions rise.
#
# An extension is an item that may follow a pattern, with the snapshot that the two would have.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.automaton.alphabet cimport Span
from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.chain.padded cimport PaddedCopy, Rows, Symbols
from desq._kernels.chain.positions cimport Layout, Selection, Weights


cdef extern from "chain/extensions.h" namespace "desq" nogil:
    ctypedef uint32_t Snapshot
    const size_t SNAPSHOTS_AHEAD  # so many can be read past any database, to prefetch
    const size_t LIST_OVERRUN  # and so many may be written past a list

    cdef struct Text:
        const int32_t* items
        uint32_t size
        const uint64_t* starts

    cdef struct Window:  # the positions that may come next after a snapshot
        const uint64_t* viable  # NULL if any will do
        uint32_t least  # items skipped
        uint32_t width  # `least + width` is at most 56; 0 stands for the rest of the sequence
        int32_t id_limit  # stands for all items from there on
        uint32_t choices  # if not 0: after so many different items, the rest has nothing new

    cdef struct ExtensionList:
        int32_t* items
        uint32_t* positions
        uint32_t* groups  # numbered from 1
        size_t size
        uint32_t group  # the last
        uint32_t covered  # where the last window ended
        uint32_t opens_group  # at the root, 1 if the next extension does

    void list_word(uint32_t base, uint64_t chosen, uint64_t starts, ExtensionList& to)


cdef extern from "chain/sources.h" namespace "desq" nogil:
    # Where the loops over extensions get them: from a list, or straight from a padded copy. There
    # a position counts twice towards a size if two windows overlap.
    cdef struct Source:
        size_t size  # of the list, or no less than what the copy yields
        ExtensionList* list  # NULL for the copy
        Symbols symbols
        Rows rows
        uint32_t least
        uint32_t width
        const Snapshot* database  # NULL at the root
        size_t start  # in the database, or in the copy
        size_t stop
        const Selection* selection  # NULL for all
        uint32_t group
        uint32_t opens_group
        uint32_t covered
        void* excerpt  # the first walk of a database may leave its windows here, for the second

    size_t list_selected(Source& source, uint64_t* selected, bint is_known, Snapshot* database)


cdef enum:
    NO_STATE = -1


# As in desq._fst.chain. The first state's `viable` says where a pattern may start.
cdef struct State:
    bint accepts
    const uint64_t* ending  # where it does; NULL if everywhere
    Window window
    bint outputs
    const Span* spans  # NULL unless it generalizes
    Rows rows  # the same, for a padded copy
    uint32_t most_outputs  # for one position
    uint32_t cost  # about the extensions of one snapshot
    bint has_growing_children
    int32_t next  # NO_STATE if it is the last
    int32_t next_by_ancestor  # after an item that has descendants


cdef class BoundChain:
    cdef Fst fst
    cdef Layout layout
    cdef Text text  # unless there is a copy
    cdef Weights weights  # by the positions of snapshots
    cdef PaddedCopy copy  # None if the corpus is read in place
    cdef Buffer[State] states
    cdef const uint64_t* growing_firsts  # if not NULL, the only ones that a database needs
    cdef list positions  # keeps the states' sets alive
    cdef bint counts_occurrences


cdef class Extensions:
    cdef BoundChain chain
    cdef Source source
    cdef ExtensionList list, hits  # hits are the extensions before they are generalized
    cdef Buffer[uint32_t] storage, hit_storage  # with a copy, `storage` has the viable snapshots

    cdef int open_after(self, const State* state, const Snapshot* next, size_t size) except -1 nogil
    cdef int open_root(
        self, size_t start, size_t stop, const Selection* selection, bint only_growing
    ) except -1 nogil


cdef inline void restart_groups(Extensions extensions) noexcept nogil:
    """Without this, the next source goes on where the last one ended."""
    extensions.list.group = extensions.source.group = extensions.source.covered = 0
    extensions.list.opens_group = extensions.hits.opens_group = extensions.source.opens_group = 1
