"""Counts a walker's events by item, and writes the projected databases of chosen items."""

from desq._kernels.intrinsics cimport highest_bit
from desq._kernels.lattice cimport ACCEPTS, GROWS, weight_of
from desq._kernels.machine cimport Arc
from desq._kernels.snapshots cimport MIXED, Event, arc_of, position_of, write_snapshot
from desq._kernels.walker cimport Output


cdef enum:
    BLOCKS_PER_SPILL = 256  # long before 32 bits of events could overflow

# A block lists its events as the hits themselves, or as outputs that each point to a hit.
ctypedef fused Listed:
    Event
    Output


cdef class Tally:
    def __init__(self, Walker walker):
        cdef size_t items = walker.machine.alphabet.frequent
        self.walker = walker
        self.growing.attach(walker.machine.control.budget)
        self.accepting.attach(walker.machine.control.budget)
        self.spilled.attach(walker.machine.control.budget)
        self.touched.attach(walker.machine.control.budget)
        self.target_of.attach(walker.machine.control.budget)
        self.writers.attach(walker.machine.control.budget)
        self.growing.assign_zeros(items)
        self.accepting.assign_zeros(0 if walker.machine.always_accepts else items)
        self.touched.reserve(items + 1)
        self.target_of.assign_zeros(items)

    cdef int count(self) except -1 nogil:
        """Reads all events of a walker that was just started."""
        self.all_accept = self.walker.machine.always_accepts
        if self.walker.target != MIXED:
            self.all_accept = self.walker.machine.arcs[self.walker.target].always_accepts
        self.arc_bits = bits_for_arc(self)
        self.blocks = 0
        while not self.walker.finished:
            self.walker.next_block()
            if self.walker.has_outputs:
                count_block(self, self.walker.outputs.data, self.walker.outputs.size)
            else:
                count_block(self, self.walker.hits.data, self.walker.hits.size)
            self.blocks += 1
            if self.blocks % BLOCKS_PER_SPILL == 0:
                spill(self)
        return 0

    cdef int absorb(self, Tally other) except -1 nogil:
        """Moves in the counts of another shard of the root."""
        cdef size_t at
        cdef int32_t item
        spill(self)
        for at in range(other.touched.size):
            item = other.touched[at]
            if not (reach_of(self, item) or support_of(self, item)):
                self.touched.push(item)
            self.growing[item].weight += reach_of(other, item)
            self.spilled[item] += snapshots_of(other, item)
            if not self.all_accept:
                self.accepting[item].weight += support_of(other, item)
        other.clear_counts()
        return 0

    cdef void clear_counts(self) noexcept nogil:
        cdef size_t at
        for at in range(self.touched.size):
            self.growing[self.touched[at]] = Count(0, 0, 0)
        if not self.all_accept:
            for at in range(self.touched.size):
                self.accepting[self.touched[at]] = Count(0, 0, 0)
        self.touched.size = self.has_spilled = 0

    cdef int write_varints(self, bint from_last_block) except -1 nogil:
        """An item's target is its writer.

        Reads the block that was just counted, or else a walker started anew.
        """
        self.arc_bits = bits_for_arc(self)
        while from_last_block or not self.walker.finished:
            if not from_last_block:
                self.walker.next_block()
            if self.walker.has_outputs:
                encode_block(self, self.walker.outputs.data, self.walker.outputs.size)
            else:
                encode_block(self, self.walker.hits.data, self.walker.hits.size)
            from_last_block = False
        return 0


cdef inline int bits_for_arc(Tally self) noexcept nogil:
    if self.walker.target != MIXED:
        return 0
    return highest_bit(self.walker.machine.arcs.size | 1) + 1


cdef int spill(Tally self) except -1 nogil:
    cdef size_t at
    if not self.has_spilled:
        self.spilled.assign_zeros(self.growing.size)
        self.has_spilled = True
    for at in range(self.touched.size):
        self.spilled[self.touched[at]] += self.growing[self.touched[at]].events
        self.growing[self.touched[at]].events = 0
    return 0


