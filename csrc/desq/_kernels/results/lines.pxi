"""Writes the rows of a result as lines of text, each from the same list of fields."""

cimport cython
from cpython.conversion cimport PyOS_double_to_string
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, strlen
from libcpp.vector cimport vector

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT
from desq._kernels.base cimport data_of, prefetch


cdef extern from "Python.h":
    int Py_DTSF_ADD_DOT_0


cdef enum:
    SHORT = 16  # bytes that are copied in one step, even if fewer are wanted
    FLUSH_BYTES = 262144
    LINES_AHEAD = 8  # rows between a prefetch and its use


cdef enum Kind:
    LITERAL, INTEGERS, FLOATS, PATTERNS


cdef struct Text:
    const char* start  # SHORT bytes from here may be read
    int64_t length


cdef struct Spellings:
    const char* text
    const int64_t* spans  # the start and the end of each, by rank


cdef struct Field:
    Kind kind
    Text text  # the literal, or what stands between a pattern's elements
    const void* numbers
    Flat patterns
    Spellings alone, first, later  # an item as a whole element, and in one of several
    Text join, closing  # between the items of such an element, and after them
    int64_t width  # a shorter pattern is filled up with empty elements


@cython.final
cdef class LineWriter:
    """Fields are added from left to right. `ranks` gives each id's place in spellings, from 1."""

    cdef vector[Field] fields
    cdef const int32_t* ranks
    cdef list owners  # of all that the pointers point to
    cdef vector[char] buffer
    cdef char* end
    cdef char* limit

    def __init__(self, ranks):
        self.owners = [ranks]
        self.ranks = <const int32_t*>data_of(ranks, 4)

    cdef Text keep(self, bytes text) except *:
        cdef bytes padded = text + bytes(<int>SHORT)
        self.owners.append(padded)
        return Text(padded, len(text))

    cdef Spellings keep_spellings(self, spellings) except *:
        text, spans = spellings
        self.owners.append(spans)
        return Spellings(self.keep(text).start, <const int64_t*>data_of(spans, 8))

    cdef Field* add(self, Kind kind) except NULL:
        self.fields.resize(self.fields.size() + 1)
        self.fields.back().kind = kind
        return &self.fields.back()

    def add_literal(self, str text):
        self.add(LITERAL).text = self.keep(text.encode())

    def add_numbers(self, numbers):
        """Counts of 64 bits, or floats, which are written as Python does."""
        self.owners.append(numbers)
        self.add(FLOATS if numbers.dtype.kind == "f" else INTEGERS).numbers = data_of(numbers, 8)

    def add_patterns(
        self, items, offsets, spellings, str between, str join, str closing, int64_t width
    ):
        cdef Field* field = self.add(PATTERNS)
        self.owners += [items, offsets]
        field.patterns, field.width = flat_of(items, offsets), width
        field.text = self.keep(between.encode())
        field.join, field.closing = self.keep(join.encode()), self.keep(closing.encode())
        alone, first, later = spellings
        field.alone = self.keep_spellings(alone)
        field.first = field.alone if first is alone else self.keep_spellings(first)
        field.later = field.first if later is first else self.keep_spellings(later)

    def write(self, order, write):
        """Calls `write` with the bytes of these rows, some lines at a time."""
        cdef const int64_t* rows = <const int64_t*>data_of(order, 8)
        cdef int64_t i, count = len(order), last = count - 1
        self.buffer.resize(min(count + 1, 4096) * 128)
        self.end, self.limit = self.buffer.data(), self.buffer.data() + self.buffer.size()
        for i in range(count):
            self.put_row(
                rows[i], rows[min(i + LINES_AHEAD, last)], rows[min(i + 2 * LINES_AHEAD, last)]
            )
            if self.end - self.buffer.data() >= FLUSH_BYTES or i == last:
                write(self.buffer.data()[:self.end - self.buffer.data()])
                self.end = self.buffer.data()
                PyErr_CheckSignals()

    cdef int put_row(self, int64_t row, int64_t soon, int64_t later) except -1:
        """Writes one row. Rows are scattered in memory, so it prefetches `soon` and `later`."""
        cdef Field* field
        cdef size_t number
        for number in range(self.fields.size()):
            field = &self.fields[number]
            if field.kind == LITERAL:
                self.put(field.text)
            elif field.kind == PATTERNS:
                prefetch(field.patterns.offsets + later)
                prefetch(field.patterns.offsets + later + 1)
                prefetch(field.patterns.items + field.patterns.offsets[soon])
                prefetch(field.patterns.items + field.patterns.offsets[soon + 1])
                self.put_pattern(field, row)
            else:
                prefetch(<const uint64_t*>field.numbers + soon)
                if field.kind == INTEGERS:
                    self.put_integer((<const uint64_t*>field.numbers)[row])
                else:
                    self.put_float((<const double*>field.numbers)[row])
        return 0

    cdef inline int put_pattern(self, const Field* field, int64_t row) except -1:
        cdef const int32_t* item = field.patterns.items + field.patterns.offsets[row]
        cdef const int32_t* end = field.patterns.items + field.patterns.offsets[row + 1]
        cdef int64_t elements = 0
        while item < end:
            if elements:
                self.put(field.text)
            elements += 1
            item += 1
            if item == end or not item[0] & JOINED_BIT:
                self.put_item(field.alone, (item - 1)[0])
                continue
            self.put_item(field.first, (item - 1)[0])
            while item < end and item[0] & JOINED_BIT:
                self.put(field.join)
                self.put_item(field.later, item[0] & ITEM_MASK)
                item += 1
            self.put(field.closing)
        for _ in range(elements, field.width):
            self.put(field.text)
        return 0

    cdef inline int put_item(self, Spellings spellings, int32_t id) except -1:
        cdef const int64_t* span = spellings.spans + 2 * <int64_t>(self.ranks[id] - 1)
        return self.put(Text(spellings.text + span[0], span[1] - span[0]))

    cdef inline int put_integer(self, uint64_t number) except -1:
        cdef char[20 + SHORT] digits
        cdef int first = 20
        while number or first == 20:
            first -= 1
            digits[first] = <char>(48 + number % 10)
            number //= 10
        return self.put(Text(&digits[first], 20 - first))

    cdef int put_float(self, double number) except -1:
        cdef char[32 + SHORT] digits
        cdef char* made = PyOS_double_to_string(number, b"r", 0, Py_DTSF_ADD_DOT_0, NULL)
        cdef size_t length = strlen(made)
        memcpy(digits, made, length)
        PyMem_Free(made)
        return self.put(Text(&digits[0], length))

    cdef inline int put(self, Text text) except -1:
        if self.limit - self.end < text.length + SHORT:
            self.grow(text.length + SHORT)
        if text.length <= SHORT:
            memcpy(self.end, text.start, SHORT)
        else:
            memcpy(self.end, text.start, text.length)
        self.end += text.length
        return 0

    cdef int grow(self, size_t wanted) except -1:
        cdef size_t used = self.end - self.buffer.data()
        self.buffer.resize(2 * (used + wanted))
        self.end, self.limit = self.buffer.data() + used, self.buffer.data() + self.buffer.size()
        return 0
