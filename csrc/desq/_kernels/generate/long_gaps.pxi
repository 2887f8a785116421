"""Crosses long gaps and waits in time that depends on the patterns found, not on gap length.

Each occurrence is searched separately, so scanning a gap for each would take quadratic time. For an
arc, two cells are of the same kind if the earlier leads to every pattern that the later does. A run
need only leave a gap at the first cell of each kind, and links skip the others.
"""

from libc.stdint cimport UINT32_MAX, UINT64_MAX
from libcpp.algorithm cimport pop_heap, push_heap

from desq._kernels.automaton cimport JOINED, Relation, Span, with_growth
from desq._kernels.base cimport attach, has_bit, poll
from desq._kernels.projection cimport arc_of, place_of, position_of
from desq._kernels.scan cimport (
    ACCEPTING, ACCEPTS, GROWING, GROWS, USEFUL, Window, accepts_in_time, code_at, has_arc, item_at,
    windows_of,
)


cdef enum:
    SHORT_SCAN = 16  # up to this many cells, scanning is faster than following links
    MOST_ARCS = 1 << 10  # linking takes time for each arc at each cell


cdef class LongGaps:
    def __init__(self, PrunedCorpus pruned):
        self.pruned, self.fst, self.kinds = pruned, pruned.fst, KeySet(2, pruned.fst.control)
        attach(
            self.fst.control.budget, self.successors, self.successor_starts, self.is_gap,
            self.scanned, self.links, self.links_at, self.runs, self.crossed,
        )
        if pruned.counts_occurrences and self.fst.arcs.size <= MOST_ARCS:
            list_successors(self, self.fst.timed_follow if self.fst.is_timed else self.fst.follow)

    cdef int note_scan(self, Database database, uint64_t stop) except -1 nogil:
        """The finder has read the cells after the database's snapshots, up to `stop`."""
        cdef uint64_t place = (<const Extension*>database.start).place, start = position_of(place)
        if not self.is_usable or stop <= start + SHORT_SCAN:
            return 0
        if not self.before < start < self.after:
            self.before = self.after = start
            while code_at(self.pruned.cells, self.before):
                self.before -= 1
            while code_at(self.pruned.cells, self.after):
                self.after += 1
            self.scanned.assign_zeros(self.fst.arcs.size)
            self.links.size = 0
        self.scanned[arc_of(place)] += stop - start
        return 0

    cdef int push_steps(self, Database database, int growth, Buffer[Step]* steps) except -1 nogil:
        """Returns False, and pushes nothing, until scanning has cost as much as linking would."""
        cdef const Extension* snapshot = <const Extension*>database.start
        if growth == JOINED or not self.before < position_of(snapshot.place) < self.after:
            return False
        if self.scanned[arc_of(snapshot.place)] < self.fst.arcs.size * (self.after - self.before):
            return False
        if not self.links.size:
            link_cells(self)
        self.crossed.assign_zeros(self.fst.arcs.size)
        self.runs.size = 0
        while snapshot != <const Extension*>database.stop:
            push_run(self, snapshot[0])
            snapshot += 1
        cdef uint64_t position, limit, last_place = 0
        cdef Extension run
        while self.runs.size:
            poll(self.fst.control)
            run = self.runs[0]
            pop_heap(self.runs.data, self.runs.data + self.runs.size, &comes_later)
            self.runs.size -= 1
            if run.place == last_place:
                continue
            last_place, position = run.place, position_of(run.place)
            limit = position + run.item if self.fst.is_timed else self.after
            # Only a snapshot has facts in its place. Its output is part of the pattern already.
            if run.place & GROWS or not has_bit(self.fst.outputting, arc_of(run.place)):
                advance(self, arc_of(run.place), position, limit)
            elif has_bit(self.fst.growing_by[growth], arc_of(run.place)):
                push_outputs(self, arc_of(run.place), position, limit, growth, steps)
        return True


