"""Turns a projected database into the events that extend its pattern, a block at a time.

Whether a cell yields an event is close to random. So the inner loops always write one, and only
advance past it if it counts.
"""

from desq._kernels.alphabet cimport OUTPUTS_OVERRUN, Span
from desq._kernels.bitset cimport (
    ManyWords, OneWord, Width, any_bits, clear_bits, copy_bits
)
from desq._kernels.control cimport poll
from desq._kernels.intrinsics cimport lowest_bit, prefetch
from desq._kernels.lattice cimport (
    ACCEPTING, ACCEPTS, GROWING, GROWS, LIVE, OPENING, OPENS, USEFUL,
    Cells, code_at, facts_of, item_at, planes_of,
)
from desq._kernels.machine cimport UNBOUNDED, Arc
from desq._kernels.relation cimport set_image
from desq._kernels.snapshots cimport MIXED, arc_of, place_of
from desq._kernels.varint cimport read_varint


cdef enum:
    SHORT_GAP_WIDTH = 6
    HIT_BATCH = SNAPSHOT_BATCH * SHORT_GAP_WIDTH


cdef class Walker:
    def __init__(self, Lattice lattice, size_t block_events, bint first_occurrences):
        self.lattice, self.machine = lattice, lattice.machine
        self.block_events, self.first_occurrences = block_events, first_occurrences
        self.events.attach(self.machine.control.budget)
        self.hits.attach(self.machine.control.budget)
        self.open_arcs.attach(self.machine.control.budget)
        self.seen_in.attach(self.machine.control.budget)
        self.hits.resize(HIT_BATCH + self.machine.arcs.size + 1)
        self.open_arcs.assign_zeros(2 * self.machine.words)

    cdef void start_root(self, size_t shard) noexcept nogil:
        self.mode, self.finished = ROOT, False
        self.facts = facts_of(self.lattice, self.lattice.only_opening_arc)
        self.target = MIXED if self.facts == NULL else self.lattice.only_opening_arc
        self.position = self.lattice.shards[shard].start
        self.limit = self.lattice.shards[shard].stop
        self.serial = self.lattice.shards[shard].first_serial

    cdef void start(self, Database database) noexcept nogil:
        self.database, self.finished = database, False
        self.segment, self.next_byte = 0, database.segments[0].start
        self.decoded.position = self.decoded.serial = 0
        self.batch_at = self.batch_size = self.position = self.limit = 0
        choose_mode(self)

    cdef int next_block(self) except -1 nogil:
        """Replaces `events` with the next block, in the order of positions."""
        cdef size_t hits
        poll(self.machine.control)
        self.events.size = 0
        while not self.finished and self.events.size < self.block_events:
            if self.mode == FIRST_OCCURRENCES:
                add_first_occurrences(self)
            elif self.target != MIXED and self.machine.arcs[self.target].spans == NULL:
                self.events.reserve(self.events.size + self.hits.size)
                self.events.size += find_hits(self, self.events.data + self.events.size)
            else:
                hits = find_hits(self, self.hits.data)
                add_outputs(self, self.hits.data, hits)
        return 0

    cdef size_t next_batch(self) noexcept nogil:
        """Decodes the next snapshots into `batch`. None are left if it returns 0."""
        return decode(self)


cdef void choose_mode(Walker self) noexcept nogil:
    cdef const Arc* arc = NULL
    self.facts = NULL
    if self.database.arc != MIXED:
        arc = &self.machine.arcs[self.database.arc]
        self.facts = facts_of(self.lattice, arc.next_arc)
    if self.facts == NULL:
        self.mode, self.target = SWEEP, MIXED
        clear_bits(self.open_arcs.data, self.machine.words)
        return

    self.target, self.least_gap, self.most_gap = arc.next_arc, arc.least_gap, arc.most_gap
    arc = &self.machine.arcs[self.target]
    if self.most_gap == self.least_gap:
        self.mode = FIXED_GAP
    elif self.most_gap - self.least_gap < SHORT_GAP_WIDTH:
        self.mode = SHORT_GAP
    elif (
        self.first_occurrences and self.most_gap == UNBOUNDED and arc.earliest_wins
        and (arc.always_accepts or not arc.may_accept)
    ):
        self.mode = FIRST_OCCURRENCES
    else:
        self.mode = LONG_GAP


