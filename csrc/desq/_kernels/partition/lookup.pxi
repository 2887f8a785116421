"""Turns Arrow's strings into ids. A cache of short names avoids most name table look-ups."""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from desq._kernels.base cimport data_of, load64, prefetch
from desq._kernels.corpus cimport NameTable


cdef enum:
    WORDS = 4
    KEY_BYTES = 8 * WORDS
    LONGEST = KEY_BYTES - 5  # leaves the last word room for a length and an id
    SLOT_BITS = 16
    BATCH = 64  # names whose slots are fetched together


cdef struct Key:  # a name's bytes and zeros, then its length plus one, and in a slot its id
    uint64_t words[WORDS]


cdef uint8_t MASKS[2 * KEY_BYTES]  # from `KEY_BYTES - n` on, they keep n bytes
memset(MASKS, 0xFF, KEY_BYTES)


@cython.final
cdef class Lookup:
    cdef NameTable names
    cdef object slot_array
    cdef Key* slots

    def __init__(self, NameTable names):
        self.names, self.slot_array = names, np.zeros(WORDS << SLOT_BITS, np.uint64)
        self.slots = <Key*>data_of(self.slot_array, 8)

    def ids(self, text, offsets):
        """The ids of the strings that `offsets` delimit in `text`. Adds new names to the table."""
        cdef const char* start = <char*>data_of(text, 1)
        cdef const int64_t* ends = <int64_t*>data_of(offsets, 8)
        cdef int64_t first, at, count = len(offsets) - 1, size = len(text)
        result = np.empty(count, np.int32)
        cdef int32_t* ids = <int32_t*>data_of(result, 4)
        cdef int64_t safe = count  # strings before this index can be read as whole keys
        while safe and ends[safe - 1] + KEY_BYTES > size:
            safe -= 1
        for first in range(0, safe, BATCH):
            look_up(self, start, ends + first, min(safe - first, <int64_t>BATCH), ids + first)
        for at in range(safe, count):
            ids[at] = self.names.intern(start + ends[at], ends[at + 1] - ends[at], False)
        return result


cdef int look_up(
    Lookup self, const char* text, const int64_t* ends, size_t count, int32_t* ids
) except -1:
    cdef Key keys[BATCH]
    cdef Key* slots[BATCH]
    cdef uint64_t mixed, different
    cdef size_t at, w, length
    for at in range(count):
        length, mixed = min(ends[at + 1] - ends[at], <int64_t>LONGEST), 0
        for w in range(WORDS):
            keys[at].words[w] = (
                load64(text + ends[at] + 8 * w) & load64(MASKS + KEY_BYTES - length + 8 * w)
            )
            mixed = (mixed >> 32 ^ mixed ^ keys[at].words[w]) * 0x9E3779B97F4A7C15ULL
        keys[at].words[WORDS - 1] |= min(ends[at + 1] - ends[at] + 1, <int64_t>LONGEST + 2) << 24
        slots[at] = self.slots + (mixed >> (64 - SLOT_BITS))
        prefetch(slots[at])
    for at in range(count):
        different = (keys[at].words[WORDS - 1] ^ slots[at].words[WORDS - 1]) << 32
        for w in range(WORDS - 1):
            different |= keys[at].words[w] ^ slots[at].words[w]
        if not different:
            ids[at] = slots[at].words[WORDS - 1] >> 32
            continue
        length = ends[at + 1] - ends[at]
        ids[at] = self.names.intern(text + ends[at], length, False)
        if length <= LONGEST:
            slots[at][0] = keys[at]
            slots[at].words[WORDS - 1] |= <uint64_t>ids[at] << 32
    return 0
