from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp cimport bool

from desq._kernels.chain.extensions cimport Snapshot, Source
from desq._kernels.chain.positions cimport Weights


cdef extern from "chain/children.h" namespace "desq" nogil:
    cdef struct Support:
        int64_t weight
        uint32_t group  # the last that added to it

    cdef struct Writer:  # of one child's database
        uint32_t last  # the position written last, or from a list its group
        uint32_t place  # of the next snapshot

    const Writer IDLE  # drops its snapshots at place 0

    void count_sizes(Source& source, uint32_t* sizes)
    size_t find_candidates(
        Source& source, uint32_t* sizes, uint32_t zero, uint32_t enough, int32_t* candidates
    )
    void count_supports(Source& source, Weights& weights, Support* supports)
    void count_all(Source& source, Weights& weights, Support* supports, uint32_t* sizes)
    void distribute(Source& source, Writer* writers, Snapshot* databases)
    int64_t support_of(
        const Snapshot* database, size_t size, Weights weights, const uint64_t* ending
    )
    void sort_with[T](T* values, size_t count, void* context, bool (*)(void*, const T*, const T*))