cdef inline size_t decode(Walker self) noexcept nogil:
    cdef Cells cells = self.lattice.cells
    cdef bint weighted = self.lattice.weights != NULL
    cdef int arc_bits = self.database.arc_bits
    cdef int32_t arc_mask = (1 << arc_bits) - 1
    cdef int32_t common_arc = 0 if arc_bits else self.database.arc
    cdef const uint8_t* at = self.next_byte
    cdef const uint8_t* stop = self.database.segments[self.segment].stop
    cdef Snapshot last = self.decoded
    cdef size_t size = 0
    cdef uint64_t value
    while at == stop and self.segment + 1 < self.database.count:
        self.segment += 1
        at = self.database.segments[self.segment].start
        stop = self.database.segments[self.segment].stop
        last.position = 0
    while at != stop and size < SNAPSHOT_BATCH:
        value = read_varint(&at)
        if weighted and value & 1:
            last.serial = read_varint(&at)
        else:
            last.serial += value & 1
        last.arc = value >> 1 & arc_mask | common_arc
        last.position += value >> (arc_bits + 1)
        prefetch(cells.data + ((last.position + 1) << cells.wide))
        self.batch[size] = last
        size += 1
    self.next_byte, self.decoded = at, last
    self.batch_at, self.batch_size = 0, size
    return size


cdef inline bint has_snapshot(Walker self) noexcept nogil:
    return self.batch_at < self.batch_size or decode(self)


cdef size_t find_hits(Walker self, Event* hits) noexcept nogil:
    """Writes up to `HIT_BATCH` hits, and the rest of those at the last one's position."""
    if self.mode == ROOT:
        return open_any_arc(self, hits) if self.facts == NULL else open_one_arc(self, hits)
    if self.mode == LONG_GAP:
        return cross_long_gaps(self, hits)
    if self.mode == SWEEP:
        if self.machine.words == 1:
            return sweep(self, hits, <OneWord*>NULL)
        return sweep(self, hits, <ManyWords*>NULL)
    self.finished = not decode(self)
    return cross_fixed_gaps(self, hits) if self.mode == FIXED_GAP else cross_short_gaps(self, hits)


cdef size_t open_one_arc(Walker self, Event* hits) noexcept nogil:
    cdef Cells cells = self.lattice.cells
    cdef const uint8_t* facts = self.facts
    cdef uint64_t position, arc = self.target, stop = min(self.position + HIT_BATCH, self.limit)
    cdef uint32_t code, item, serial = self.serial
    cdef size_t size = 0
    for position in range(self.position, stop):
        code, item = code_at(cells, position), item_at(cells, position)
        hits[size] = Event(place_of(position, arc, facts[code] & LIVE), serial, item)
        size += facts[code] // OPENS
        serial += (code == 0) & item
    self.position, self.serial, self.finished = stop, serial, stop == self.limit
    return size


cdef size_t open_any_arc(Walker self, Event* hits) noexcept nogil:
    cdef Cells cells = self.lattice.cells
    cdef size_t w, size = 0, words = self.machine.words
    cdef uint64_t position = self.position
    cdef const uint64_t* planes
    cdef Event hit
    hit.serial = self.serial
    while position < self.limit and size < HIT_BATCH:
        planes = planes_of(self.lattice, code_at(cells, position), words)
        hit.item = item_at(cells, position)
        for w in range(words):
            size += add_hits(hits + size, hit, position, planes[OPENING * words + w], planes, w, words)
        hit.serial += (code_at(cells, position) == 0) & hit.item
        position += 1
    self.position, self.serial, self.finished = position, hit.serial, position == self.limit
    return size


