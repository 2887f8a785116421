"""Trims each sequence for each part of the search that may own one of its patterns.

A part gets the events in its windows. Other events, and events that runs only skip, become blanks,
which only `.` and plain waits match. The trimmed sequence thus generates the same patterns of that
part, at as many first positions, and no pattern that the original does not.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from desq._kernels.base cimport (
    VARINT_OVERRUN, Buffer, KeySet, attach, data_of, edge_key, set_bit, write_varint,
)


cdef struct Piece:  # windows of one part that overlap
    int64_t start
    int64_t stop
    int64_t link  # to the part's piece before it, or -1


cdef struct Record:  # a trimmed sequence in `text`
    size_t size
    int32_t part


cdef struct Load:
    int64_t items
    int64_t covered  # the events of the chunk before this one are counted


@cython.final
cdef class Router:
    cdef WindowFinder finder
    cdef object sequences, arrays
    cdef const int32_t* letters
    cdef const int64_t* offsets
    cdef const int64_t* weights
    cdef const int64_t* times
    cdef const int32_t* basket_items
    cdef const int64_t* baskets
    cdef int32_t first_basket  # the letters below it are items
    cdef const uint64_t* marks  # by basket: the conditions that hold at it
    cdef const int64_t* wholes
    cdef const uint8_t* is_sent
    cdef const uint8_t* is_kept
    cdef int64_t most_blanks
    cdef Buffer[uint64_t] reading  # the arcs that do more than skip an event

    # Of the current sequence.
    cdef int64_t first_event
    cdef Buffer[uint8_t] is_read  # by event: whether a run does more than skip it
    cdef Buffer[Piece] pieces
    cdef Buffer[int64_t] last_piece  # by part
    cdef Buffer[int32_t] parts

    cdef Buffer[uint8_t] text
    cdef Buffer[Record] records
    cdef Buffer[Totals] totals  # by part
    cdef Buffer[int64_t] last_whole  # by part

    def __init__(
        self, WindowFinder finder, sequences, is_sent, wholes, is_kept, int64_t most_blanks,
        reading_arcs,
    ):
        """Takes the sequences in `is_sent`. With `wholes`, they are stretches of those sequences.

        Baskets keep the items in `is_kept`. Runs of blanks are cut to `most_blanks`.
        """
        self.finder, self.sequences, self.arrays = finder, sequences, (is_sent, wholes, is_kept)
        self.is_sent = <uint8_t*>data_of(is_sent, 1)
        if wholes is not None:
            self.wholes = <int64_t*>data_of(wholes, 8)
        self.is_kept, self.most_blanks = <uint8_t*>data_of(is_kept, 1), most_blanks
        self.letters = <int32_t*>data_of(sequences.items, 4)
        self.offsets = <int64_t*>data_of(sequences.offsets, 8)
        if sequences.weights is not None:
            self.weights = <int64_t*>data_of(sequences.weights, 8)
        if sequences.times is not None:
            self.times = <int64_t*>data_of(sequences.times, 8)
        if sequences.baskets is not None:
            self.basket_items = <int32_t*>data_of(sequences.baskets.items, 4)
            self.baskets = <int64_t*>data_of(sequences.baskets.offsets, 8)
            self.first_basket = sequences.baskets.first
            if hasattr(sequences.baskets, "bits"):
                self.marks = <uint64_t*>data_of(sequences.baskets.bits, 8)
        attach(
            finder.fst.control.budget, self.is_read, self.pieces, self.last_piece, self.parts,
            self.text, self.records, self.totals, self.last_whole, self.reading,
        )
        self.reading.assign_zeros(finder.fst.words)
        for arc in reading_arcs:
            set_bit(self.reading.data, arc)

    def route(self, int64_t start, size_t parts, size_t most_bytes, bint trims):
        """Takes sequences from `start` on, until they fill `most_bytes`.

        Returns the next to take, a parcel for each part end to end, and their offsets. Unless
        it `trims`, the first part gets all sequences whole.
        """
        cdef int64_t stop = len(self.sequences.offsets) - 1
        self.text.size = self.records.size = 0
        self.last_piece.assign(parts, -1)
        self.last_whole.assign(parts, -1)
        self.totals.assign_zeros(parts)
        with nogil:
            while start < stop and (self.text.size < most_bytes or continues(self, start)):
                if self.is_sent[start] and not trims:
                    copy_sequence(self, start)
                elif open_sequence(self, start):
                    route_sequence(self, start)
                start += 1
        return start, *pack(self)

    def loads(self):
        """For each child of a split prefix: its parent, its item, and its estimated load."""
        cdef KeySet children = KeySet(1, self.finder.fst.control)
        cdef Buffer[Load] loads
        cdef Buffer[int64_t] sizes
        cdef int64_t sequence, stop = len(self.sequences.offsets) - 1
        cdef size_t at
        attach(self.finder.fst.control.budget, loads, sizes)
        with nogil:
            for sequence in range(stop):
                if open_sequence(self, sequence):
                    add_up_sizes(self, &sizes)
                    add_loads(self, children, &loads, sizes.data)
        result = np.empty((3, children.count), np.int64)
        cdef int64_t[:, ::1] rows = result
        for at in range(children.count):
            rows[0, at], rows[1, at] = children.keys[at] >> 32, <int32_t>children.keys[at]
            rows[2, at] = loads[at].items
        return result


cdef inline bint continues(Router self, int64_t sequence) noexcept nogil:
    """The stretches of one sequence must go into one parcel."""
    return self.wholes != NULL and sequence and self.wholes[sequence] == self.wholes[sequence - 1]


cdef int open_sequence(Router self, int64_t sequence) except -1 nogil:
    """Finds the sequence's first batch of windows, and returns whether there are any."""
    cdef int64_t event, length = self.offsets[sequence + 1] - self.offsets[sequence]
    if not self.is_sent[sequence]:
        return False
    self.first_event = self.offsets[sequence]
    self.finder.start(self.letters + self.first_event, length)
    if not self.finder.find_more():
        return False
    cdef size_t w, words = self.finder.fst.words
    cdef const uint64_t* used = self.finder.runs.used.data
    cdef uint64_t reading
    self.is_read.assign_zeros(length)
    cdef uint8_t* is_read = self.is_read.data
    for w in range(words):
        reading = self.reading[w]
        for event in range(length):
            is_read[event] |= used[event * words + w] & reading != 0
    return True


