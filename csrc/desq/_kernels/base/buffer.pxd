from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t


cdef extern from "base/buffer.h" namespace "desq" nogil:
    cdef cppclass Budget:
        pass

    Budget new_budget(int64_t size) except +
    int64_t spend(const Budget& budget, int64_t size)

    void prefer_huge_pages(void* start, size_t size)
    size_t in_huge_pages(size_t size)

    cdef cppclass Block:
        void* data
        size_t bytes

    cdef cppclass Buffer[T]:
        T* data
        size_t size
        void attach_with_own_pages(const Budget& budget)
        T& operator[](size_t index)
        void reserve(size_t count) except +
        void resize(size_t count) except +
        void assign(size_t count, T value) except +
        void assign_zeros(size_t count) except +
        void push(T value) except +
        void append(const T* values, size_t count) except +
        T* extend(size_t count) except +
        void resize_sparse(size_t count) except +
        void charge(size_t count) except +
        void release()
        void surrender(Block& heir) except +
        void swap(Buffer[T]& other)

    void attach(const Budget& budget, ...)  # any number of buffers

    cdef cppclass FourBuffers[T]:
        Buffer[T]& operator[](size_t index)


cdef inline void* data_of(object array, Py_ssize_t item_size) except? NULL:
    """The memory of a contiguous array, which the caller keeps alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef void* data = view.buf
    cdef bint fits = view.itemsize == item_size
    PyBuffer_Release(&view)
    if not fits:
        raise TypeError(f"expected an array of {item_size}-byte values")
    return data
