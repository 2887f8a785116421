"""The corpus reduced to the stretches that matches can use, with the useful arcs of each cell."""

from libc.stdint cimport UINT32_MAX

from desq._kernels.automaton cimport GROWTHS
from desq._kernels.base cimport attach, has_bit, highest_bit, lowest_bit


class CellsTooNarrow(Exception):
    """There are more codes than fit beside an item in 32 bits."""


cdef class PrunedCorpus:
    """Empty until `forward.fill` has run for each shard, and then `finish`."""

    def __init__(
        self, Fst fst, sequences, size_t shards, bint occurrences, bint has_origins, bint wide
    ):
        cdef size_t item_bits = highest_bit(fst.alphabet.items | 1) + 1
        cdef Buffer[uint64_t] separator
        cdef size_t count = len(sequences.offsets) - 1
        self.fst, self.sequences = fst, sequences
        fst.list_outputs()
        attach(
            fst.control.budget, self.storage, self.shards, self.sequence_of, self.weight_storage,
            self.fact_storage, self.facts_at, self.origins, separator,
        )

        self.size = len(sequences.items) + sequences.parts_before(count) + 2 * shards
        self.wide = wide
        self.counts_occurrences, self.has_origins = occurrences, has_origins
        if has_origins:
            self.origins.resize_sparse(self.size)
        if fst.is_timed:
            make_room_for_time(self)
        self.storage.resize_sparse(self.size << wide)
        self.cells.items, self.cells.codes = self.storage.data, self.storage.data + wide * self.size
        self.cells.code_shift = 0 if wide else item_bits
        self.cells.item_mask = UINT32_MAX if wide else (<uint64_t>1 << item_bits) - 1
        self.max_codes = UINT32_MAX >> self.cells.code_shift
        self.shards.assign_zeros(shards)
        self.sequence_of.resize_sparse(count + 1)
        if sequences.weights is not None:
            self.weight_storage.resize_sparse(count + 1)
            self.weights = self.weight_storage.data

        self.codes = KeySet(PLANES * fst.words, fst.control)
        separator.assign_zeros(PLANES * fst.words)
        self.codes.add(separator.data)

    cdef int64_t open_shard(self, size_t shard, int64_t first_sequence) except -1:
        """Returns its first position."""
        start = self.sequences.offsets[first_sequence] + 2 * shard
        start += self.sequences.parts_before(first_sequence)
        put_cell(self.cells, start, END_OF_STRETCH, 0)
        self.shards[shard].start, self.shards[shard].first_serial = start + 1, first_sequence + 1
        return start + 1

    cdef void close_shard(self, size_t shard, int64_t stop) noexcept:
        self.shards[shard].stop = stop
        put_cell(self.cells, stop, END_OF_STRETCH, 0)

    cdef int charge(self, size_t cells, size_t sequences) except -1 nogil:
        """Charges the budget for what a shard has filled."""
        self.storage.charge(cells << self.wide)
        self.sequence_of.charge(sequences)
        if self.weights != NULL:
            self.weight_storage.charge(sequences)
        if self.has_origins:
            self.origins.charge(cells)
        if self.fst.is_timed:
            self.limits.charge(cells)
            self.windows.charge(cells * self.fst.waits.size)
            self.ends.charge(cells * (self.ends.size // self.size))
        return 0

    cdef int64_t code_of(self, const uint64_t* planes) except -1 nogil:
        cdef int64_t code
        self.codes_lock.lock()
        try:
            code = self.codes.add(planes)
            if not code:
                code = idle_code(self)
        finally:
            self.codes_lock.unlock()
        if <size_t>code > self.max_codes:
            with gil:
                raise CellsTooNarrow
        return code

    def finish(self, size_t table_bytes):
        """Tabulates facts by code, in up to `table_bytes`. Arcs left out use a slower loop."""
        cdef size_t arc, growth
        self.facts_at.assign(self.fst.arcs.size, -1)
        self.only_opening_arc = only_opening_arc(self)
        add_facts(self, self.only_opening_arc, table_bytes)
        for arc in range(self.fst.arcs.size):
            for growth in range(GROWTHS):
                add_facts(self, self.fst.arcs[arc].hops[growth].arc, table_bytes)
        if self.counts_occurrences and self.weights != NULL:
            weigh_positions(self)

    @property
    def filled_cells(self):
        cdef size_t at
        return sum([self.shards[at].stop - self.shards[at].start for at in range(self.shards.size)])


cdef int64_t idle_code(PrunedCorpus self) except -1 nogil:
    """The code of a cell without useful arcs that a timed search keeps. Code 0 would separate."""
    if not self.idle_code:
        self.idle_code = self.codes.add_again(0)
    return self.idle_code


cdef int make_room_for_time(PrunedCorpus self) except -1:
    cdef Fst fst = self.fst
    cdef size_t arc
    attach(fst.control.budget, self.limits, self.windows, self.ends, self.ends_at)
    self.ends_at.assign(fst.arcs.size, -1)
    states = {}
    for arc in range(fst.arcs.size):
        if has_bit(fst.outputting, arc) and fst.arcs[arc].may_accept:
            if not fst.arcs[arc].always_accepts:
                self.ends_at[arc] = self.size * states.setdefault(fst.arcs[arc].target, len(states))
    self.limits.resize_sparse(self.size)
    self.windows.resize_sparse(self.size * fst.waits.size)
    self.ends.resize_sparse(self.size * len(states))
    return 0


cdef int weigh_positions(PrunedCorpus self) except -1:
    """Gives each position, as a serial number, the weight of its sequence."""
    cdef Buffer[int64_t] by_sequence
    cdef size_t shard, serial
    cdef int64_t position
    attach(self.fst.control.budget, by_sequence)
    by_sequence.append(self.weight_storage.data, self.weight_storage.size)
    self.weight_storage.release()
    self.weight_storage.resize(self.size + 1)
    self.weights = self.weight_storage.data
    for shard in range(self.shards.size):
        serial = self.shards[shard].first_serial
        for position in range(self.shards[shard].start, self.shards[shard].stop):
            self.weight_storage[position + 1] = by_sequence[serial]
            serial += not code_at(self.cells, position) and item_at(self.cells, position)
    return 0


cdef int32_t only_opening_arc(PrunedCorpus pruned) noexcept nogil:
    cdef size_t code, w, words = pruned.fst.words
    cdef int32_t found = -1
    cdef uint64_t arcs
    for w in range(words):
        arcs = 0
        for code in range(pruned.codes.count):
            arcs |= planes_of(pruned, code, words)[OPENING * words + w]
        if arcs:
            if found >= 0 or arcs & (arcs - 1):
                return -1
            found = 64 * w + lowest_bit(arcs)
    return found


cdef int add_facts(PrunedCorpus pruned, int32_t arc, size_t most_bytes) except -1:
    cdef size_t code, words = pruned.fst.words
    cdef const uint64_t* planes
    if arc < 0 or pruned.facts_at[arc] >= 0:
        return 0
    if pruned.fact_storage.size + pruned.codes.count > most_bytes:
        return 0
    pruned.facts_at[arc] = pruned.fact_storage.size
    cdef uint8_t* facts = pruned.fact_storage.extend(pruned.codes.count)
    for code in range(pruned.codes.count):
        planes = planes_of(pruned, code, words)
        facts[code] = (
            ACCEPTS * has_bit(planes + ACCEPTING * words, arc)
            | GROWS * has_bit(planes + GROWING * words, arc)
            | OPENS * has_bit(planes + OPENING * words, arc)
        )
    return 0
