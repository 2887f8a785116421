"""Crosses a long gap or wait at a cost that follows the patterns found, and not its length.

Each occurrence is searched by itself, so scanning the gap for each would take quadratic time. Two
cells are of the same kind if the earlier one leads to every pattern that the later one does. Only
the first cell of each kind in a gap matters, and links between the cells skip the others.
"""

from libc.stdint cimport UINT32_MAX, UINT64_MAX, uint8_t

from desq._kernels.automaton.alphabet cimport Span
from desq._kernels.automaton.fst cimport ELEMENT, JOINED, Arc, Hop, with_growth
from desq._kernels.base.control cimport poll
from desq._kernels.projection.snapshots cimport MIXED, Extension, place_of, position_of
from desq._kernels.scan.pruned cimport (
    ACCEPTS, GROWS, Window, accepts_in_time, code_at, facts_of, item_at, windows_of,
)


cdef enum:
    SHORT_GAP = 16  # so few cells are always scanned
    SCANS_PER_LINKING = 8  # linking a stretch costs about as much as scanning it so many times


cdef class LongGaps:
    def __init__(self, PrunedCorpus pruned):
        self.pruned, self.kinds = pruned, KeySet(2, pruned.fst.control)
        self.last_of_kind.attach(pruned.fst.control.budget)
        self.links.attach(pruned.fst.control.budget)
        self.links_at.attach(pruned.fst.control.budget)

    cdef int push_steps(self, Database database, int growth, Buffer[Step]* steps) except -1 nogil:
        """Returns False, and pushes nothing, if the finder should scan the gap instead."""
        if database.arc == MIXED or growth == JOINED or not self.pruned.counts_occurrences:
            return False
        cdef Hop hop = self.pruned.fst.arcs[database.arc].hops[growth]
        cdef const Extension* snapshot = <const Extension*>database.start
        cdef const Extension* last = <const Extension*>database.stop - 1
        if hop.most - hop.least < SHORT_GAP or facts_of(self.pruned, hop.arc) == NULL:
            return False
        enter_stretch(self, position_of(snapshot.place))
        cdef Window window = window_after(self, snapshot, hop)
        if window.stop - window.start <= SHORT_GAP:
            return False
        self.scanned += window.stop - window.start
        if self.scanned < SCANS_PER_LINKING * (self.after - self.before):
            return False
        if self.links_at[hop.arc] < 0:
            link_cells(self, hop.arc)
        cdef const Link* links = &self.links[self.links_at[hop.arc]]
        cdef uint32_t at
        while snapshot <= last:
            poll(self.pruned.fst.control)
            window = window_after(self, snapshot, hop)
            if snapshot < last:  # the next snapshot's limit is no earlier, so its window wins
                window.stop = min(window.stop, window_after(self, snapshot + 1, hop).start)
            at = window.start
            while at < window.stop:
                if links[at].previous < window.start:
                    push_outputs(self.pruned, hop.arc, self.before + at, snapshot, growth, steps)
                at = at + 1 if links[at].previous < window.start else links[at].skip
            snapshot += 1
        return True


cdef int enter_stretch(LongGaps self, uint64_t position) except -1 nogil:
    if not self.before < position < self.after:
        self.before = self.after = position
        while code_at(self.pruned.cells, self.before):
            self.before -= 1
        while code_at(self.pruned.cells, self.after):
            self.after += 1
        self.scanned = self.links.size = 0
        self.links_at.assign(self.pruned.fst.arcs.size, -1)
    return 0


cdef inline Window window_after(LongGaps self, const Extension* snapshot, Hop hop) noexcept nogil:
    """The cells that the gap leads to, counted as in a `Link`."""
    cdef uint64_t position = position_of(snapshot.place), start = 1 + hop.least, stop = 2 + hop.most
    if hop.wait >= 0:
        start = windows_of(self.pruned, hop.wait)[position].start
        stop = windows_of(self.pruned, hop.wait)[position].stop
    stop = min(stop, snapshot.item if self.pruned.fst.is_timed else self.after - position)
    return Window(position + min(start, stop) - self.before, position + stop - self.before)


cdef int push_outputs(
    PrunedCorpus pruned, int32_t arc, uint64_t position, const Extension* snapshot, int growth,
    Buffer[Step]* steps,
) except -1 nogil:
    cdef uint64_t facts = facts_of(pruned, arc)[code_at(pruned.cells, position)]
    cdef uint64_t limit = position_of(snapshot.place) + snapshot.item
    cdef uint32_t at, item, letter = item_at(pruned.cells, position)
    cdef const Span* spans = pruned.fst.arcs[arc].spans
    cdef Span span = Span(0, 1) if spans == NULL else spans[letter]
    if pruned.fst.is_timed:
        facts = facts & GROWS | ACCEPTS * accepts_in_time(pruned, arc, position, limit)
    limit = limit - position if pruned.fst.is_timed else 0
    for at in range(span.start, span.start + span.size if facts else 0):
        item = with_growth(letter if spans == NULL else pruned.fst.alphabet.outputs[at], growth)
        steps.push(Step(item, place_of(position, arc, facts), item, limit))
    return 0


cdef int link_cells(LongGaps self, int32_t arc) except -1 nogil:
    cdef uint32_t at, skip, size = self.after - self.before
    cdef size_t kind
    self.links_at[arc] = self.links.size
    cdef Link* links = self.links.extend(size)
    self.kinds.clear()
    self.last_of_kind.size = 0
    for at in range(1, size):
        poll(self.pruned.fst.control)
        links[at].previous = UINT32_MAX  # a cell that the arc cannot use is always skipped
        if facts_of(self.pruned, arc)[code_at(self.pruned.cells, self.before + at)]:
            kind = kind_of(self, arc, self.before + at)
            while self.last_of_kind.size <= kind:
                self.last_of_kind.push(0)
            links[at].previous, self.last_of_kind[kind] = self.last_of_kind[kind], at
    for at in reversed(range(1, size)):
        skip = at + 1
        while skip < size and links[skip].previous >= links[at].previous:
            skip = links[skip].skip
        links[at].skip = skip
    return 0


cdef int64_t kind_of(LongGaps self, int32_t arc, uint64_t position) except -1 nogil:
    """Numbers what the arc outputs here, and the outputs that follow at fixed distances."""
    cdef uint64_t key[2]
    cdef uint64_t kind = 0, first = position
    cdef const Arc* current
    cdef Hop hop
    cdef uint8_t facts
    for _ in range(SHORT_GAP):
        current = &self.pruned.fst.arcs[arc]
        facts = facts_of(self.pruned, arc)[code_at(self.pruned.cells, position)]
        key[0], key[1] = kind << 8 | facts, item_at(self.pruned.cells, position)
        if self.pruned.fst.is_timed and self.pruned.ends_at[arc] >= 0:
            key[1] |= <uint64_t>self.pruned.ends[self.pruned.ends_at[arc] + position] << 32
        kind = self.kinds.add(key) + 1
        if current.earliest_wins or not facts & GROWS:
            return kind
        hop = current.hops[<int>ELEMENT]
        if current.growths != 1 << ELEMENT or hop.least != hop.most:
            break
        arc, position = hop.arc, position + 1 + hop.least
        if facts_of(self.pruned, arc) == NULL:
            break
    key[0], key[1] = UINT64_MAX, first  # what follows is unknown, so no other cell is like it
    return self.kinds.add(key) + 1
