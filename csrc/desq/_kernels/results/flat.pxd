# Flat patterns, as `desq._arrays` describes them.

from libc.stdint cimport int32_t, int64_t

from desq._kernels.base cimport data_of


cdef enum:
    JOINED_SHIFT = 30


cdef struct Flat:
    const int32_t* items
    const int64_t* offsets
    int64_t count


cdef inline Flat flat_of(object items, object offsets) except *:
    """The caller keeps both arrays alive."""
    return Flat(<int32_t*>data_of(items, 4), <int64_t*>data_of(offsets, 8), len(offsets) - 1)
