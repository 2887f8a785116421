"""Converts matches to named tuples, untracked by the garbage collector as they form no cycles."""

from cpython.object cimport PyObject, PyTypeObject
from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.stdint cimport int64_t

from desq._kernels.automaton cimport JOINED_BIT
from desq._kernels.base cimport data_of
from desq._kernels.results cimport Flat, flat_of


cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* value)
    # `tuple.__new__`, without its checks and its copy of the arguments
    object new_tuple "PyTuple_Type.tp_new"(PyTypeObject* kind, tuple arguments, PyObject* keywords)


cdef enum:
    RECENT_POSITIONS = 1 << 12  # matches at equal places of their sequences share one tuple


def match_rows(type row_type, corpus_offsets, ids, items, offsets, origins, list patterns):
    """Rows of sequence, id, pattern and positions. Without `patterns`, that field is left out.

    `origins` has each item's position in the corpus. `ids` are the sequences' `Texts`, or None.
    """
    cdef Flat flat = flat_of(items, offsets)
    cdef const int64_t* starts = <int64_t*>data_of(corpus_offsets, 8)
    cdef const int64_t* origin_of = <int64_t*>data_of(origins, 8)
    cdef const char* id_text = NULL
    cdef const int64_t* id_offsets = NULL
    if ids is not None:
        id_text, id_offsets = <char*>data_of(ids.text, 1), <int64_t*>data_of(ids.offsets, 8)
    cdef int64_t at, first, slot, last = -1
    cdef int64_t sequence = corpus_offsets.searchsorted(origins[0], "right") - 1
    index = id = None
    rows = []
    cdef list recent = [()] * min(flat.count, <int64_t>RECENT_POSITIONS)
    for at in range(flat.count):
        first = flat.offsets[at]
        while starts[sequence + 1] <= origin_of[first]:
            sequence += 1
        if sequence != last:
            last, index, id = sequence, sequence, None
            if id_offsets != NULL and id_offsets[sequence] < id_offsets[sequence + 1]:
                id = id_text[id_offsets[sequence]:id_offsets[sequence + 1]].decode("utf-8")
        slot = (origin_of[first] - starts[sequence]) % len(recent)
        positions = <tuple>recent[slot]
        if not are_its_positions(positions, flat, at, origin_of, starts[sequence]):
            positions = positions_of(flat, at, origin_of, starts[sequence])
            recent[slot] = positions
        if patterns is None:
            fields = index, id, positions
        else:
            fields = index, id, patterns[at], positions
        row = new_tuple(<PyTypeObject*>row_type, (fields,), NULL)
        PyObject_GC_UnTrack(<void*>row)
        rows.append(row)
    return rows


cdef inline void put(object target, Py_ssize_t place, object value) noexcept:
    Py_INCREF(value)
    PyTuple_SET_ITEM(target, place, value)


cdef bint are_its_positions(
    tuple positions, Flat flat, int64_t row, const int64_t* origin_of, int64_t start
) except -1:
    cdef int64_t at, first = flat.offsets[row]
    if len(positions) != flat.offsets[row + 1] - first:
        return False
    for at in range(first, flat.offsets[row + 1]):
        if flat.items[at] & JOINED_BIT or <int64_t>positions[at - first] != origin_of[at] - start:
            return False
    return True


cdef tuple positions_of(Flat flat, int64_t row, const int64_t* origin_of, int64_t start):
    cdef int64_t at, count = 0
    for at in range(flat.offsets[row], flat.offsets[row + 1]):
        count += not flat.items[at] & JOINED_BIT
    cdef tuple positions = PyTuple_New(count)
    count = 0
    for at in range(flat.offsets[row], flat.offsets[row + 1]):
        if not flat.items[at] & JOINED_BIT:
            put(positions, count, origin_of[at] - start)
            count += 1
    PyObject_GC_UnTrack(<void*>positions)
    return positions
