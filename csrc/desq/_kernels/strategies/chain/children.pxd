from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t


cdef extern from "strategies/chain/children.h" namespace "desq" nogil:
    const size_t ITEMS_PER_COMPARE  # this many entries may be read past a table indexed by item

    cdef struct Tally:
        uint32_t groups
        uint32_t last_group

    cdef cppclass Supports:  # by item
        Tally* tallies
        int64_t* weights  # NULL if each group counts 1
        int64_t of(size_t item)
        void clear(size_t item, size_t count)
        void add(Supports& other, size_t count)

    cdef struct Writer:  # of one child's database
        uint32_t last_group
        uint32_t place  # index of the next snapshot; 0 if idle, and then writes go to a dummy slot

    void count_sizes(HitList& hits, Outputs outputs, uint32_t* sizes)
    size_t find_candidates(
        HitList& hits, Outputs outputs, uint32_t* sizes, uint32_t baseline, uint32_t enough,
        int32_t* candidates,
    )
    void count_supports(
        HitList& hits, Outputs outputs, Weights& weights, Supports supports, uint32_t* sizes
    )
    void distribute(
        HitList& hits, Outputs outputs, bint earliest_wins, Writer* writers, Snapshot* databases
    )
    size_t list_large(const uint32_t* sizes, size_t items, int32_t least, int32_t* found)
    size_t list_frequent(Supports supports, size_t items, int64_t least, int32_t* found)
    int64_t support_of(
        const Snapshot* database, size_t size, bint has_limits, Text& text, Weights weights,
        const uint64_t* ending, Context after,
    )
