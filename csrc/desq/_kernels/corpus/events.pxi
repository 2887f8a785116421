"""Puts the rows of a table and the items of each basket in order, and gives baskets letters."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.algorithm cimport sort
from libcpp.utility cimport pair
from libcpp.vector cimport vector

import numpy as np

cdef enum:
    STEPS_PER_CHECK = 1 << 20


def sort_baskets(int32_t[::1] items, const int64_t[::1] baskets):
    """Sorts each basket and drops its repeats, moving the items up. Returns the new offsets."""
    result = np.zeros(baskets.shape[0], np.int64)
    cdef int64_t[::1] ends = result
    cdef Py_ssize_t event, position, start, end, kept = 0, checked = 0
    for event in range(baskets.shape[0] - 1):
        start, end = baskets[event], baskets[event + 1]
        if end - start > 1:
            sort(&items[start], &items[start] + (end - start))
        for position in range(start, end):
            if position == start or items[position] != items[kept - 1]:
                items[kept] = items[position]
                kept += 1
        ends[event + 1] = kept
        if end - checked > STEPS_PER_CHECK:
            checked = end
            PyErr_CheckSignals()
    return result


def letters_of(const int32_t[::1] items, const int64_t[::1] events, int32_t first_basket):
    """One letter for each event: its only item, or else the next number from `first_basket` on.

    Also returns the items of those larger baskets, their offsets, and which items occur alone.
    """
    cdef Py_ssize_t event, position, count = events.shape[0] - 1, larger = 0, held = 0
    for event in range(count):
        larger += events[event + 1] - events[event] != 1
    arrays = (
        np.empty(count, np.int32),
        np.empty(events[count] - events[0] - (count - larger), np.int32),
        np.zeros(larger + 1, np.int64),
        np.zeros(first_basket, np.uint8),
    )
    cdef int32_t[::1] letters = arrays[0], members = arrays[1]
    cdef int64_t[::1] offsets = arrays[2]
    cdef uint8_t[::1] is_alone = arrays[3]
    larger = 0
    for event in range(count):
        if event % STEPS_PER_CHECK == 0:
            PyErr_CheckSignals()
        if events[event + 1] - events[event] == 1:
            letters[event] = items[events[event]]
            is_alone[letters[event]] = True
            continue
        for position in range(events[event], events[event + 1]):
            members[held] = items[position]
            held += 1
        letters[event] = first_basket + larger
        larger += 1
        offsets[larger] = held
    return arrays


def sort_rows(const int32_t[::1] groups, Py_ssize_t group_count, const int64_t[::1] keys):
    """The rows by group, then by key if there are keys, then by row; and the groups' offsets."""
    offsets = np.zeros(group_count + 1, np.int64)
    result = np.empty(groups.shape[0], np.int64)
    cdef int64_t[::1] starts = offsets, rows = result
    cdef Py_ssize_t row, group, checked = 0
    cdef vector[pair[int64_t, int64_t]] scratch
    for row in range(groups.shape[0]):
        starts[groups[row]] += 1
    np.cumsum(offsets, out=offsets)
    for row in range(groups.shape[0] - 1, -1, -1):
        starts[groups[row]] -= 1
        rows[starts[groups[row]]] = row
    if keys is not None:
        for group in range(group_count):
            if starts[group + 1] - starts[group] > 1:
                sort_by_key(
                    &rows[starts[group]], starts[group + 1] - starts[group], &keys[0], scratch
                )
            if starts[group + 1] - checked > STEPS_PER_CHECK:
                checked = starts[group + 1]
                PyErr_CheckSignals()
    return result, offsets


cdef int sort_by_key(
    int64_t* rows, Py_ssize_t count, const int64_t* keys, vector[pair[int64_t, int64_t]]& scratch
) except -1:
    cdef Py_ssize_t index = 1
    while index < count and keys[rows[index - 1]] <= keys[rows[index]]:
        index += 1
    if index == count:
        return 0
    scratch.resize(count)
    for index in range(count):
        scratch[index].first = keys[rows[index]]
        scratch[index].second = rows[index]
    sort(scratch.begin(), scratch.end())
    for index in range(count):
        rows[index] = scratch[index].second
    return 0