cdef int list_successors(LongGaps self, Relation follow) except -1:
    cdef size_t arc, later
    cdef Buffer[uint64_t] image
    attach(self.fst.control.budget, image)
    self.successor_starts.push(0)
    self.is_usable = True
    for arc in range(self.fst.arcs.size):
        image.assign_zeros(self.fst.words)
        follow.add_image_of(arc, image.data)
        self.is_gap.push(
            has_bit(self.fst.waiting, arc)
            or has_bit(self.fst.skipping, arc) and has_bit(image.data, arc)
        )
        for later in range(self.fst.arcs.size):
            if has_bit(image.data, later):
                self.successors.push(later)
                self.is_usable &= not (self.is_gap[arc] and has_bit(self.fst.waiting, later))
        self.successor_starts.push(self.successors.size)
    return 0


cdef bint comes_later(const Extension& a, const Extension& b) noexcept nogil:
    return a.place > b.place if a.place != b.place else a.item < b.item


cdef inline int push_run(LongGaps self, Extension run) except -1 nogil:
    self.runs.push(run)
    push_heap(self.runs.data, self.runs.data + self.runs.size, &comes_later)
    return 0


cdef int advance(LongGaps self, int32_t arc, uint64_t position, uint64_t limit) except -1 nogil:
    """Pushes the runs that follow one which has taken `arc` at `position`."""
    cdef size_t k
    cdef int32_t later
    cdef Window window
    for k in range(self.successor_starts[arc], self.successor_starts[arc + 1]):
        later = self.successors[k]
        if has_bit(self.fst.waiting, later):
            window = windows_of(self.pruned, self.fst.arcs[later].wait)[position]
            leave_gap(self, later, position + window.start, position + window.stop, limit)
        elif self.is_gap[later]:
            leave_gap(self, later, position + 2, limit, limit)
        elif position + 1 < limit and has_arc(self.pruned, position + 1, USEFUL, later):
            push_run(self, Extension(place_of(position + 1, later, 0), 0, limit - position - 1))
    return 0


cdef int leave_gap(
    LongGaps self, int32_t gap, uint64_t start, uint64_t stop, uint64_t limit
) except -1 nogil:
    """Pushes the runs that read their first cell after the gap between `start` and `stop`."""
    cdef size_t k
    cdef uint64_t at
    cdef Link link
    stop = min(stop, limit, self.after)
    if limit <= self.crossed[gap].limit:
        start, stop = max(start, self.crossed[gap].stop), max(stop, self.crossed[gap].stop)
    self.crossed[gap] = Crossed(stop, limit)
    for k in range(self.successor_starts[gap], self.successor_starts[gap + 1]):
        at = stop if self.successors[k] == gap else start
        while at < stop:
            link = self.links[self.links_at[self.successors[k]] + at - self.before]
            if self.before + link.previous < start:
                push_run(self, Extension(place_of(at, self.successors[k], 0), 0, limit - at))
            at = at + 1 if self.before + link.previous < start else self.before + link.skip
    return 0


cdef int push_outputs(
    LongGaps self, int32_t arc, uint64_t position, uint64_t limit, int growth, Buffer[Step]* steps
) except -1 nogil:
    cdef uint32_t at, item, letter = item_at(self.pruned.cells, position)
    cdef const Span* spans = self.fst.arcs[arc].spans
    cdef Span span = Span(0, 1) if spans == NULL else spans[letter]
    cdef uint64_t facts = GROWS * has_arc(self.pruned, position, GROWING, arc) | ACCEPTS * (
        accepts_in_time(self.pruned, arc, position, limit) if self.fst.is_timed
        else has_arc(self.pruned, position, ACCEPTING, arc)
    )
    limit = limit - position if self.fst.is_timed else 0
    for at in range(span.start, span.start + span.size if facts else 0):
        item = with_growth(letter if spans == NULL else self.fst.alphabet.outputs[at], growth)
        steps.push(Step(item, place_of(position, arc, facts), item, limit))
    return 0