cdef inline size_t add_hits(
    Event* hits, Event hit, uint64_t position, uint64_t arcs, const uint64_t* planes,
    size_t w, size_t words,
) noexcept nogil:
    """Writes a hit for each of `arcs`, which is word `w` of a set."""
    cdef size_t size = 0
    cdef uint64_t facts
    cdef int bit
    while arcs:
        bit = lowest_bit(arcs)
        arcs &= arcs - 1
        facts = ACCEPTS * (planes[ACCEPTING * words + w] >> bit & 1)
        facts |= GROWS * (planes[GROWING * words + w] >> bit & 1)
        hit.place = place_of(position, 64 * w + bit, facts)
        hits[size] = hit
        size += 1
    return size


cdef inline size_t sweep(Walker self, Event* hits, Width* width) noexcept nogil:
    """One scan serves all the snapshots that it meets, so gaps never multiply the work."""
    cdef Cells cells = self.lattice.cells
    cdef uint64_t registers[2]
    cdef size_t w, size = 0, steps = 0, words = 1 if Width is OneWord else self.machine.words
    cdef uint64_t* open_arcs = &registers[0] if Width is OneWord else self.open_arcs.data
    cdef uint64_t* taken = open_arcs + words
    cdef uint64_t useful, position = self.position
    cdef const uint64_t* planes
    cdef const Snapshot* snapshot
    cdef Event hit
    hit.serial = self.serial
    copy_bits(open_arcs, self.open_arcs.data, words)
    while size < HIT_BATCH and steps < HIT_BATCH:
        if not any_bits(open_arcs, words):
            if not has_snapshot(self):
                self.finished = True
                break
            position, hit.serial = self.batch[self.batch_at].position, self.batch[self.batch_at].serial
        planes = planes_of(self.lattice, code_at(cells, position), words)
        hit.item = item_at(cells, position)
        for w in range(words):
            useful = open_arcs[w] & planes[USEFUL * words + w]
            taken[w] = useful & ~self.machine.outputting[w]
            size += add_hits(hits + size, hit, position, useful ^ taken[w], planes, w, words)
        while has_snapshot(self) and self.batch[self.batch_at].position == position:
            snapshot = &self.batch[self.batch_at]
            w = 0 if Width is OneWord else snapshot.arc >> 6
            taken[w] |= <uint64_t>1 << (snapshot.arc & 63)
            self.batch_at += 1
        set_image(self.machine.follow, taken, open_arcs, words)
        position += 1
        steps += 1
    copy_bits(self.open_arcs.data, open_arcs, words)
    self.position, self.serial = position, hit.serial
    return size


cdef size_t cross_fixed_gaps(Walker self, Event* hits) noexcept nogil:
    """A snapshot is only stored if it can grow, so the one place where it can is a hit."""
    cdef Cells cells = self.lattice.cells
    cdef const uint8_t* facts = self.facts
    cdef uint64_t position, arc = self.target, distance = self.least_gap + 1
    cdef size_t at, size = self.batch_size
    for at in range(size):
        position = self.batch[at].position + distance
        hits[at] = Event(
            place_of(position, arc, facts[code_at(cells, position)] & LIVE),
            self.batch[at].serial,
            item_at(cells, position),
        )
    return size


cdef size_t cross_short_gaps(Walker self, Event* hits) noexcept nogil:
    cdef Cells cells = self.lattice.cells
    cdef const uint8_t* facts = self.facts
    cdef uint64_t position, live, arc = self.target, distance = self.least_gap + 1
    cdef uint64_t unseen = self.position
    cdef size_t at, size = 0, width = self.most_gap - self.least_gap + 1
    cdef uint32_t code, serial
    for at in range(self.batch_size):
        position, serial = self.batch[at].position + distance, self.batch[at].serial
        for _ in range(width):
            code = code_at(cells, position)
            live = facts[code] & LIVE
            hits[size] = Event(place_of(position, arc, live), serial, item_at(cells, position))
            size += (live != 0) & (position >= unseen)
            position += code != 0  # stays on the end of a stretch
        unseen = position
    self.position = unseen
    return size


