# The finder's loops for a plain gap to a single arc. They look at cells, and simulate nothing.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton.alphabet cimport Span
from desq._kernels.scan.pruned cimport Cells, code_at, item_at
from desq._kernels.projection.extensions cimport HIT_BATCH, ExtensionFinder, has_snapshot
from desq._kernels.projection.snapshots cimport Extension, place_of, position_of


cdef inline size_t cross_gaps(ExtensionFinder self, Extension* hits) noexcept nogil:
    cdef Cells cells = self.pruned.cells
    cdef const uint8_t* facts = self.facts
    cdef uint64_t live, stop, arc = self.target, position = self.position, limit = self.limit
    cdef uint32_t code, serial = self.serial
    cdef size_t size = 0
    cdef const Extension* snapshot
    while size < HIT_BATCH:
        if position >= limit:
            if not has_snapshot(self):
                self.finished = True
                break
            snapshot = &self.batch[self.batch_at]
            self.batch_at += 1
            position *= snapshot.serial == serial
            position = max(position, position_of(snapshot.place) + 1 + self.hop.least)
            limit, serial = position_of(snapshot.place) + 2 + self.hop.most, snapshot.serial
        stop = min(limit, position + HIT_BATCH - size)
        while position < stop:
            code = code_at(cells, position)
            if not code:
                limit = position
                break
            live = facts[code]
            hits[size] = Extension(place_of(position, arc, live), serial, item_at(cells, position))
            size += live != 0
            position += 1
    self.position, self.limit, self.serial = position, limit, serial
    return size


cdef inline int add_first_occurrences(ExtensionFinder self) except -1 nogil:
    """Scans the rest of one sequence, until it has met every item that the arc can output."""
    if not has_snapshot(self):
        self.finished = True
        return 0
    cdef Cells cells = self.pruned.cells
    cdef const uint8_t* facts = self.facts
    cdef const Span* spans = self.fst.arcs[self.target].spans
    cdef const int32_t* outputs = self.fst.alphabet.outputs.data
    cdef size_t at, size = 0, candidates = self.fst.arcs[self.target].candidates
    cdef uint64_t live, arc = self.target
    cdef uint64_t position = position_of(self.batch[self.batch_at].place) + 1 + self.hop.least
    cdef uint32_t code, item, serial = self.batch[self.batch_at].serial
    cdef uint32_t spare = self.fst.alphabet.frequent
    cdef Span span
    self.batch_at += 1
    if not self.seen_in.size:
        self.seen_in.assign_zeros(spare + 1)
    self.hits.reserve(self.hits.size + candidates + 1)
    self.scan += 1
    cdef Extension* extensions = self.hits.data + self.hits.size
    cdef uint64_t* seen_in = self.seen_in.data
    cdef uint64_t scan = self.scan

    seen_in[spare] = scan  # cells that the arc does not match count as this item
    while size < candidates:
        code = code_at(cells, position)
        if not code:
            break
        live, item = facts[code], item_at(cells, position)
        if spans == NULL:
            item = spare ^ ((item ^ spare) & -<uint32_t>(live != 0))
            extensions[size] = Extension(place_of(position, arc, live), serial, item)
            size += seen_in[item] != scan
            seen_in[item] = scan
        elif live:
            span = spans[item]
            for at in range(span.start, span.start + span.size):
                extensions[size] = Extension(place_of(position, arc, live), serial, outputs[at])
                size += seen_in[outputs[at]] != scan
                seen_in[outputs[at]] = scan
        position += 1
    self.hits.size += size
    self.position = position
    return 0