cdef int route_sequence(Router self, int64_t sequence) except -1 nogil:
    cdef size_t at
    self.pieces.size = self.parts.size = 0
    while self.finder.windows.size:
        for at in range(self.finder.windows.size):
            add_window(self, self.finder.windows.data[at])
        self.finder.find_more()
    for at in range(self.parts.size):
        write_record(self, self.parts[at], sequence)
    return 0


cdef int copy_sequence(Router self, int64_t sequence) except -1 nogil:
    self.first_event = self.offsets[sequence]
    self.is_read.assign(self.offsets[sequence + 1] - self.first_event, True)
    self.pieces.assign(1, Piece(0, self.is_read.size, -1))
    self.last_piece[0] = 0
    return write_record(self, 0, sequence)


cdef inline int add_window(Router self, Window window) except -1 nogil:
    cdef int64_t last = self.last_piece.data[window.part]
    if last < 0:
        self.parts.push(window.part)
    if last < 0 or self.pieces.data[last].stop < window.start:
        self.last_piece.data[window.part] = self.pieces.size
        self.pieces.push(Piece(window.start, window.stop, last))
        return 0
    cdef Piece* piece = self.pieces.data + last
    piece.stop = max(piece.stop, window.stop)
    while window.start < piece.start:
        piece.start = window.start
        if piece.link >= 0 and self.pieces.data[piece.link].stop >= piece.start:
            window.start = min(window.start, self.pieces.data[piece.link].start)
            piece.start = self.pieces.data[piece.link].start
            piece.link = self.pieces.data[piece.link].link
    return 0


