"""Turns the parcels that a part has received into sequences."""

import numpy as np

from libc.stdint cimport int32_t
from libc.string cimport memcpy

from desq._kernels.base cimport data_of


cdef struct Arrays:  # those that the sequences lack are NULL
    int32_t* items
    int64_t* offsets
    int64_t* weights
    int64_t* baskets
    int64_t* times
    int64_t* marks
    int64_t* continues


def totals_of(parcel):
    """Its sequences, events and items."""
    cdef Totals totals = header(parcel)
    return totals.sequences, totals.events, totals.items


def unpack_parcels(
    list parcels, int32_t blank, bint has_weights, bint has_baskets, bint has_times,
    bint has_marks, bint has_stretches,
):
    """Empties the list. Returns an array, or None, for each member of `Arrays`."""
    cdef Totals totals, done = Totals(0, 0, 0)
    sequences, events, items = map(sum, zip((0, 0, 0), *map(totals_of, parcels)))
    result = (
        np.empty(items, np.int32),
        np.zeros(sequences + 1, np.int64),
        np.empty(sequences, np.int64) if has_weights else None,
        np.zeros(events + 1, np.int64) if has_baskets else None,
        np.empty(events, np.int64) if has_times else None,
        np.zeros(events, np.int64) if has_marks else None,
        np.empty(sequences, np.int64) if has_stretches else None,
    )
    cdef Arrays arrays = Arrays(
        <int32_t*>data_of(result[0], 4), numbers(result[1]), numbers(result[2]),
        numbers(result[3]), numbers(result[4]), numbers(result[5]), numbers(result[6]),
    )
    cdef const uint8_t* text
    while parcels:
        parcel = parcels.pop()
        totals, text = header(parcel), <uint8_t*>data_of(parcel, 1) + sizeof(Totals)
        with nogil:
            done = read_sequences(text, totals.sequences, blank, arrays, done)
    return result


cdef Totals header(parcel) except *:
    cdef Totals totals
    memcpy(&totals, data_of(parcel, 1), sizeof(Totals))
    return totals


cdef int64_t* numbers(array) except? NULL:
    return <int64_t*>(NULL if array is None else data_of(array, 8))


cdef Totals read_sequences(
    const uint8_t* at, int64_t count, int32_t blank, Arrays arrays, Totals done
) noexcept nogil:
    cdef uint64_t symbol, time, has_baskets = arrays.baskets != NULL
    cdef int64_t stop = done.sequences + count
    while done.sequences < stop:
        if arrays.continues != NULL:
            arrays.continues[done.sequences] = read_varint(&at)
        if arrays.weights != NULL:
            arrays.weights[done.sequences] = read_wide(&at)
        symbol, time = read_varint(&at), 0
        while symbol != END:
            arrays.items[done.items] = (
                blank if symbol >> has_baskets == BLANK else (symbol >> has_baskets) - FIRST_ITEM
            )
            done.items += 1
            if not symbol & has_baskets:
                if arrays.times != NULL:
                    time += read_wide(&at)
                    arrays.times[done.events] = time
                if arrays.marks != NULL and symbol >> has_baskets != BLANK:
                    arrays.marks[done.events] = read_wide(&at)
                done.events += 1
                if has_baskets:
                    arrays.baskets[done.events] = done.items
            symbol = read_varint(&at)
        done.sequences += 1
        arrays.offsets[done.sequences] = done.events
    return done