cdef size_t cross_long_gaps(Walker self, Event* hits) noexcept nogil:
    cdef Cells cells = self.lattice.cells
    cdef const uint8_t* facts = self.facts
    cdef uint64_t live, stop, arc = self.target, position = self.position, limit = self.limit
    cdef uint32_t code, serial = self.serial
    cdef size_t size = 0
    cdef const Snapshot* snapshot
    while size < HIT_BATCH:
        if position >= limit:
            if not has_snapshot(self):
                self.finished = True
                break
            snapshot = &self.batch[self.batch_at]
            self.batch_at += 1
            position = max(position, snapshot.position + 1 + self.least_gap)
            limit, serial = snapshot.position + 2 + self.most_gap, snapshot.serial
        stop = min(limit, position + HIT_BATCH - size)
        while position < stop:
            code = code_at(cells, position)
            if not code:
                limit = position
                break
            live = facts[code] & LIVE
            hits[size] = Event(place_of(position, arc, live), serial, item_at(cells, position))
            size += live != 0
            position += 1
    self.position, self.limit, self.serial = position, limit, serial
    return size


cdef int add_first_occurrences(Walker self) except -1 nogil:
    """Scans the rest of one sequence, until it has met every item that the arc can output."""
    if not has_snapshot(self):
        self.finished = True
        return 0
    cdef Cells cells = self.lattice.cells
    cdef const uint8_t* facts = self.facts
    cdef const Span* spans = self.machine.arcs[self.target].spans
    cdef const int32_t* outputs = self.machine.alphabet.outputs.data
    cdef size_t at, size = 0, candidates = self.machine.arcs[self.target].candidates
    cdef uint64_t live, arc = self.target
    cdef uint64_t position = self.batch[self.batch_at].position + 1 + self.least_gap
    cdef uint32_t code, item, serial = self.batch[self.batch_at].serial
    cdef uint32_t spare = self.machine.alphabet.frequent
    cdef Span span
    self.batch_at += 1
    if not self.seen_in.size:
        self.seen_in.assign_zeros(spare + 1)
    self.events.reserve(self.events.size + candidates + 1)
    self.scan += 1
    cdef Event* events = self.events.data + self.events.size
    cdef uint64_t* seen_in = self.seen_in.data
    cdef uint64_t scan = self.scan

    seen_in[spare] = scan  # cells that the arc does not match count as this item
    while size < candidates:
        code = code_at(cells, position)
        if not code:
            break
        live, item = facts[code] & LIVE, item_at(cells, position)
        if spans == NULL:
            item = spare ^ ((item ^ spare) & -<uint32_t>(live != 0))
            events[size] = Event(place_of(position, arc, live), serial, item)
            size += seen_in[item] != scan
            seen_in[item] = scan
        elif live:
            span = spans[item]
            for at in range(span.start, span.start + span.size):
                events[size] = Event(place_of(position, arc, live), serial, outputs[at])
                size += seen_in[outputs[at]] != scan
                seen_in[outputs[at]] = scan
        position += 1
    self.events.size += size
    return 0


cdef int add_outputs(Walker self, const Event* hits, size_t count) except -1 nogil:
    """Adds an event for each item that each hit's arc outputs."""
    cdef const int32_t* outputs = self.machine.alphabet.outputs.data
    cdef const Arc* arcs = self.machine.arcs.data
    cdef size_t at, k, size = self.events.size
    cdef const Span* spans
    cdef Span span
    cdef Event event
    self.events.reserve(size + OUTPUTS_OVERRUN * count)
    cdef Event* events = self.events.data
    for at in range(count):
        event = hits[at]
        spans = arcs[arc_of(event.place)].spans
        if spans == NULL:
            events[size] = event
            size += 1
            continue
        span = spans[event.item]
        for k in range(OUTPUTS_OVERRUN):
            events[size + k] = event
            events[size + k].item = outputs[span.start + k]
        if span.size > OUTPUTS_OVERRUN:
            self.events.reserve(size + span.size + OUTPUTS_OVERRUN * (count - at))
            events = self.events.data
            for k in range(OUTPUTS_OVERRUN, span.size):
                events[size + k] = event
                events[size + k].item = outputs[span.start + k]
        size += span.size
    self.events.size = size
    return 0
