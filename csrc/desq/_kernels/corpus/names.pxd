cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from desq._kernels.base cimport load64


@cython.final
cdef class Buffer:
    cdef char* data
    cdef Py_ssize_t size, capacity  # in bytes
    cdef Py_ssize_t exports

    cdef char* extend(self, Py_ssize_t count) except NULL
    cdef object view(self, object dtype)


cdef enum:
    BATCH = 128  # names that are looked up together, so that their cache misses overlap
    SHORT = 8  # bytes; a name up to this long is stored in its slot, saving a cache miss


cdef struct Name:
    const char* text
    Py_ssize_t length
    uint64_t word  # a short name's bytes, and then zeros
    uint8_t is_integer


cdef struct Slot:
    uint64_t word  # a short name's bytes, or a long name's text offset and length
    uint32_t hash
    int32_t number  # the id plus one, negated for a long name; 0 in a free slot


@cython.final
cdef class NameTable:
    cdef Buffer _text, _offsets, _is_integer
    cdef object slot_array  # numpy asks the system for huge pages
    cdef Slot* slots  # open addressing; never more than two thirds full
    cdef size_t mask
    cdef int32_t count

    cdef int _resize(self, size_t slot_count) except -1
    cdef Slot* _probe(self, const Name* name, uint32_t hash) noexcept nogil
    cdef bint _holds_long(self, const Slot* slot, const Name* name) noexcept nogil
    cdef int32_t _find(self, const char* text, Py_ssize_t length) noexcept
    cdef int32_t _insert(self, const Name* name, uint32_t hash, Slot* slot) except -1
    cdef int32_t intern(self, const char* text, Py_ssize_t length, uint8_t is_integer) except -1
    cdef void _fetch(self, const Name* names, int count, uint32_t* hashes) noexcept nogil
    cdef void find_batch(self, const Name* names, int count, int32_t* ids) noexcept nogil
    cdef int intern_batch(self, const Name* names, int count, int32_t* ids) except -1
    cdef object _intern_packed(
        self,
        const uint8_t[::1] text,
        const int64_t[::1] offsets,
        const uint8_t[::1] is_integer,
        const int32_t[::1] picks,
    )
    cpdef int32_t add(self, object item) except -1


cdef inline void set_name(
    Name* name, const char* text, Py_ssize_t length, const char* readable_end, uint8_t is_integer
) noexcept nogil:
    name.text, name.length, name.is_integer = text, length, is_integer
    if 0 < length <= SHORT <= readable_end - text:
        name.word = load64(text) & (~<uint64_t>0 >> (64 - 8 * length))
    elif length <= SHORT:
        name.word = 0
        memcpy(&name.word, text, length)


cdef inline int append_int32(Buffer buffer, int32_t value) except -1:
    (<int32_t*>buffer.extend(sizeof(int32_t)))[0] = value
    return 0


cdef inline int append_int64(Buffer buffer, int64_t value) except -1:
    (<int64_t*>buffer.extend(sizeof(int64_t)))[0] = value
    return 0
