"""The passes over a corpus that work out conditions before a search. A flag is a byte, 0 or 1."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector

import numpy as np

from desq._kernels.base cimport look_up_bytes, lowest_bit, pack_words


cdef extern from "<bitset>" nogil:
    cdef cppclass Word "std::bitset<64>":
        Word(uint64_t bits)
        size_t count()


cdef enum:
    BLOCK_EVENTS = 1 << 12
    BLOCKS_PER_CHECK = 1 << 10


def flag_descendants(flags, const int64_t[::1] parent_offsets, const int32_t[::1] parent_ids):
    """Also flags each item that has a flagged ancestor."""
    cdef uint8_t[::1] is_flagged = flags.view(np.uint8)
    cdef int64_t item, edge
    for item in range(is_flagged.shape[0] if parent_ids.shape[0] else 0):  # parents come first
        for edge in range(parent_offsets[item], parent_offsets[item + 1]):
            is_flagged[item] |= is_flagged[parent_ids[edge]]


def flags_of_letters(const int32_t[::1] letters, flags_by_letter):
    """The flag of each event's letter."""
    result = np.empty(letters.shape[0], np.uint8)
    cdef uint8_t[::1] flags = result
    cdef const uint8_t[::1] table = flags_by_letter.view(np.uint8)
    if letters.shape[0]:
        with nogil:
            look_up_bytes(&letters[0], letters.shape[0], &table[0], &flags[0])
    return result.view(np.bool_)


def events_near(
    const int32_t[::1] letters, const int64_t[::1] times, flags_by_letter, int radius,
    const int64_t[::1] offsets,
):
    """Keeps the events at most `radius` (under 64) from a flagged letter.

    Returns their indices, their letters, their times or None, and the sequences' offsets into them.
    """
    cdef const uint8_t[::1] table = flags_by_letter.view(np.uint8)
    cdef int64_t word, at, size = letters.shape[0], words = size // 64 + 1, count = 0
    cdef uint64_t[::1] kept = np.zeros(words + 1, np.uint64)
    cdef int64_t[::1] kept_before = np.empty(words, np.int64)
    arrays = np.empty(size, np.int64), np.empty(size, np.int32), np.empty_like(offsets)
    cdef int64_t[::1] events = arrays[0], new_offsets = arrays[2]
    cdef int32_t[::1] new_letters = arrays[1]
    cdef bint is_timed = times is not None
    kept_times = np.empty(size * is_timed, np.int64)
    cdef int64_t[::1] new_times = kept_times
    cdef uint64_t bits, flagged, before = 0
    cdef int shift
    with nogil:
        for word in range(-1, words):
            at = 64 * (word + 1)
            if at % BLOCK_EVENTS == 0 and at < size:  # one word ahead, for the radius
                flag_block(&letters[at], size - at, &table[0], &kept[word + 1])
            if word < 0:
                continue
            bits = flagged = kept[word]
            for shift in range(1, radius + 1):
                bits |= flagged << shift | before >> (64 - shift)
                bits |= flagged >> shift | kept[word + 1] << (64 - shift)
            if word == words - 1:
                bits &= lowest_bits(size % 64)
            kept[word], kept_before[word], before = bits, count, flagged
            while bits:
                at, bits = 64 * word + lowest_bit(bits), bits & (bits - 1)
                events[count], new_letters[count] = at, letters[at]
                if is_timed:
                    new_times[count] = times[at]
                count += 1
        for at in range(offsets.shape[0]):
            word, bits = offsets[at] // 64, lowest_bits(offsets[at] % 64)
            new_offsets[at] = kept_before[word] + Word(kept[word] & bits).count()
    return arrays[0][:count], arrays[1][:count], kept_times[:count] if is_timed else None, arrays[2]