cdef inline int64_t first_piece(Router self, int32_t part) noexcept nogil:
    """Reverses the part's list of pieces, detaches it from `last_piece`, and returns its head."""
    cdef int64_t before, piece = self.last_piece.data[part], after = -1
    self.last_piece.data[part] = -1
    while piece >= 0:
        before = self.pieces.data[piece].link
        self.pieces.data[piece].link = after
        after, piece = piece, before
    return after


cdef int write_record(Router self, int32_t part, int64_t sequence) except -1 nogil:
    cdef size_t start = self.text.size
    cdef int64_t number = first_piece(self, part), done = self.pieces.data[number].start
    cdef int64_t blanks = 0
    cdef uint64_t time = 0
    cdef Piece piece
    if self.wholes != NULL:
        finish(self, write_varint(room(self, 1), self.last_whole[part] == self.wholes[sequence]))
        self.last_whole[part] = self.wholes[sequence]
    if self.weights != NULL:
        finish(self, write_wide(room(self, MOST_WIDE_BYTES), self.weights[sequence]))
    while number >= 0:
        piece = self.pieces.data[number]
        if self.baskets == NULL and self.times == NULL:
            write_items(self, &self.totals.data[part], piece, done, &blanks)
        else:
            write_events(self, &self.totals.data[part], piece, done, &blanks, &time)
        number, done = piece.link, piece.stop
    finish(self, write_varint(room(self, 1), END))
    self.totals.data[part].sequences += 1
    self.records.push(Record(self.text.size - start, part))
    return 0


cdef inline uint8_t* room(Router self, size_t size) except NULL nogil:
    self.text.reserve(self.text.size + size + VARINT_OVERRUN)
    return self.text.data + self.text.size


cdef inline void finish(Router self, uint8_t* at) noexcept nogil:
    self.text.size = at - self.text.data


cdef inline int write_items(
    Router self, Totals* totals, Piece piece, int64_t done, int64_t* blanks
) except -1 nogil:
    """Writes the blanks since `done`, then the piece. `blanks` counts the trailing blanks."""
    cdef const int32_t* items = self.letters + self.first_event
    cdef const uint8_t* is_read = self.is_read.data
    cdef int64_t event, most = self.most_blanks, row = blanks[0]
    cdef int64_t count = max(min(piece.start - done, most - row), 0)
    cdef uint8_t* at = room(self, count + (piece.stop - piece.start) * MOST_SYMBOL_BYTES)
    cdef uint8_t* after
    for _ in range(count):
        at = write_varint(at, BLANK)
    row += count
    for event in range(piece.start, piece.stop):
        row = 0 if is_read[event] else row + 1
        after = write_varint(at, FIRST_ITEM + items[event] if is_read[event] else BLANK)
        at = after if row <= most else at
        count += row <= most
    blanks[0] = row
    totals.events += count
    totals.items += count
    finish(self, at)
    return 0


cdef int write_events(
    Router self, Totals* totals, Piece piece, int64_t done, int64_t* blanks, uint64_t* time
) except -1 nogil:
    """Like `write_items`, with baskets or times. `time` is that of the last event written."""
    cdef int64_t event = done, place
    cdef bint is_read, is_basket, has_baskets = self.baskets != NULL
    cdef uint64_t marks
    cdef uint8_t* at
    while event < piece.stop:
        place, is_read = self.first_event + event, event >= piece.start and self.is_read[event]
        blanks[0] = 0 if is_read else blanks[0] + 1
        event += 1
        if blanks[0] > self.most_blanks:
            event = max(event, piece.start)
            continue
        is_basket = has_baskets and self.letters[place] >= self.first_basket
        if is_read and is_basket:
            totals.items += write_basket(self, self.letters[place] - self.first_basket)
        else:
            at = room(self, MOST_SYMBOL_BYTES)
            finish(self, write_varint(
                at,
                <uint64_t>(FIRST_ITEM + self.letters[place] if is_read else BLANK) << has_baskets
            ))
            totals.items += 1
        totals.events += 1
        if self.times != NULL:
            at = room(self, MOST_WIDE_BYTES)
            finish(self, write_wide(at, <uint64_t>self.times[place] - time[0]))
            time[0] = self.times[place]
        if is_read and self.marks != NULL:
            marks = self.marks[self.letters[place] - self.first_basket] if is_basket else 0
            finish(self, write_wide(room(self, MOST_WIDE_BYTES), marks))
    return 0


