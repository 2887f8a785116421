"""Gives dense ids to names, which it holds as UTF-8 in one block of memory."""

cimport cython
from cpython.buffer cimport PyBuffer_FillInfo
from cpython.exc cimport PyErr_CheckSignals
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs, free, realloc
from libc.string cimport memcpy, memset

from desq._kernels.base cimport load64, prefer_huge_pages, prefetch

import operator
from decimal import Decimal

import numpy as np

from desq._errors import DataError

cdef uint64_t MIXER = 0x9E3779B97F4A7C15ULL

cdef enum:
    LENGTH_BITS = 16  # of a long name's word
    LONGEST = (1 << LENGTH_BITS) - 1  # stands for any greater length too
    CACHE_LINE = 64
    PAGE_BYTES = 1 << 12
    CACHED_NAMES = 1 << 16  # a table with this few names stays in the cache without prefetching


@cython.final
cdef class Buffer:
    """Bytes that grow in place where the allocator can, and that numpy views without a copy."""

    def __dealloc__(self):
        free(self.data)

    def __getbuffer__(self, Py_buffer* view, int flags):
        self.extend(0)
        PyBuffer_FillInfo(view, self, self.data, self.size, 0, flags)
        self.exports += 1

    def __releasebuffer__(self, Py_buffer* view):
        self.exports -= 1

    cdef char* extend(self, Py_ssize_t count) except NULL:
        """Adds `count` bytes for the caller to fill."""
        cdef char* moved
        cdef Py_ssize_t capacity
        if self.size + count >= self.capacity:
            if self.exports:
                raise BufferError("a buffer cannot grow while an array views it")
            capacity = self.size + count + self.size // 2 + 64
            if capacity > PAGE_BYTES:  # so madvise covers the last page, and realloc can remap
                capacity += PAGE_BYTES + 64 - capacity % PAGE_BYTES
            moved = <char*>realloc(self.data, capacity)
            if moved == NULL:
                raise MemoryError()
            self.data, self.capacity = moved, capacity
            prefer_huge_pages(moved, capacity)
        self.size += count
        return self.data + self.size - count

    cdef object view(self, object dtype):
        return np.frombuffer(memoryview(self), dtype)


cdef inline uint32_t hash_of(const Name* name) noexcept nogil:
    """Short names with the same word and hash have the same length."""
    cdef uint64_t state = 0, last = 0
    cdef Py_ssize_t at = 0
    if name.length <= SHORT:
        last = name.word
    else:
        while at + 8 < name.length:
            state = (state ^ load64(name.text + at)) * MIXER
            state ^= state >> 32
            at += 8
        last = load64(name.text + name.length - 8)
    state = (state ^ last) * MIXER
    return <uint32_t>(((state ^ state >> 32) * MIXER >> 32) + name.length)


