from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp cimport bool

from desq._kernels.chain.extensions cimport Snapshot, Source
from desq._kernels.chain.positions cimport Weights


cdef extern from "chain/children.h" namespace "desq" nogil:
    const size_t ITEMS_PER_TEST  # so many may be read past a table by item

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
        uint32_t place  # of the next snapshot; at 0 it is idle, and drops them all there

    void count_sizes(Source& source, uint32_t* sizes)
    size_t find_candidates(
        Source& source, uint32_t* sizes, uint32_t zero, uint32_t enough, int32_t* candidates
    )
    # `wanted` has a bit for each item that matters. It is NULL unless the source is a large copy.
    void count_supports(Source& source, const uint64_t* wanted, Weights& weights, Supports supports)
    void distribute(Source& source, const uint64_t* wanted, Writer* writers, Snapshot* databases)
    void count_all(Source& source, Weights& weights, Supports supports, uint32_t* sizes)
    size_t list_large(const uint32_t* sizes, size_t items, int32_t least, int32_t* found)
    size_t list_frequent(Supports supports, size_t items, int64_t least, int32_t* found)
    int64_t support_of(
        const Snapshot* database, size_t size, Weights weights, const uint64_t* ending
    )
    void sort_with[T](T* values, size_t count, void* context, bool (*)(void*, const T*, const T*))