cdef void flag_block(
    const int32_t* letters, int64_t left, const uint8_t* table, uint64_t* bits
) noexcept nogil:
    cdef uint8_t flags[BLOCK_EVENTS]
    cdef int64_t count = min(left, <int64_t>BLOCK_EVENTS)
    look_up_bytes(letters, count, table, flags)
    memset(flags + count, 0, BLOCK_EVENTS - count)
    pack_words(flags, (count + 63) // 64, 0, bits)


cdef inline uint64_t lowest_bits(int count) noexcept nogil:
    return (<uint64_t>1 << count) - 1


def clear_where_seen(
    flags, seen, const int64_t[::1] offsets, const int64_t[::1] times, uint64_t ticks, bint is_after
):
    """Clears the flag of each event that has a seen one after it, or before it, in its sequence.

    With `times`, that one must be at most `ticks` away.
    """
    cdef uint8_t[::1] asks = flags.view(np.uint8)
    cdef const uint8_t[::1] is_seen = seen.view(np.uint8)
    cdef int64_t sequence, size = asks.shape[0], step = -1 if is_after else 1
    cdef int64_t event = size - 1 if is_after else 0
    cdef uint64_t time, seen_time = 0
    cdef bint has_seen = False, is_timed = times is not None
    # One loop over all events is faster than one for each sequence, whose end is mispredicted.
    cdef uint8_t[::1] is_inner = np.ones(size + 1, np.uint8)  # whether no sequence starts there
    with nogil:
        for sequence in range(offsets.shape[0]):
            is_inner[offsets[sequence]] = False
        for _ in range(size):
            time = times[event] if is_timed else 0
            has_seen &= is_inner[event + is_after]
            asks[event] &= not (has_seen & ((time - seen_time) * step <= ticks))
            has_seen |= is_seen[event]
            seen_time ^= (seen_time ^ time) & -<uint64_t>is_seen[event]
            event += step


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
    arrays = [np.empty(length + 1, np.int64) for length in (size, sequences, size)]
    cdef int64_t[::1] events = arrays[0], sequence_starts = arrays[1], part_starts = arrays[2]
    cdef int64_t[::1] part_of = np.zeros(code_count, np.int64)  # the latest, counted from 1
    cdef int64_t first, stop = 0, sequence, event, start, part, parts = 0, kept = 0, blocks = 0
    cdef int64_t parts_before_block, parts_before, is_new
    # For each event of a block: its part, and then its new position. Only what is used takes pages.
    cdef int64_t[::1] places = np.empty(size + 1, np.int64)
    sequence_starts[0] = 0
    # Sorting a block of sequences at once is twice as fast as sorting each. Part 0 takes the
    # missing values to a spare place at the end, which saves a branch.
    with nogil:
        while stop < sequences:
            first, start, parts_before_block = stop, offsets[stop], parts
            stop += 1
            while stop < sequences and offsets[stop + 1] - start <= BLOCK_EVENTS:
                stop += 1
            for sequence in range(first, stop):
                parts_before = parts
                for event in range(offsets[sequence], offsets[sequence + 1]):
                    part = part_of[codes[event]]
                    is_new = (part <= parts_before) & (codes[event] != 0)
                    parts, kept = parts + is_new, kept + (codes[event] != 0)
                    part += (parts - part) & -is_new
                    part_of[codes[event]] = places[event - start] = part
                sequence_starts[sequence + 1] = kept
            place_events(
                &places[0], offsets[stop] - start, &part_starts[0], parts_before_block, parts,
                sequence_starts[first], size,
            )
            for event in range(start, offsets[stop]):
                events[places[event - start]] = event
            blocks += 1
            if blocks % BLOCKS_PER_CHECK == 0:
                with gil:
                    PyErr_CheckSignals()
    part_starts[0] = 0
    return arrays[0][:kept], arrays[1], arrays[2][:parts + 1]


cdef void place_events(
    int64_t* places, size_t count, int64_t* ends, int64_t parts_before, int64_t parts,
    int64_t position, int64_t spare,
) noexcept nogil:
    """A counting sort. A part's entry in `ends` is its size, then its next place, then its end."""
    cdef int64_t part
    cdef size_t at
    ends[0] = 0
    for part in range(parts_before + 1, parts + 1):
        ends[part] = 0
    for at in range(count):
        ends[places[at]] += 1
    for part in range(parts_before + 1, parts + 1):
        ends[part], position = position, position + ends[part]
    ends[0] = spare
    for at in range(count):
        part = places[at]
        places[at] = ends[part]
        ends[part] += part != 0