cdef inline bint is_crowded(size_t count, size_t slot_count) noexcept:
    """Small tables are kept sparser, which saves second probes."""
    return count * (8 if count < CACHED_NAMES // 4 else 3) > 2 * slot_count


cdef inline const char* start_of(const uint8_t[::1] text):
    return <const char*>&text[0] if text.shape[0] else <const char*>""


cdef inline char* write_digits(long long value, char* end) noexcept:
    """Writes `value` so that it stops at `end`, and returns where it starts."""
    cdef uint64_t rest = 0 - <uint64_t>value if value < 0 else <uint64_t>value
    while True:
        end -= 1
        end[0] = <char>(c"0" + rest % 10)
        rest //= 10
        if rest == 0:
            break
    if value < 0:
        end -= 1
        end[0] = c"-"
    return end


@cython.final
cdef class NameTable:
    """Names in the order they were added. An integer is named by its digits."""

    def __cinit__(self):
        self._text, self._offsets, self._is_integer = Buffer(), Buffer(), Buffer()
        self._text.extend(0)  # so that its data is never NULL
        append_int64(self._offsets, 0)
        self._resize(16)

    def __len__(self):
        return self.count

    def __reduce__(self):
        return table_from_arrays, self.arrays()

    cdef int _resize(self, size_t slot_count) except -1:
        cdef size_t size = slot_count * sizeof(Slot) + CACHE_LINE
        cdef uint8_t[::1] array = np.empty(size, np.uint8)
        memset(&array[0], 0, size)
        cdef Slot* slots = <Slot*>(&array[0] + -<size_t>&array[0] % CACHE_LINE)
        cdef size_t old, new
        if self.slots != NULL:
            for old in range(self.mask + 1):
                if self.slots[old].number:
                    new = self.slots[old].hash & (slot_count - 1)
                    while slots[new].number:
                        new = (new + 1) & (slot_count - 1)
                    slots[new] = self.slots[old]
        self.slot_array, self.slots, self.mask = array, slots, slot_count - 1
        return 0

    cdef inline Slot* _probe(self, const Name* name, uint32_t hash) noexcept nogil:
        """The slot that holds the name, or else the free one where it belongs."""
        cdef size_t index = hash & self.mask
        cdef Slot* slot = self.slots + index
        while slot.number:
            if slot.hash == hash:
                if name.length > SHORT:
                    if self._holds_long(slot, name):
                        break
                elif slot.number > 0 and slot.word == name.word:
                    break
            index = (index + 1) & self.mask
            slot = self.slots + index
        return slot

    cdef inline bint _holds_long(self, const Slot* slot, const Name* name) noexcept nogil:
        cdef const char* text = self._text.data + (slot.word >> LENGTH_BITS)
        cdef const int64_t* ends = <int64_t*>self._offsets.data
        cdef Py_ssize_t at = 0, length = slot.word & LONGEST
        if slot.number > 0:
            return False
        if length == LONGEST:
            length = ends[-slot.number] - ends[-slot.number - 1]
        if length != name.length:
            return False
        while at + 8 < length:
            if load64(text + at) != load64(name.text + at):
                return False
            at += 8
        return load64(text + length - 8) == load64(name.text + length - 8)

    cdef int32_t _find(self, const char* text, Py_ssize_t length) noexcept:
        """The id, or -1."""
        cdef Name name
        set_name(&name, text, length, text + length, False)
        return abs(self._probe(&name, hash_of(&name)).number) - 1

    cdef int32_t _insert(self, const Name* name, uint32_t hash, Slot* slot) except -1:
        if self.count == INT32_MAX - 1:
            raise DataError(f"a corpus can hold at most {self.count:,} distinct items")
        cdef uint64_t place = <uint64_t>self._text.size << LENGTH_BITS | min(name.length, LONGEST)
        memcpy(self._text.extend(name.length), name.text, name.length)
        append_int64(self._offsets, self._text.size)
        self._is_integer.extend(1)[0] = name.is_integer
        self.count += 1
        if name.length <= SHORT:
            slot[0] = Slot(name.word, hash, self.count)
        else:
            slot[0] = Slot(place, hash, -self.count)
        if is_crowded(self.count, self.mask + 1):
            self._resize(2 * (self.mask + 1))
        return self.count - 1

    cdef int32_t intern(self, const char* text, Py_ssize_t length, uint8_t is_integer) except -1:
        cdef Name name
        set_name(&name, text, length, text + length, is_integer)
        cdef uint32_t hash = hash_of(&name)
        cdef Slot* slot = self._probe(&name, hash)
        return abs(slot.number) - 1 if slot.number else self._insert(&name, hash, slot)

    cdef inline void _fetch(self, const Name* names, int count, uint32_t* hashes) noexcept nogil:
        """Hashes the names, and prefetches their slots and then the texts of long names."""
        cdef int[BATCH + 1] long_ones
        cdef size_t place
        cdef int index, long_count = 0
        for index in range(count):
            hashes[index] = hash_of(names + index)
            prefetch(self.slots + (hashes[index] & self.mask))
            long_ones[long_count] = index
            long_count += names[index].length > SHORT
        for index in range(long_count if self.count > CACHED_NAMES else 0):
            place = hashes[long_ones[index]] & self.mask
            while self.slots[place].hash != hashes[long_ones[index]] and self.slots[place].number:
                place = (place + 1) & self.mask
            if self.slots[place].number < 0:
                prefetch(self._text.data + (self.slots[place].word >> LENGTH_BITS))

    cdef void find_batch(self, const Name* names, int count, int32_t* ids) noexcept nogil:
        """An unknown name gets -1."""
        cdef uint32_t[BATCH] hashes
        cdef int index
        self._fetch(names, count, hashes)
        for index in range(count):
            ids[index] = abs(self._probe(names + index, hashes[index]).number) - 1

    cdef int intern_batch(self, const Name* names, int count, int32_t* ids) except -1:
        cdef uint32_t[BATCH] hashes
        cdef Slot* slot
        cdef int index
        self._fetch(names, count, hashes)
        for index in range(count):
            slot = self._probe(names + index, hashes[index])
            if slot.number:
                ids[index] = abs(slot.number) - 1
            else:
                ids[index] = self._insert(names + index, hashes[index], slot)
        return 0

    cdef object _intern_packed(
        self,
        const uint8_t[::1] text,
        const int64_t[::1] offsets,
        const uint8_t[::1] is_integer,
        const int32_t[::1] picks,
    ):
        """Adds the picked names, or all if `picks` is None, and returns their ids."""
        cdef Py_ssize_t total = is_integer.shape[0] if picks is None else picks.shape[0]
        result = np.empty(total, np.int32)
        cdef int32_t[::1] ids = result
        cdef const char* start = start_of(text)
        cdef const char* end = start + text.shape[0]
        cdef Name[BATCH] names
        cdef Py_ssize_t first, index, count, id, length
        for first in range(0, total, BATCH):
            count = min(total - first, BATCH)
            for index in range(count):
                id = first + index if picks is None else picks[first + index]
                length = offsets[id + 1] - offsets[id]
                set_name(names + index, start + offsets[id], length, end, is_integer[id])
            self.intern_batch(names, <int>count, &ids[first])
            PyErr_CheckSignals()
        return result

    cpdef int32_t add(self, object item) except -1:
        """The id of a str or an integer. Raises TypeError or UnicodeError for anything else."""
        cdef const char* name
        cdef Py_ssize_t length
        cdef char[24] digits
        cdef char* end = &digits[0] + 24
        cdef long long value
        cdef int overflow
        if isinstance(item, str):
            name = PyUnicode_AsUTF8AndSize(item, &length)
            return self.intern(name, length, False)
        if type(item) is not int:
            if isinstance(item, (bool, np.bool_)):
                raise TypeError("a truth value is not an item")
            item = operator.index(item)
        value = PyLong_AsLongLongAndOverflow(item, &overflow)
        if overflow:
            text = str(Decimal(item)).encode()  # str(int) refuses very long numbers
            return self.intern(text, len(text), True)
        name = write_digits(value, end)
        return self.intern(name, end - name, True)

    def find(self, name):
        """The id of a name, or None."""
        cdef bytes text = name.encode("utf-8", "surrogatepass")
        cdef int32_t id = self._find(text, len(text))
        return None if id < 0 else id

    def name(self, Py_ssize_t id):
        if not 0 <= id < self.count:
            raise IndexError(f"no name has the id {id}")
        cdef const int64_t* span = <int64_t*>self._offsets.data + id
        return PyUnicode_DecodeUTF8(self._text.data + span[0], span[1] - span[0], NULL)

    def value(self, Py_ssize_t id):
        """The item as it was first added: a str or an int."""
        name = self.name(id)
        if not self._is_integer.data[id]:
            return name
        return int(name) if len(name) < 100 else int(Decimal(name))

    def absorb(self, NameTable other not None):
        """Adds all names of `other`, and returns the id here of each of them."""
        text, offsets, is_integer = other.arrays()
        return self._intern_packed(text, offsets, is_integer, None)

    def meets(self, NameTable other not None):
        """Whether the two tables share a name."""
        cdef const int64_t* offsets = <int64_t*>self._offsets.data
        cdef Py_ssize_t id
        for id in range(self.count):
            if other._find(self._text.data + offsets[id], offsets[id + 1] - offsets[id]) >= 0:
                return True
        return False

    def select(self, const int32_t[::1] ids):
        """A new table of the names with these distinct ids, in this order."""
        cdef NameTable result = sized_table(ids.shape[0])
        text, offsets, is_integer = self.arrays()
        result._intern_packed(text, offsets, is_integer, ids)
        return result

    def arrays(self):
        """Views of the text, the offsets and the integer flags. Add nothing while they live."""
        return (
            self._text.view(np.uint8),
            self._offsets.view(np.int64),
            self._is_integer.view(np.uint8),
        )


cdef NameTable sized_table(size_t count):
    cdef NameTable table = NameTable()
    cdef size_t slot_count = 16
    while is_crowded(count, slot_count):
        slot_count *= 2
    table._resize(slot_count)
    return table


cdef bint is_digits(const char* name, Py_ssize_t length) noexcept:
    """Whether this is how an integer is named: no plus sign, no leading zero."""
    cdef Py_ssize_t first = length > 1 and name[0] == c"-", index
    for index in range(first, length):
        if not c"0" <= name[index] <= c"9":
            return False
    return length == 1 or length > 1 and name[first] != c"0"


def table_from_arrays(
    const uint8_t[::1] text, const int64_t[::1] offsets, const uint8_t[::1] is_integer
):
    """The inverse of `arrays`. The offsets must be valid; the rest is checked (ValueError)."""
    cdef NameTable table = sized_table(is_integer.shape[0])
    cdef const char* start = start_of(text)
    cdef Py_ssize_t id
    for id in range(is_integer.shape[0]):
        if is_integer[id] and not is_digits(start + offsets[id], offsets[id + 1] - offsets[id]):
            raise ValueError("an integer item is not written in digits")
    table._intern_packed(text, offsets, is_integer, None)
    if table.count != is_integer.shape[0]:
        raise ValueError("two items have one name")
    return table
