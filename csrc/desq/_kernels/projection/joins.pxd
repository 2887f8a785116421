# The finder's loops for items that join the pattern's last set, and so come from the same event.

from libc.stdint cimport int32_t, uint32_t, uint64_t

from desq._kernels.automaton cimport UNBOUNDED, Span
from desq._kernels.base cimport clear_bits, flip_bit, has_bit
from desq._kernels.scan cimport USEFUL, Cells, code_at, item_at, planes_of


cdef inline size_t join_one_arc(
    ExtensionFinder self, Extension* hits, uint32_t* limits
) noexcept nogil:
    cdef Cells cells = self.pruned.cells
    cdef const Extension* batch = self.batch
    cdef uint64_t position, live, arc = self.target
    cdef size_t at, size = 0
    for at in range(self.batch_size):
        position = position_of(batch[at].place)
        live = self.facts[code_at(cells, position)]
        hits[size] = Extension(
            place_of(position, arc, live), batch[at].serial, item_at(cells, position)
        )
        if limits != NULL:
            limits[size] = batch[at].item
        size += live != 0
    return size


cdef inline size_t join_any_arc(
    ExtensionFinder self, Extension* hits, uint32_t* limits
) noexcept nogil:
    """Snapshots at the same position share their hits, so that no hit is listed twice."""
    cdef size_t at, w, first = 0, size = 0, words = self.fst.words
    cdef uint64_t* arcs = self.taken_arcs.data
    cdef uint64_t position = UNBOUNDED
    cdef const uint64_t* planes
    cdef Extension snapshot, hit = Extension(0, 0, 0)
    while has_snapshot(self):
        snapshot = self.batch[self.batch_at]
        if position_of(snapshot.place) != position or snapshot.serial != hit.serial:
            if size >= HIT_BATCH:
                return size
            first, position = size, position_of(snapshot.place)
            hit = Extension(0, snapshot.serial, item_at(self.pruned.cells, position))
        self.batch_at += 1
        planes = planes_of(self.pruned, code_at(self.pruned.cells, position), words)
        clear_bits(arcs, words)
        self.fst.joins.add_image_of(arc_of(snapshot.place), arcs)
        for at in range(first, size):
            if has_bit(arcs, arc_of(hits[at].place)):
                flip_bit(arcs, arc_of(hits[at].place))
                if limits != NULL:
                    limits[at] = max(limits[at], snapshot.item)
        at = size
        for w in range(words):
            arcs[w] &= planes[USEFUL * words + w]
            size += add_hits(hits + size, hit, position, arcs[w], planes, w, words)
        while limits != NULL and at < size:
            limits[at] = snapshot.item
            at += 1
    self.finished = True
    return size


cdef inline int add_joined_outputs(ExtensionFinder self, size_t start) except -1 nogil:
    """Items join a set in order of their names, so that each set is generated only once."""
    cdef const int32_t* text_rank = self.fst.relations.text_rank.data
    cdef const int32_t* items
    cdef const Span* spans
    cdef Output* output
    cdef size_t at, k, count
    for at in range(start, self.hits.size):
        spans = self.fst.arcs[arc_of(self.hits.data[at].place)].spans
        items, count = <int32_t*>&self.hits.data[at].item, 1
        if spans != NULL:
            count = spans[items[0]].size
            items = self.fst.alphabet.outputs.data + spans[items[0]].start
        self.outputs.reserve(self.outputs.size + count)
        output = self.outputs.data + self.outputs.size
        for k in range(count):
            output[0] = Output(items[k], at)
            output += text_rank[items[k]] > self.last_rank
        self.outputs.size = output - self.outputs.data
    return 0