cdef int link_cells(LongGaps self) except -1 nogil:
    """Works from the stretch's end back, since a cell's kind depends on those of the next cell."""
    cdef size_t arc, k, arcs = self.fst.arcs.size
    cdef uint32_t at, skip, size = self.after - self.before
    cdef uint64_t kind
    cdef Link* links
    cdef Buffer[uint64_t] kinds_here, kinds_next
    cdef Buffer[uint32_t] next_of_kind
    attach(self.fst.control.budget, kinds_here, kinds_next, next_of_kind)
    kinds_here.assign_zeros(arcs)
    kinds_next.assign_zeros(arcs)
    self.kinds.clear()
    self.links_at.assign(arcs, -1)
    for arc in range(arcs):
        for k in range(self.successor_starts[arc], self.successor_starts[arc + 1]):
            if self.is_gap[arc] and self.successors[k] != <int32_t>arc:
                if self.links_at[self.successors[k]] < 0:
                    self.links_at[self.successors[k]] = self.links.size
                    self.links.extend(size)
    self.links.extend(1)  # an empty list would mean that the stretch is not linked
    for at in reversed(range(1, size)):
        poll(self.fst.control)
        for arc in range(arcs):
            kind = kinds_here[arc] = kind_of(self, arc, self.before + at, kinds_next.data)
            while next_of_kind.size <= kind:
                next_of_kind.push(0)
            if self.links_at[arc] >= 0:
                links = &self.links[self.links_at[arc]]
                links[at].previous = 0 if kind else UINT32_MAX  # useless cells are always skipped
                if kind:
                    links[next_of_kind[kind]].previous, next_of_kind[kind] = at, at
        kinds_here.swap(kinds_next)
    for k in range(self.links.size // size):
        links = &self.links[k * size]
        for at in reversed(range(1, size)):
            skip = at + 1
            while skip < size and links[skip].previous >= links[at].previous:
                skip = links[skip].skip
            links[at].skip = skip
    return 0


cdef int64_t kind_of(
    LongGaps self, int32_t arc, uint64_t position, const uint64_t* kinds_next
) except -1 nogil:
    """Numbers what the arc outputs here, and what may follow it. 0 if it is of no use here."""
    cdef uint64_t key[2]
    cdef size_t k
    cdef int32_t later, wait
    if not has_arc(self.pruned, position, USEFUL, arc):
        return 0
    key[0], key[1] = place_of(0, arc, ACCEPTS * has_arc(self.pruned, position, ACCEPTING, arc)), 0
    if has_bit(self.fst.outputting, arc):
        key[1] = item_at(self.pruned.cells, position)
        if self.fst.is_timed and self.pruned.ends_at[arc] >= 0:
            key[1] |= <uint64_t>self.pruned.ends[self.pruned.ends_at[arc] + position] << 32
    cdef uint64_t kind = self.kinds.add(key) + 1
    if self.fst.arcs[arc].earliest_wins:
        return kind
    # After an unbounded gap, an earlier run reaches all that a later run does, so the gap does not
    # affect the kind. A bounded wait, or a set that may grow, makes the cell's kind unique.
    cdef bint is_unique = self.fst.arcs[arc].growths >> JOINED & 1
    for k in range(self.successor_starts[arc], self.successor_starts[arc + 1]):
        later = self.successors[k]
        wait = self.fst.arcs[later].wait
        if wait >= 0:
            is_unique |= self.fst.waits[wait].most != UINT64_MAX or self.fst.waits[wait].arc >= 0
        if not self.is_gap[later]:
            key[0], key[1] = place_of(kind, 0, 0), kinds_next[later]
            kind = self.kinds.add(key) + 1
    key[0], key[1] = place_of(kind, 0, GROWS), position
    return self.kinds.add(key) + 1 if is_unique else kind
