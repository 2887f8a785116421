"""Counts a finder's extensions by item, and writes the projected databases of chosen items."""

from libc.stdint cimport uint64_t

from desq._kernels.automaton cimport Arc
from desq._kernels.base cimport attach, highest_bit
from desq._kernels.scan cimport ACCEPTS, GROWS, weight_of


cdef enum:
    BLOCKS_PER_SPILL = 256  # spills long before the 32-bit `Count.extensions` can overflow

# A block lists its extensions as the hits themselves, or as outputs that each point to a hit.
ctypedef fused Listed:
    Extension
    Output


cdef class ChildCounts:
    def __init__(self, ExtensionFinder finder):
        cdef size_t items = finder.fst.alphabet.frequent
        self.finder = finder
        attach(
            finder.fst.control.budget, self.growing, self.accepting, self.spilled, self.touched,
            self.target_of, self.writers,
        )
        self.growing.assign_zeros(items)
        self.accepting.assign_zeros(0 if finder.fst.always_accepts else items)
        self.touched.reserve(items + 1)
        self.target_of.assign_zeros(items)

    cdef int count(self) except -1 nogil:
        """Reads all extensions of a finder that was just started."""
        self.all_accept = self.finder.fst.always_accepts
        if self.finder.target != MIXED:
            self.all_accept = self.finder.fst.arcs[self.finder.target].always_accepts
        self.arc_bits = bits_for_arc(self)
        self.blocks, self.extensions, self.is_counted = 0, 0, True
        while not self.finder.finished:
            self.finder.next_block()
            if self.finder.has_outputs:
                count_block(self, self.finder.outputs.data, self.finder.outputs.size)
            else:
                count_block(self, self.finder.hits.data, self.finder.hits.size)
            self.blocks += 1
            if self.blocks % BLOCKS_PER_SPILL == 0:
                spill(self)
        return 0

    cdef int absorb(self, ChildCounts other) except -1 nogil:
        """Adds the counts of another shard of the root, and clears them there."""
        cdef size_t at
        cdef int32_t item
        spill(self)
        for at in range(other.touched.size):
            item = other.touched[at]
            if not (bound_of(self, item) or support_of(self, item)):
                self.touched.push(item)
            self.growing[item].weight += bound_of(other, item)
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
        self.touched.size = self.has_spilled = self.is_counted = 0

    cdef int project(self, bint from_last_block) except -1 nogil:
        """Writes the chosen items' databases from the last block, or from a restarted finder."""
        self.arc_bits = bits_for_arc(self)
        while from_last_block or not self.finder.finished:
            if not from_last_block:
                self.finder.next_block()
            if self.finder.has_outputs:
                encode_block(self, self.finder.outputs.data, self.finder.outputs.size)
            else:
                encode_block(self, self.finder.hits.data, self.finder.hits.size)
            from_last_block = False
        return 0


cdef inline int bits_for_arc(ChildCounts self) noexcept nogil:
    if self.finder.fst.is_timed or self.finder.pruned.counts_occurrences:
        return PLAIN
    if self.finder.target != MIXED:
        return 0
    return highest_bit(self.finder.fst.arcs.size | 1) + 1


cdef int spill(ChildCounts self) except -1 nogil:
    cdef size_t at
    if not self.has_spilled:
        self.spilled.assign_zeros(self.growing.size)
        self.has_spilled = True
    for at in range(self.touched.size):
        self.spilled[self.touched[at]] += self.growing[self.touched[at]].extensions
        self.growing[self.touched[at]].extensions = 0
    return 0


cdef inline const Extension* hit_of(const Listed* extension, const Extension* hits) noexcept nogil:
    if Listed is Extension:
        return extension
    else:
        return hits + extension.hit


cdef void count_block(ChildCounts self, const Listed* extensions, size_t count) noexcept nogil:
    self.extensions += count
    if not self.all_accept:
        count_apart(self, extensions, count, self.finder.pruned.weights)
    elif self.finder.pruned.weights == NULL:
        count_together(self, extensions, count, NULL)
    else:
        count_together(self, extensions, count, self.finder.pruned.weights)


