"""Turns decimal numbers into whole multiples of one power of ten."""

from cpython.conversion cimport PyOS_double_to_string
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, strlen

import numpy as np

cdef enum:
    WIDTH = 19  # the digits of the largest int64
    LARGEST_EXPONENT = 1_000_000_000
    MOST_FIVES = 26
    MOST_FRACTION_BITS = 56  # leaves room for a factor of 200

cdef uint64_t[WIDTH + 1] POWERS
POWERS[:] = [pow(int(10), int(exponent)) for exponent in range(WIDTH + 1)]
cdef uint64_t[MOST_FIVES + 1] FIVES
FIVES[:] = [pow(int(5), int(exponent)) for exponent in range(MOST_FIVES + 1)]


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


cdef inline uint64_t high_half(uint64_t one, uint64_t other) noexcept:
    """The high 64 bits of the product of two numbers below 2 ** 63."""
    cdef uint64_t one_low = one & 0xFFFFFFFFULL, other_low = other & 0xFFFFFFFFULL
    cdef uint64_t middle = (one >> 32) * other_low + one_low * (other >> 32)
    return (one >> 32) * (other >> 32) + (middle + (one_low * other_low >> 32) >> 32)


cdef inline bint shorten(double value, Number* number) noexcept:
    """Finds what `repr` prints for most floats from 1e-8 to 1e15, many times as fast.

    That is the nearest decimal of the fewest digits that is within half a step of the float.
    """
    cdef uint64_t bits, low = 0, whole = 0, rest, step, below, above
    memcpy(&bits, &value, 8)
    cdef uint64_t one = 1, mantissa = bits & (one << 52) - 1
    cdef int binary_exponent = <int>(bits >> 52 & 0x7FF) - 1023, shift = 0, dropped
    if mantissa == 0 or not -30 <= binary_exponent <= 52:  # at a power of two, the steps differ
        return False
    mantissa |= one << 52
    # The value times 10 ** decimals is whole + rest / 2 ** shift, and `whole` has 17 digits.
    cdef int decimals = 26 - (binary_exponent * 30103 + 1_000_000) // 100_000
    while True:
        shift = 52 - binary_exponent - decimals
        if not (0 <= decimals <= MOST_FIVES and 0 < shift <= MOST_FRACTION_BITS):
            return False
        low = mantissa * FIVES[decimals]
        whole = high_half(mantissa, FIVES[decimals]) << 64 - shift | low >> shift
        if whole < POWERS[17]:
            break
        decimals -= 1
    rest = low & (one << shift) - 1
    for dropped in range(2, -1, -1):  # of 15 digits or fewer, only one can be near enough
        step = POWERS[dropped]
        below = (whole % step << shift) + rest
        above = (step << shift) - below
        if 2 * min(below, above) < FIVES[decimals]:
            whole += (step if above < below else 0) - whole % step
            number[0] = Number(whole * 100, 17, 17 - decimals, value < 0)
            while whole % 10 == 0:
                whole //= 10
                number.digits -= 1
            return below != above and number.digits > 0
    return False


cdef struct Numbers:  # floats, or else texts
    const double* floats
    const uint8_t* text
    const int64_t* offsets


cdef inline int read(Numbers numbers, Py_ssize_t index, Number* number) except -1:
    cdef char* printed
    cdef const uint8_t* text = numbers.text
    if index & 0xFFFFF == 0:
        PyErr_CheckSignals()
    if numbers.floats == NULL:
        number[0] = parse(text + numbers.offsets[index], text + numbers.offsets[index + 1])
    elif not shorten(numbers.floats[index], number):
        printed = PyOS_double_to_string(numbers.floats[index], c"r", 0, 0, NULL)
        number[0] = parse(<uint8_t*>printed, <uint8_t*>printed + strlen(printed))
        PyMem_Free(printed)
    return 0


cdef tuple scale(Numbers numbers, Py_ssize_t count):
    result = np.zeros(count, np.int64)
    cdef int64_t[::1] ticks = result
    cdef int64_t needed = 0, room = INT64_MAX, longest = 0, shift
    cdef Py_ssize_t index
    cdef Number number
    cdef uint64_t size
    for index in range(count):
        read(numbers, index, &number)
        if number.digits:
            needed = max(needed, number.digits - number.exponent)
            room = min(room, WIDTH - number.exponent - (number.leading > <uint64_t>INT64_MAX))
    cdef int64_t decimals = min(needed, room)
    for index in range(count):
        read(numbers, index, &number)
        if number.digits - number.exponent > decimals:
            longest = max(longest, number.digits)
        shift = WIDTH - number.exponent - decimals
        if number.digits and shift <= WIDTH:
            size = (number.leading + POWERS[shift] // 2) // POWERS[shift]
            ticks[index] = -<int64_t>size if number.is_negative else <int64_t>size
    return result, decimals, longest


def ticks_of_texts(const uint8_t[::1] text, const int64_t[::1] offsets):
    """Reads texts such as -12.5 and 1e-7, which the caller has checked. An empty one is 0.

    Returns each number times 10 ** decimals; `decimals`, which is as many as they need, or else
    as leave room for the largest; and the most digits of a number that had to be rounded, or 0.
    """
    cdef const uint8_t* start = &text[0] if text.shape[0] else <const uint8_t*>""
    return scale(Numbers(NULL, start, &offsets[0]), offsets.shape[0] - 1)


def scale_floats(const double[::1] values):
    """The same for finite floats, each taken as `repr` prints it."""
    cdef const double* start = NULL
    if values.shape[0]:
        start = &values[0]
    return scale(Numbers(start, NULL, NULL), values.shape[0])
