"""Lists a pattern's extensions from its projected database, a block at a time.

Whether a cell yields an extension is unpredictable. To avoid branch mispredictions, the inner loops
always write an extension, and advance the output pointer only if it is valid.
"""

from desq._kernels.automaton cimport (
    ELEMENT, ITEM_MASK, JOINED, OUTPUTS_OVERRUN, UNBOUNDED, Arc, Span, set_image,
)
from desq._kernels.base cimport (
    ManyWords, OneWord, Width, any_bits, attach, clear_bits, copy_bits, pair_four, poll, prefetch,
    read_varint,
)
from desq._kernels.scan cimport OPENING, OPENS, USEFUL, Cells, code_at, facts_of, item_at, planes_of


cdef class ExtensionFinder:
    def __init__(self, PrunedCorpus pruned, size_t block_extensions):
        self.pruned, self.fst, self.block_extensions = pruned, pruned.fst, block_extensions
        attach(self.fst.control.budget, self.outputs, self.limits, self.hits, self.taken_arcs)
        self.taken_arcs.assign_zeros(2 * self.fst.words)

    cdef void start_root(self, Shard shard) noexcept nogil:
        self.mode, self.is_root, self.growth, self.finished = ROOT, True, ELEMENT, False
        self.facts = facts_of(self.pruned, self.pruned.only_opening_arc)
        self.target = MIXED if self.facts == NULL else self.pruned.only_opening_arc
        self.position, self.limit, self.serial = shard.start, shard.stop, shard.first_serial

    cdef void start(self, Database database, int growth, int32_t last_item) noexcept nogil:
        self.database, self.is_root, self.growth, self.finished = database, False, growth, False
        self.next_byte = database.start
        self.last_position = self.last_serial = self.serial = 0
        self.batch_at = self.batch_size = self.position = self.limit = 0
        self.facts = NULL
        if database.arc != MIXED:
            self.hop = self.fst.arcs[database.arc].hops[growth]
            self.facts = facts_of(self.pruned, self.hop.arc)
        self.target = MIXED if self.facts == NULL else self.hop.arc
        if growth == JOINED:
            self.mode, self.last_rank = JOIN, self.fst.relations.text_rank[last_item & ITEM_MASK]
        else:
            self.choose_mode()

    cdef void choose_mode(self) noexcept nogil:
        self.mode = SWEEP
        clear_bits(self.taken_arcs.data, self.fst.words)

    cdef int next_block(self) except -1 nogil:
        """Replaces the block with the next one. Within a sequence, hits ascend by position."""
        cdef size_t start
        self.hits.size = self.outputs.size = 0
        self.has_outputs = self.mode == JOIN or (
            self.fst.alphabet.spans.size > 0 if self.target == MIXED
            else self.fst.arcs[self.target].spans != NULL
        )
        while not self.finished and max(self.hits.size, self.outputs.size) < self.block_extensions:
            poll(self.fst.control)
            start = self.hits.size
            self.hits.reserve(start + HIT_BATCH + self.fst.arcs.size + 1)
            self.hits.size += self.find_hits(start)
            if self.is_root and self.pruned.counts_occurrences:
                number_occurrences(self, start)
            if self.mode == JOIN:
                add_joined_outputs(self, start)
            elif self.has_outputs and self.target == MIXED:
                add_outputs(self, start, True)
            elif self.has_outputs:
                add_outputs(self, start, False)
        return 0

    cdef Py_ssize_t find_hits(self, size_t start) except -1 nogil:
        """Writes about `HIT_BATCH` hits at most, but never splits the hits of one position."""
        cdef Extension* hits = self.hits.data + start
        cdef uint32_t* limits = self.limits.data + start if self.fst.is_timed else NULL
        if self.mode == ROOT:
            return open_any_arc(self, hits) if self.facts == NULL else open_one_arc(self, hits)
        if self.mode == SWEEP:
            if self.fst.words == 1:
                return sweep(self, hits, <OneWord*>NULL)
            return sweep(self, hits, <ManyWords*>NULL)
        if self.facts == NULL:
            return join_any_arc(self, hits, limits)
        self.finished = not decode(self)
        return join_one_arc(self, hits, limits)

    cdef size_t next_batch(self) noexcept nogil:
        """Decodes the next snapshots into `batch`. Returns their number, which is 0 at the end."""
        return decode(self)

    cdef bint has_no_redundant_extensions(self) noexcept nogil:
        """Whether all extensions have the same arc, and each growing one needs its own snapshot."""
        return self.target != MIXED and not self.fst.arcs[self.target].earliest_wins


cdef void number_occurrences(ExtensionFinder self, size_t start) noexcept nogil:
    cdef size_t at
    for at in range(start, self.hits.size):
        self.hits.data[at].serial = position_of(self.hits.data[at].place) + 1


cdef size_t decode(ExtensionFinder self) noexcept nogil:
    cdef const uint32_t* cells = self.pruned.cells.codes + 1
    cdef const uint8_t* stop = self.database.stop
    cdef size_t at
    self.batch_at = 0
    if self.database.arc_bits == PLAIN:
        self.batch = <const Extension*>self.next_byte
        self.batch_size = min(<const Extension*>stop - self.batch, SNAPSHOT_BATCH)
        self.next_byte += self.batch_size * sizeof(Extension)
    elif self.database.arc_bits or self.pruned.weights != NULL:
        decode_varints(self, stop, self.database.arc_bits, self.pruned.weights != NULL)
    else:
        decode_varints(self, stop, 0, False)
    for at in range(self.batch_size):
        prefetch(cells + position_of(self.batch[at].place))
    return self.batch_size


