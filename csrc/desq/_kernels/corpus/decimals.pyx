"""Turns decimal numbers into whole multiples of one power of ten, without floats."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t

import numpy as np

cdef enum:
    WIDTH = 19  # the digits of the largest int64
    LARGEST_EXPONENT = 1_000_000_000

cdef uint64_t[WIDTH + 1] POWERS
POWERS[:] = [pow(int(10), int(exponent)) for exponent in range(WIDTH + 1)]


cdef struct Number:  # 0.ddd * 10 ** exponent
    uint64_t leading  # the first WIDTH digits, filled up with zeros; 0 for zero
    int64_t digits  # from the first that is not 0 to the last
    int64_t exponent
    bint is_negative


cdef Number parse(const uint8_t* at, const uint8_t* end) noexcept:
    cdef Number number = Number(0, 0, 0, at < end and at[0] == c"-")
    cdef int64_t seen = 0, exponent = 0, sign = 1
    cdef bint is_past_point = False
    while at < end and at[0] != c"e" and at[0] != c"E":
        if at[0] == c".":
            is_past_point = True
        elif at[0] == c"0" and seen == 0:
            number.exponent -= is_past_point
        elif c"0" <= at[0] <= c"9":
            seen += 1
            number.exponent += not is_past_point
            if seen <= WIDTH:
                number.leading = number.leading * 10 + (at[0] - c"0")
            if at[0] != c"0":
                number.digits = seen
        at += 1
    while at < end:
        if at[0] == c"-":
            sign = -1
        elif c"0" <= at[0] <= c"9" and exponent < LARGEST_EXPONENT:
            exponent = exponent * 10 + (at[0] - c"0")
        at += 1
    number.exponent += sign * exponent
    if seen < WIDTH:
        number.leading *= POWERS[WIDTH - seen]
    return number


def scale(const uint8_t[::1] text, const int64_t[::1] offsets):
    """Reads texts such as -12.5 and 1e-7, which the caller has checked. An empty one is 0.

    Returns each number times 10 ** decimals; `decimals`, which is as many as they need, or else
    as leave room for the largest; and the most digits of a number that had to be rounded, or 0.
    """
    cdef Py_ssize_t count = offsets.shape[0] - 1, index
    result = np.zeros(count, np.int64)
    if text.shape[0] == 0:
        return result, 0, 0
    cdef int64_t[::1] ticks = result
    cdef const uint8_t* start = &text[0]
    cdef int64_t needed = 0, room = INT64_MAX, longest = 0, shift
    cdef Number number
    cdef uint64_t size
    for index in range(count):
        number = parse(start + offsets[index], start + offsets[index + 1])
        if number.digits:
            needed = max(needed, number.digits - number.exponent)
            room = min(room, WIDTH - number.exponent - (number.leading > <uint64_t>INT64_MAX))
    PyErr_CheckSignals()
    cdef int64_t decimals = min(needed, room)
    for index in range(count):
        number = parse(start + offsets[index], start + offsets[index + 1])
        if number.digits - number.exponent > decimals:
            longest = max(longest, number.digits)
        shift = WIDTH - number.exponent - decimals
        if number.digits and shift <= WIDTH:
            size = (number.leading + POWERS[shift] // 2) // POWERS[shift]
            ticks[index] = -<int64_t>size if number.is_negative else <int64_t>size
    return result, decimals, longest