cdef inline int64_t write_basket(Router self, int32_t basket) except -1 nogil:
    """Returns its size. The first item always stays, as a blank would fail a test such as `!a`."""
    cdef int64_t place, start = self.baskets[basket], stop = self.baskets[basket + 1], count = 1
    cdef uint8_t* at = room(self, (stop - start) * MOST_SYMBOL_BYTES)
    cdef uint64_t last = self.basket_items[start]
    for place in range(start + 1, stop):
        if self.is_kept[self.basket_items[place]]:
            at = write_varint(at, (FIRST_ITEM + last) << 1 | 1)
            last, count = self.basket_items[place], count + 1
    finish(self, write_varint(at, (FIRST_ITEM + last) << 1))
    return count


cdef tuple pack(Router self):
    """A part that gets nothing has an empty parcel."""
    cdef size_t at, part, parts = self.totals.size
    sizes = np.zeros(parts + 1, np.int64)
    cdef int64_t[::1] size_of = sizes[1:]
    for part in range(parts):
        size_of[part] = sizeof(Totals) + VARINT_OVERRUN if self.totals[part].sequences else 0
    for at in range(self.records.size):
        size_of[self.records[at].part] += self.records[at].size
    offsets = np.cumsum(sizes)
    parcels = np.zeros(offsets[parts], np.uint8)
    cdef uint8_t* target = <uint8_t*>data_of(parcels, 1)
    cdef const uint8_t* source = self.text.data
    cdef int64_t[::1] ends = offsets.copy()
    for part in range(parts):
        if size_of[part]:
            memcpy(target + ends[part], &self.totals[part], sizeof(Totals))
            ends[part] += sizeof(Totals)
    for at in range(self.records.size):
        part = self.records[at].part
        memcpy(target + ends[part], source, self.records[at].size)
        ends[part] += self.records[at].size
        source += self.records[at].size
    return parcels, offsets


cdef int add_up_sizes(Router self, Buffer[int64_t]* sizes) except -1 nogil:
    """For each event, about how many items the sequence sends before it."""
    cdef int64_t event, place, size, blanks = 0
    cdef int32_t basket
    sizes.assign(1, 0)
    for event in range(self.finder.length):
        blanks = 0 if self.is_read[event] else blanks + 1
        size = blanks <= self.most_blanks
        basket = self.letters[self.first_event + event] - self.first_basket
        if self.is_read[event] and self.baskets != NULL and basket >= 0:
            for place in range(self.baskets[basket] + 1, self.baskets[basket + 1]):
                size += self.is_kept[self.basket_items[place]]
        sizes.push(sizes.data[event] + size)
    return 0


cdef int add_loads(
    Router self, KeySet children, Buffer[Load]* loads, const int64_t* sizes
) except -1 nogil:
    cdef size_t at, child
    cdef uint64_t key
    cdef int64_t start
    cdef Window window
    while self.finder.windows.size:
        for at in range(self.finder.windows.size):
            window = self.finder.windows.data[at]
            key = edge_key(window.node, window.item)
            child = children.add(&key)
            if child == loads.size:
                loads.push(Load(0, 0))
            start = max(window.start, loads.data[child].covered - self.first_event)
            if start < window.stop:
                loads.data[child].items += sizes[window.stop] - sizes[start]
                loads.data[child].covered = self.first_event + window.stop
        self.finder.find_more()
    return 0