cdef inline void decode_varints(
    ExtensionFinder self, const uint8_t* stop, int arc_bits, bint weighted
) noexcept nogil:
    cdef const uint8_t* at = self.next_byte
    cdef uint64_t value, position = self.last_position, arc = self.database.arc
    cdef uint32_t serial = self.last_serial
    cdef Extension* decoded = self.decoded
    cdef size_t size = 0
    while at != stop and size < SNAPSHOT_BATCH:
        value = read_varint(&at)
        if weighted and value & 1:
            serial = read_varint(&at)
        else:
            serial += value & 1
        if arc_bits:
            arc = value >> 1 & ((1 << arc_bits) - 1)
        position += value >> (arc_bits + 1)
        decoded[size].place, decoded[size].serial = place_of(position, arc, 0), serial
        size += 1
    self.next_byte, self.last_position, self.last_serial = at, position, serial
    self.batch, self.batch_size = decoded, size


cdef inline uint64_t next_position(ExtensionFinder self) noexcept nogil:
    return position_of(self.batch[self.batch_at].place) if has_snapshot(self) else UNBOUNDED


cdef size_t open_one_arc(ExtensionFinder self, Extension* hits) noexcept nogil:
    cdef Cells cells = self.pruned.cells
    cdef const uint8_t* facts = self.facts
    cdef uint64_t position, arc = self.target, stop = min(self.position + HIT_BATCH, self.limit)
    cdef uint32_t code, item, serial = self.serial
    cdef size_t size = 0
    for position in range(self.position, stop):
        code, item = code_at(cells, position), item_at(cells, position)
        hits[size] = Extension(place_of(position, arc, facts[code]), serial, item)
        size += facts[code] >= OPENS
        serial += (code == 0) & item
    self.position, self.serial, self.finished = stop, serial, stop == self.limit
    return size


cdef size_t open_any_arc(ExtensionFinder self, Extension* hits) noexcept nogil:
    cdef Cells cells = self.pruned.cells
    cdef size_t w, size = 0, words = self.fst.words
    cdef uint64_t arcs, position = self.position
    cdef const uint64_t* planes
    cdef Extension hit
    hit.serial = self.serial
    while position < self.limit and size < HIT_BATCH:
        planes = planes_of(self.pruned, code_at(cells, position), words)
        hit.item = item_at(cells, position)
        for w in range(words):
            arcs = planes[OPENING * words + w]
            size += add_hits(hits + size, hit, position, arcs, planes, w, words)
        hit.serial += (code_at(cells, position) == 0) & hit.item
        position += 1
    self.position, self.serial, self.finished = position, hit.serial, position == self.limit
    return size


cdef inline size_t sweep(ExtensionFinder self, Extension* hits, Width* width) noexcept nogil:
    """Advances the runs of all snapshots in one scan, so overlapping gaps are read only once."""
    cdef Cells cells = self.pruned.cells
    cdef uint64_t registers[2]
    cdef size_t w, size = 0, steps = 0, words = 1 if Width is OneWord else self.fst.words
    cdef uint64_t* taken = &registers[0] if Width is OneWord else self.taken_arcs.data
    cdef uint64_t* open_arcs = taken + words
    cdef uint64_t useful, position = self.position, waiting = next_position(self)
    cdef const uint64_t* sought = self.fst.growing_by[self.growth]
    cdef const uint64_t* planes
    cdef int32_t arc
    cdef Extension hit
    hit.serial = self.serial
    copy_bits(taken, self.taken_arcs.data, words)
    while size < HIT_BATCH and steps < HIT_BATCH:
        if not any_bits(taken, words):
            if waiting == UNBOUNDED:
                self.finished = True
                break
            position, hit.serial = waiting, self.batch[self.batch_at].serial
        while waiting == position and self.batch[self.batch_at].serial == hit.serial:
            arc = arc_of(self.batch[self.batch_at].place)
            taken[0 if Width is OneWord else arc >> 6] |= <uint64_t>1 << (arc & 63)
            self.batch_at += 1
            waiting = next_position(self)
        set_image(self.fst.follow, taken, open_arcs, words)
        position += 1
        steps += 1
        planes = planes_of(self.pruned, code_at(cells, position), words)
        hit.item = item_at(cells, position)
        for w in range(words):
            useful = open_arcs[w] & planes[USEFUL * words + w]
            taken[w] = useful & ~self.fst.outputting[w]
            size += add_hits(hits + size, hit, position, useful & sought[w], planes, w, words)
    copy_bits(self.taken_arcs.data, taken, words)
    self.position, self.serial = position, hit.serial
    return size


cdef inline int add_outputs(ExtensionFinder self, size_t start, bint is_mixed) except -1 nogil:
    cdef const Extension* hits = self.hits.data
    cdef const Arc* arcs = self.fst.arcs.data
    cdef const int32_t* items = self.fst.alphabet.outputs.data
    cdef const Span* spans = arcs[max(self.target, 0)].spans
    cdef size_t at, k, size = self.outputs.size, stop = self.hits.size
    cdef Span span
    self.outputs.reserve(size + OUTPUTS_OVERRUN * (stop - start))
    cdef Output* outputs = self.outputs.data
    for at in range(start, stop):
        if is_mixed:
            spans = arcs[arc_of(hits[at].place)].spans
            if spans == NULL:
                outputs[size] = Output(hits[at].item, at)
                size += 1
                continue
        span = spans[hits[at].item]
        pair_four(outputs + size, items + span.start, at)
        if span.size > OUTPUTS_OVERRUN:
            self.outputs.reserve(size + span.size + OUTPUTS_OVERRUN * (stop - at))
            outputs = self.outputs.data
            for k in range(OUTPUTS_OVERRUN, span.size):
                outputs[size + k] = Output(items[span.start + k], at)
        size += span.size
    self.outputs.size = size
    return 0
