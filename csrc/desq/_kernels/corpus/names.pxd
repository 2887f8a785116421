cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t


@cython.final
cdef class Buffer:
    cdef char* data
    cdef Py_ssize_t size, capacity  # in bytes
    cdef Py_ssize_t exports

    cdef char* extend(self, Py_ssize_t count) except NULL
    cdef object view(self, object dtype)


cdef enum:
    BATCH = 128  # names that are looked up together, so that their cache misses overlap


cdef struct Name:
    const char* text
    Py_ssize_t length
    uint8_t is_integer


cdef struct Slot:
    uint32_t hash
    int32_t number  # the id plus one; 0 in a free slot


@cython.final
cdef class NameTable:
    cdef Buffer _text, _offsets, _is_integer
    cdef object slot_array  # numpy asks the system for huge pages
    cdef Slot* slots  # open addressing; never more than half full
    cdef size_t mask
    cdef int32_t count

    cdef int _resize(self, size_t slot_count) except -1
    cdef Slot* _probe(self, const char* name, Py_ssize_t length, uint32_t hash) noexcept
    cdef int32_t _intern_hashed(self, Name name, uint32_t hash) except -1
    cdef int32_t intern(self, const char* name, Py_ssize_t length, uint8_t is_integer) except -1
    cdef int intern_batch(self, const Name* names, int count, int32_t* ids) except -1
    cdef object _intern_packed(
        self,
        const uint8_t[::1] text,
        const int64_t[::1] offsets,
        const uint8_t[::1] is_integer,
        const int32_t[::1] picks,
    )
    cpdef int32_t add(self, object item) except -1


cdef inline int append_int32(Buffer buffer, int32_t value) except -1:
    (<int32_t*>buffer.extend(sizeof(int32_t)))[0] = value
    return 0


cdef inline int append_int64(Buffer buffer, int64_t value) except -1:
    (<int64_t*>buffer.extend(sizeof(int64_t)))[0] = value
    return 0
