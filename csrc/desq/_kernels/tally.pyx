"""Counts a walker's events by item, and writes the projected databases of chosen items."""

from libc.stdint cimport uint64_t

from desq._kernels.intrinsics cimport highest_bit
from desq._kernels.lattice cimport ACCEPTS, GROWS, weight_of
from desq._kernels.machine cimport Arc
from desq._kernels.snapshots cimport MIXED, POSITION_SHIFT, Event, arc_of, write_snapshot


cdef class Tally:
    def __init__(self, Walker walker):
        cdef size_t items = walker.machine.alphabet.frequent
        self.walker = walker
        self.counts.attach(walker.machine.control.budget)
        self.touched.attach(walker.machine.control.budget)
        self.writer_of.attach(walker.machine.control.budget)
        self.writers.attach(walker.machine.control.budget)
        self.counts.assign_zeros(items)
        self.touched.reserve(items + 1)
        self.writer_of.assign(items, -1)

    cdef int count(self) except -1 nogil:
        """Reads all events of a walker that was just started."""
        cdef const int64_t* weights = self.walker.lattice.weights
        if self.walker.target == MIXED:
            self.all_accept = self.walker.machine.always_accepts
        else:
            self.all_accept = self.walker.machine.arcs[self.walker.target].always_accepts
        self.arc_bits = bits_for_arc(self)
        self.blocks = 0
        while not self.walker.finished:
            self.walker.next_block()
            self.blocks += 1
            self.events += self.walker.events.size
            if not self.all_accept:
                count_apart(self, weights)
            elif weights == NULL:
                count_reach(self, NULL)
            else:
                count_reach(self, weights)
        return 0

    cdef void clear_counts(self) noexcept nogil:
        cdef size_t at
        for at in range(self.touched.size):
            self.counts[self.touched[at]] = Counts(0, 0, 0, 0, 0)
        self.touched.size = 0

    cdef int project(self, bint from_last_block) except -1 nogil:
        """Feeds `writers` from the block just counted, or else from a walker started anew."""
        self.arc_bits = bits_for_arc(self)
        if from_last_block:
            project_block(self)
        while not self.walker.finished:
            self.walker.next_block()
            project_block(self)
        return 0


cdef inline int bits_for_arc(Tally self) noexcept nogil:
    if self.walker.target != MIXED:
        return 0
    return highest_bit(self.walker.machine.arcs.size | 1) + 1


cdef inline void count_reach(Tally self, const int64_t* weights) noexcept nogil:
    cdef const Event* events = self.walker.events.data
    cdef Counts* all_counts = self.counts.data
    cdef int32_t* touched = self.touched.data
    cdef size_t at, size = self.touched.size
    cdef Counts* counts
    cdef uint32_t item, serial
    for at in range(self.walker.events.size):
        item, serial = events[at].item, events[at].serial
        counts = all_counts + item
        touched[size] = item
        size += counts.reach_serial == 0
        counts.reach += (counts.reach_serial != serial) * weight_of(weights, serial)
        counts.reach_serial = serial
        counts.snapshots += 1
    self.touched.size = size


cdef void count_apart(Tally self, const int64_t* weights) noexcept nogil:
    cdef const Event* events = self.walker.events.data
    cdef Counts* all_counts = self.counts.data
    cdef int32_t* touched = self.touched.data
    cdef size_t at, size = self.touched.size
    cdef Counts* counts
    cdef Event event
    cdef int64_t weight
    for at in range(self.walker.events.size):
        event = events[at]
        counts, weight = all_counts + event.item, weight_of(weights, event.serial)
        touched[size] = event.item
        size += (counts.reach_serial | counts.support_serial) == 0
        if event.place & GROWS:
            counts.reach += (counts.reach_serial != event.serial) * weight
            counts.reach_serial = event.serial
            counts.snapshots += 1
        if event.place & ACCEPTS:
            counts.support += (counts.support_serial != event.serial) * weight
            counts.support_serial = event.serial
    self.touched.size = size


cdef void project_block(Tally self) noexcept nogil:
    cdef Event* events = self.walker.events.data
    cdef const int32_t* writer_of = self.writer_of.data
    cdef const Arc* arcs = self.walker.machine.arcs.data
    cdef const int64_t* weights = self.walker.lattice.weights
    cdef Writer* writers = self.writers.data
    cdef int32_t arc = self.walker.target, index
    cdef size_t at, size = 0
    cdef uint64_t position
    cdef Writer* writer
    cdef Event event

    # Keeps the events that will be written, each with its writer in place of its item.
    for at in range(self.walker.events.size):
        event = events[at]
        index = writer_of[event.item]
        event.item = index
        events[size] = event
        size += (index >= 0) & (event.place & GROWS != 0)

    if arc != MIXED and weights == NULL and not arcs[arc].earliest_wins:
        for at in range(size):
            position = events[at].place >> POSITION_SHIFT
            write_snapshot(writers + events[at].item, position, arc, 0, events[at].serial, NULL)
        return
    for at in range(size):
        event = events[at]
        writer, arc = writers + event.item, arc_of(event.place)
        if not (arcs[arc].earliest_wins and writer.serial == event.serial and writer.last_arc == arc):
            position = event.place >> POSITION_SHIFT
            write_snapshot(writer, position, arc, self.arc_bits, event.serial, weights)