cdef inline void count_together(
    ChildCounts self, const Listed* extensions, size_t size, const int64_t* weights
) noexcept nogil:
    cdef const Extension* hits = self.finder.hits.data
    cdef Count* counts = self.growing.data
    cdef int32_t* touched = self.touched.data + self.touched.size
    cdef uint32_t item, serial, last
    cdef size_t at
    for at in range(size):
        item, serial = extensions[at].item, hit_of(extensions + at, hits).serial
        last = counts[item].serial
        touched[0] = item
        touched += last == 0
        counts[item].weight += (last != serial) * weight_of(weights, serial)
        counts[item].serial = serial
        counts[item].extensions += 1
    self.touched.size = touched - self.touched.data


cdef inline void count_apart(
    ChildCounts self, const Listed* extensions, size_t size, const int64_t* weights
) noexcept nogil:
    cdef const Extension* hits = self.finder.hits.data
    cdef Count* growing = self.growing.data
    cdef Count* accepting = self.accepting.data
    cdef int32_t* touched = self.touched.data + self.touched.size
    cdef const Extension* hit
    cdef uint32_t item
    cdef size_t at
    for at in range(size):
        item, hit = extensions[at].item, hit_of(extensions + at, hits)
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
    count.extensions += 1


cdef void encode_block(ChildCounts self, const Listed* extensions, size_t count) noexcept nogil:
    cdef Output kept[1024]  # each with its writer in place of its item
    cdef const Extension* hits = self.finder.hits.data
    cdef const uint32_t* target_of = self.target_of.data
    cdef const Extension* hit
    cdef size_t at, size, start
    for start in range(0, count, 1024):
        size = 0
        for at in range(start, min(start + 1024, count)):
            hit = hit_of(extensions + at, hits)
            kept[size] = Output(target_of[extensions[at].item], hit - hits)
            size += hit.place // GROWS & (kept[size].item != 0)
        if self.arc_bits == PLAIN:
            copy_snapshots(self, kept, size)
        else:
            encode(self, kept, size)


cdef void encode(ChildCounts self, const Output* kept, size_t size) noexcept nogil:
    cdef const Extension* hits = self.finder.hits.data
    cdef const Arc* arcs = self.finder.fst.arcs.data
    cdef const int64_t* weights = self.finder.pruned.weights
    cdef Writer* writers = self.writers.data
    cdef int32_t arc = self.finder.target
    cdef Writer* writer
    cdef Extension hit
    cdef size_t at
    if weights == NULL and self.finder.has_no_redundant_extensions():
        for at in range(size):
            hit, writer = hits[kept[at].hit], writers + kept[at].item
            write_snapshot(writer, position_of(hit.place), arc, 0, hit.serial, NULL)
        return
    for at in range(size):
        hit, writer = hits[kept[at].hit], writers + kept[at].item
        arc = arc_of(hit.place)
        if not (arcs[arc].earliest_wins and writer.serial == hit.serial and writer.last_arc == arc):
            write_snapshot(writer, position_of(hit.place), arc, self.arc_bits, hit.serial, weights)


cdef void copy_snapshots(ChildCounts self, const Output* kept, size_t size) noexcept nogil:
    cdef const Extension* hits = self.finder.hits.data
    cdef const uint32_t* limits = self.finder.limits.data
    cdef const Arc* arcs = self.finder.fst.arcs.data
    cdef const int64_t* weights = self.finder.pruned.weights
    cdef uint64_t limit = 0
    cdef Writer* writer
    cdef Extension hit
    cdef int32_t arc
    cdef size_t at
    for at in range(size):
        hit, writer = hits[kept[at].hit], self.writers.data + kept[at].item
        arc = arc_of(hit.place)
        if limits != NULL:
            hit.item = limits[kept[at].hit]
            limit = position_of(hit.place) + hit.item
        if not (
            arcs[arc].earliest_wins and writer.serial == hit.serial and writer.last_arc == arc
            and limit <= writer.position
        ):
            write_plain_snapshot(writer, hit, limit, weights)
