"""Converts flat patterns to Python tuples.

The tuples cannot form reference cycles, so they are untracked: garbage collection would otherwise
take most of the time of listing a large result.
"""

cimport cython
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcmp, memset

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT
from desq._kernels.base cimport data_of

import numpy as np


cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* value)


cdef enum:
    RECENT_BITS = 11
    RECENT_ROWS = 1 << RECENT_BITS


cdef inline object untracked(object value):
    PyObject_GC_UnTrack(<void*>value)
    return value


def named_rows(row_type, columns):
    """A list with a named tuple for each row of the columns."""
    make = tuple.__new__
    return [untracked(make(row_type, fields)) for fields in zip(*columns)]


cdef inline void put(tuple target, Py_ssize_t place, object value) noexcept:
    Py_INCREF(value)
    PyTuple_SET_ITEM(target, place, value)


cdef inline int64_t equal_row(Flat flat, int64_t row, int64_t* recent) noexcept:
    """A recent row with the same items, or else `row`. `recent` caches rows by hash."""
    cdef int64_t at, start = flat.offsets[row], length = flat.offsets[row + 1] - start
    cdef uint32_t mixed = 0
    for at in range(start, start + length):
        mixed = (mixed + <uint32_t>flat.items[at] + 1) * 0x9E3779B1U
    cdef int64_t* other = recent + (mixed >> 32 - RECENT_BITS)
    if flat.offsets[other[0] + 1] - flat.offsets[other[0]] != length or memcmp(
        flat.items + start, flat.items + flat.offsets[other[0]], length * sizeof(int32_t)
    ):
        other[0] = row
    return other[0]


@cython.final
cdef class TupleMaker:
    """Makes the object for an item once, by `value_of(id)`, for all the tuples that hold it."""

    cdef object value_of, place_array
    cdef int32_t* places  # of each id in `values`, from 1
    cdef list values

    def __init__(self, value_of, int64_t dictionary_size):
        self.value_of, self.values = value_of, [None]
        self.place_array = np.zeros(dictionary_size, np.int32)
        self.places = <int32_t*>data_of(self.place_array, 4)

    def tuples(self, items, offsets, bint has_sets, bint has_repeats=False):
        """A list with each pattern's items, or with its elements' tuples if `has_sets`.

        If it `has_repeats`, most equal patterns share one tuple.
        """
        cdef Flat flat = flat_of(items, offsets)
        cdef int64_t row, earlier
        cdef list made = []
        cdef int64_t recent[RECENT_ROWS]
        memset(recent, 0, sizeof(recent))
        for row in range(flat.count):
            if has_repeats and (earlier := equal_row(flat, row, recent)) < row:
                made.append(made[earlier])
            elif has_sets:
                made.append(self.elements(flat.items, flat.offsets[row], flat.offsets[row + 1]))
            else:
                made.append(self.items(flat.items, flat.offsets[row], flat.offsets[row + 1]))
        return made

    cdef tuple items(self, const int32_t* items, int64_t start, int64_t end):
        cdef tuple made = PyTuple_New(end - start)
        cdef int64_t i
        cdef int32_t id
        for i in range(start, end):
            id = items[i] & ITEM_MASK
            if not self.places[id]:
                self.values.append(self.value_of(id))
                self.places[id] = len(self.values) - 1
            put(made, i - start, self.values[self.places[id]])
        return untracked(made)

    cdef tuple elements(self, const int32_t* items, int64_t start, int64_t end):
        cdef int64_t i, stop, count = 0
        for i in range(start, end):
            count += not items[i] & JOINED_BIT
        cdef tuple made = PyTuple_New(count)
        for i in range(count):
            stop = start + 1
            while stop < end and items[stop] & JOINED_BIT:
                stop += 1
            put(made, i, self.items(items, start, stop))
            start = stop
        return untracked(made)
