"""Counts all rules from one item to one item in a single pass, if the antecedents are few.

The pass keeps a running count of each antecedent's events in a sequence. The events that lead to a
consequent come in ranges, and so its row of the table gains the running counts at the end of each
range, less those at its start.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t
from libc.string cimport memcpy

from desq._kernels.automaton cimport Span, outputs_of
from desq._kernels.base cimport Buffer, attach, data_of, poll


cdef enum:
    EVENTS_PER_POLL = 1 << 12


cdef struct Reader:  # the one arc of a side
    const int32_t* letters
    const Span* spans
    int32_t arc
    bint copies  # it matches every event, and outputs its letter


@cython.final
cdef class RuleTable:
    """Column 0 counts all events, and each other column those of one antecedent."""

    cdef Side antecedent, consequent
    cdef Reader xs, ys
    cdef Window window
    cdef size_t width
    cdef Buffer[int64_t] running, totals  # by column: of this sequence, and of those before it
    cdef Buffer[int64_t] cells  # a row for each item
    cdef Buffer[uint32_t] in_reach  # by item: the events in the window that output it
    cdef Buffer[uint32_t] column_of  # by item; 0 until it is first an antecedent
    cdef Buffer[int32_t] antecedents  # by column

    def __init__(self, Side antecedent, Side consequent, size_t most_antecedents):
        """Each side is a single hop. As that has no direction, both read the usual order."""
        cdef size_t items = consequent.fst.alphabet.frequent
        self.antecedent, self.consequent = antecedent, consequent
        self.xs, self.ys = reader_of(antecedent), reader_of(consequent)
        self.window, self.width = Window(consequent), most_antecedents + 1
        attach(
            consequent.fst.control.budget, self.running, self.totals, self.cells, self.in_reach,
            self.column_of, self.antecedents,
        )
        self.running.assign_zeros(self.width)
        self.totals.assign_zeros(self.width)
        self.cells.assign_zeros(items * self.width)
        self.in_reach.assign_zeros(items)
        self.column_of.assign_zeros(items)
        self.antecedents.push(-1)
        reset(self.window, consequent.states[consequent.start].hop, -1)

    def count(self, size_t first, size_t stop):
        """Returns the antecedents' items by column, their counts, and the table."""
        cdef size_t sequence
        with nogil:
            for sequence in range(first, stop):
                if weight_of(self.consequent, sequence):
                    count_sequence(self, sequence)
        items, counts = np.empty(self.antecedents.size, np.int32), np.empty(self.width, np.int64)
        table = np.empty((self.in_reach.size, self.width), np.int64)
        memcpy(data_of(items, 4), self.antecedents.data, items.nbytes)
        memcpy(data_of(counts, 8), self.totals.data, counts.nbytes)
        memcpy(data_of(table, 8), self.cells.data, table.nbytes)
        return items, counts[:len(items)], table[:, :len(items)]


cdef int count_sequence(RuleTable self, size_t sequence) except -1 nogil:
    cdef int64_t weight = weight_of(self.consequent, sequence)
    cdef uint32_t event, head = 0, tail = 0  # the window holds the events from `head` up to `tail`
    cdef Run run = Run(0, 0, sequence, 0, 0)
    cdef Stretch reach
    cdef Reader xs = self.xs
    cdef const int32_t* items = NULL
    cdef size_t at
    for event in range(self.consequent.offsets[sequence], self.consequent.offsets[sequence + 1]):
        if event % EVENTS_PER_POLL == EVENTS_PER_POLL - 1:
            poll(self.consequent.fst.control)
            self.consequent.fst.control.work_done.fetch_add(EVENTS_PER_POLL)
        run.position = event + 1
        reach_of(self.window, &run, &reach)
        if reach.start >= tail:  # as it is at the last event, which empties the window
            remove_events(self, head, tail)
            head = tail = reach.start
        add_events(self, tail, reach.end)
        remove_events(self, head, reach.start)
        head, tail = reach.start, max(tail, reach.end)
        self.running.data[0] += weight
        for at in range(outputs_at(self.antecedent, xs, event, &items)):
            if not self.column_of.data[items[at]]:
                self.column_of.data[items[at]] = self.antecedents.size
                self.antecedents.push(items[at])
            self.running.data[self.column_of.data[items[at]]] += weight
    for at in range(self.antecedents.size):
        self.totals.data[at] += self.running.data[at]
        self.running.data[at] = 0
    return 0


cdef Reader reader_of(Side side) noexcept:
    cdef int32_t arc = side.states[side.start].hop_arc
    cdef const Span* spans = side.moves[arc].spans
    return Reader(side.letters, spans, arc, spans == NULL and side.moves[arc].is_free)


cdef inline size_t outputs_at(
    Side side, Reader reader, size_t event, const int32_t** items
) noexcept nogil:
    if reader.copies:
        items[0] = reader.letters + event
        return 1
    return outputs_of(side.fst.alphabet, reader.arc, reader.spans, reader.letters + event, items)


cdef inline void add_events(RuleTable self, uint32_t first, uint32_t stop) noexcept nogil:
    cdef const int32_t* items = NULL
    cdef Reader ys = self.ys
    cdef size_t event, at
    cdef bint has_counts = self.running.data[0] != 0
    for event in range(first, stop):
        for at in range(outputs_at(self.consequent, ys, event, &items)):
            self.in_reach.data[items[at]] += 1
            if has_counts and self.in_reach.data[items[at]] == 1:
                add_running(self, items[at], -1)


cdef inline void remove_events(RuleTable self, uint32_t first, uint32_t stop) noexcept nogil:
    cdef const int32_t* items = NULL
    cdef Reader ys = self.ys
    cdef size_t event, at
    for event in range(first, stop):
        for at in range(outputs_at(self.consequent, ys, event, &items)):
            self.in_reach.data[items[at]] -= 1
            if self.in_reach.data[items[at]] == 0:
                add_running(self, items[at], 1)


cdef inline void add_running(RuleTable self, size_t item, int sign) noexcept nogil:
    cdef int64_t* row = self.cells.data + item * self.width
    cdef const int64_t* running = self.running.data
    cdef size_t column, columns = self.antecedents.size
    for column in range(columns):
        row[column] += sign * running[column]
