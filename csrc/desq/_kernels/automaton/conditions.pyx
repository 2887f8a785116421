"""The passes over a corpus that work out conditions before a search. A flag is a byte, 0 or 1."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcpy
from libcpp.vector cimport vector

import numpy as np

from desq._kernels.base.bytes cimport look_up_bytes
from desq._kernels.base.intrinsics cimport lowest_bit


cdef enum:
    STEPS_PER_CHECK = 1 << 22


def flag_descendants(flags, const int64_t[::1] parent_offsets, const int32_t[::1] parent_ids):
    """Also flags each item that has a flagged ancestor."""
    cdef uint8_t[::1] is_flagged = flags.view(np.uint8)
    cdef int64_t item, edge
    for item in range(is_flagged.shape[0] if parent_ids.shape[0] else 0):  # parents come first
        for edge in range(parent_offsets[item], parent_offsets[item + 1]):
            is_flagged[item] |= is_flagged[parent_ids[edge]]


def look_up(const int32_t[::1] letters, flags_by_letter):
    """The flag of each event's letter."""
    result = np.empty(letters.shape[0], np.uint8)
    cdef uint8_t[::1] flags = result
    cdef const uint8_t[::1] table = flags_by_letter.view(np.uint8)
    if letters.shape[0]:
        with nogil:
            look_up_bytes(&letters[0], letters.shape[0], &table[0], &flags[0])
    return result.view(np.bool_)


cdef inline int64_t next_flagged(const uint8_t* flags, int64_t at, int64_t size) noexcept nogil:
    """The first flagged event from `at` on, or `size`."""
    if at >= size or flags[at]:
        return min(at, size)
    cdef const uint8_t* found = <const uint8_t*>memchr(flags + at, 1, size - at)
    return size if found == NULL else found - flags


def clear_where_seen(
    flags, seen, const int64_t[::1] offsets, const int64_t[::1] times, uint64_t ticks, bint is_after
):
    """Clears the flag of each event that has a seen one after it, or before it, in its sequence.

    With `times`, that one must be at most `ticks` away.
    """
    cdef uint8_t[::1] asks = flags.view(np.uint8)
    cdef const uint8_t[::1] is_seen = seen.view(np.uint8)
    cdef int64_t size = asks.shape[0], event = -1, sequence = 0, earlier = -1, later = -1
    cdef int64_t first, last
    cdef bint is_timed = times is not None
    if not size:
        return
    with nogil:
        while True:
            event = next_flagged(&asks[0], event + 1, size)
            if event == size:
                break
            while offsets[sequence + 1] <= event:
                sequence += 1
            if is_after and later <= event:
                later = next_flagged(&is_seen[0], event + 1, size)
            while not is_after and later < event:
                earlier, later = later, next_flagged(&is_seen[0], later + 1, size)
            first, last = (event, later) if is_after else (earlier, event)
            if offsets[sequence] <= first and last < offsets[sequence + 1]:
                asks[event] = is_timed and <uint64_t>times[last] - <uint64_t>times[first] > ticks


def split_letters(
    int32_t[::1] letters, flags, uint64_t[::1] bits, int bit, int32_t first_basket,
    int32_t baskets_end,
):
    """Gives the flagged events new letters, one for each letter that they had.

    `bits` has an entry for each letter so far. Returns the letter that each new one came from. A
    basket's letter belongs to one event, so it stays, and gets the bit.
    """
    cdef size_t count = bits.shape[0]
    cdef const uint8_t[::1] is_flagged = flags.view(np.uint8)
    cdef int32_t[::1] new_letter = np.zeros(count, np.int32)
    cdef vector[int32_t] sources
    cdef int64_t start, event, size = letters.shape[0]
    cdef uint64_t eight
    with nogil:
        for start in range(0, size, 8):
            eight = eight_flags(&is_flagged[start], size - start)
            while eight:
                event, eight = start + lowest_bit(eight) // 8, eight & (eight - 1)
                if first_basket <= letters[event] < baskets_end:
                    bits[letters[event]] |= <uint64_t>1 << bit
                    continue
                if not new_letter[letters[event]]:
                    if count + sources.size() >= <size_t>INT32_MAX:
                        with gil:
                            raise OverflowError
                    new_letter[letters[event]] = count + sources.size()
                    sources.push_back(letters[event])
                letters[event] = new_letter[letters[event]]
    return np.array(<int32_t[:sources.size()]>sources.data() if sources.size() else [], np.int32)


cdef inline uint64_t eight_flags(const uint8_t* flags, int64_t left) noexcept nogil:
    cdef uint64_t eight = 0
    if left >= 8:
        memcpy(&eight, flags, 8)
    else:
        memcpy(&eight, flags, left)
    return eight


def group_by_code(const int64_t[::1] offsets, const int32_t[::1] codes, int64_t code_count):
    """Orders each sequence's events into parts of one code each, and drops those of code 0.

    Returns the events, and the offsets into them of the sequences and of the parts.
    """
    cdef int64_t sequences = offsets.shape[0] - 1, size = codes.shape[0]
    arrays = (
        np.empty(size, np.int64), np.zeros(sequences + 1, np.int64), np.zeros(size + 2, np.int64)
    )
    cdef int64_t[::1] events = arrays[0], sequence_starts = arrays[1], part_starts = arrays[2]
    cdef int64_t[::1] part_of = np.zeros(code_count, np.int64)  # the latest, counted from 1
    cdef int64_t sequence, event, part, first_part, parts = 0, kept = 0, checked = 0
    with nogil:
        for sequence in range(sequences):
            # The entry after a part's start holds its size, then its next free place, then its end.
            first_part = parts + 1
            for event in range(offsets[sequence], offsets[sequence + 1]):
                if codes[event]:
                    part = part_of[codes[event]]
                    parts += part < first_part
                    part = parts if part < first_part else part
                    part_of[codes[event]] = part
                    part_starts[part] += 1
            for part in range(first_part, parts + 1):
                part_starts[part], kept = kept, kept + part_starts[part]
            for event in range(offsets[sequence], offsets[sequence + 1]):
                if codes[event]:
                    part = part_of[codes[event]]
                    events[part_starts[part]] = event
                    part_starts[part] += 1
            sequence_starts[sequence + 1] = kept
            if offsets[sequence + 1] - checked > STEPS_PER_CHECK:
                checked = offsets[sequence + 1]
                with gil:
                    PyErr_CheckSignals()
    return arrays[0][:kept], arrays[1], arrays[2][:parts + 1]