cdef inline const Event* hit_of(const Listed* event, const Event* hits) noexcept nogil:
    if Listed is Event:
        return event
    else:
        return hits + event.hit


cdef void count_block(Tally self, const Listed* events, size_t count) noexcept nogil:
    self.work += count
    if not self.all_accept:
        count_apart(self, events, count, self.walker.lattice.weights)
    elif self.walker.lattice.weights == NULL:
        count_together(self, events, count, NULL)
    else:
        count_together(self, events, count, self.walker.lattice.weights)


cdef inline void count_together(
    Tally self, const Listed* events, size_t size, const int64_t* weights
) noexcept nogil:
    cdef const Event* hits = self.walker.hits.data
    cdef Count* counts = self.growing.data
    cdef int32_t* touched = self.touched.data + self.touched.size
    cdef uint32_t item, serial, last
    cdef size_t at
    for at in range(size):
        item, serial = events[at].item, hit_of(events + at, hits).serial
        last = counts[item].serial
        touched[0] = item
        touched += last == 0
        counts[item].weight += (last != serial) * weight_of(weights, serial)
        counts[item].serial = serial
        counts[item].events += 1
    self.touched.size = touched - self.touched.data


cdef inline void count_apart(
    Tally self, const Listed* events, size_t size, const int64_t* weights
) noexcept nogil:
    cdef const Event* hits = self.walker.hits.data
    cdef Count* growing = self.growing.data
    cdef Count* accepting = self.accepting.data
    cdef int32_t* touched = self.touched.data + self.touched.size
    cdef const Event* hit
    cdef uint32_t item
    cdef size_t at
    for at in range(size):
        item, hit = events[at].item, hit_of(events + at, hits)
        touched[0] = item
        touched += (growing[item].serial | accepting[item].serial) == 0
        if hit.place & GROWS:
            add(growing + item, hit.serial, weights)
        if hit.place & ACCEPTS:
            add(accepting + item, hit.serial, weights)
    self.touched.size = touched - self.touched.data


cdef inline void add(Count* count, uint32_t serial, const int64_t* weights) noexcept nogil:
    count.weight += (count.serial != serial) * weight_of(weights, serial)
    count.serial = serial
    count.events += 1


cdef void encode_block(Tally self, const Listed* events, size_t count) noexcept nogil:
    cdef Output kept[1024]  # each with its writer in place of its item
    cdef const Event* hits = self.walker.hits.data
    cdef const uint32_t* target_of = self.target_of.data
    cdef const Event* hit
    cdef size_t at, size, start
    for start in range(0, count, 1024):
        size = 0
        for at in range(start, min(start + 1024, count)):
            hit = hit_of(events + at, hits)
            kept[size] = Output(target_of[events[at].item], hit - hits)
            size += hit.place // GROWS & (kept[size].item != 0)
        encode(self, kept, size)


cdef void encode(Tally self, const Output* kept, size_t size) noexcept nogil:
    cdef const Event* hits = self.walker.hits.data
    cdef const Arc* arcs = self.walker.machine.arcs.data
    cdef const int64_t* weights = self.walker.lattice.weights
    cdef Writer* writers = self.writers.data
    cdef int32_t arc = self.walker.target
    cdef Writer* writer
    cdef Event hit
    cdef size_t at
    if weights == NULL and self.walker.has_no_redundant_events():
        for at in range(size):
            hit, writer = hits[kept[at].hit], writers + kept[at].item
            write_snapshot(writer, position_of(hit.place), arc, 0, hit.serial, NULL)
        return
    for at in range(size):
        hit, writer = hits[kept[at].hit], writers + kept[at].item
        arc = arc_of(hit.place)
        if not (arcs[arc].earliest_wins and writer.serial == hit.serial and writer.last_arc == arc):
            write_snapshot(writer, position_of(hit.place), arc, self.arc_bits, hit.serial, weights)
