"""The first pass: runs forward over the backward DFA's states, and fills the pruned corpus."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Fst, set_image
from desq._kernels.base cimport (
    Buffer, KeySet, ManyWords, OneWord, Width, any_bits, attach, clear_bits, copy_bits, data_of,
    poll, same_bits,
)


# A note caches, for one backward state, three sets of arcs and then two codes.
cdef enum:
    NOTE_USEFUL, NOTE_GROWING, NOTE_OPENING, NOTE_SETS

cdef enum:
    CAN_START = 1  # a sequence that begins in this state generates something
    WAKES = 2  # a run without output so far can do more here than skip the event


def fill_shard(PrunedCorpus pruned, size_t shard, int64_t start, int64_t stop, settings):
    """Fills one shard from the sequences `start` to `stop`."""
    cdef ForwardPass forward = ForwardPass(pruned, settings)
    cdef int64_t end, chunk_items = settings.chunk_items
    forward.position, forward.serial = pruned.open_shard(shard, start), start + 1
    forward.sequence, forward.last_sequence = start, -1
    start, stop = pruned.sequences.parts_before(start), pruned.sequences.parts_before(stop)
    with nogil:
        while start < stop:
            end = start + 1
            while end < stop and forward.offsets[end + 1] - forward.offsets[start] <= chunk_items:
                end += 1
            fill_chunk(forward, start, end)
            start = end
    pruned.close_shard(shard, forward.position)


@cython.final
cdef class ForwardPass:
    cdef PrunedCorpus pruned
    cdef Fst fst
    cdef Prefilter prefilter
    cdef BackwardDfa dfa
    cdef EndFinder end_finder
    cdef const int32_t* items
    cdef const int64_t* offsets  # of the parts, which without `;same` are the sequences
    cdef const int64_t* sequence_offsets
    cdef const int64_t* weights
    cdef const int64_t* times
    cdef int64_t position, serial  # the next free cell and the next unused serial
    cdef int64_t sequence, last_sequence  # of the current piece, and of the last that was kept
    cdef int64_t origin  # corpus position of the current piece (see prefilter.pxd)
    cdef Buffer[uint32_t] states
    cdef Buffer[uint8_t] traits  # by state
    cdef Buffer[uint64_t] notes  # by state
    # This thread's cache of codes by state and opening arcs, since the shared table needs a lock.
    cdef KeySet asked
    cdef Buffer[uint32_t] answers
    cdef Buffer[uint64_t] runs, planes

    def __init__(self, PrunedCorpus pruned, settings):
        self.pruned, self.fst = pruned, pruned.fst
        self.dfa = BackwardDfa(self.fst, settings.dfa_bytes)
        if settings.uses_prefilter:
            self.prefilter = Prefilter(self.fst)
        if pruned.ends.size:
            self.end_finder = EndFinder(pruned)
        if pruned.sequences.times is not None:
            self.times = <int64_t*>data_of(pruned.sequences.times, 8)
        self.items = <int32_t*>data_of(pruned.sequences.items, 4)
        self.offsets = <int64_t*>data_of(pruned.sequences.part_offsets, 8)
        self.sequence_offsets = <int64_t*>data_of(pruned.sequences.offsets, 8)
        if pruned.weights != NULL:
            self.weights = <int64_t*>data_of(pruned.sequences.weights, 8)
        self.asked = KeySet(self.fst.words + 1, self.fst.control)
        attach(
            self.fst.control.budget, self.states, self.traits, self.notes, self.answers, self.runs,
            self.planes,
        )
        self.runs.resize(5 * self.fst.words)
        self.planes.resize(PLANES * self.fst.words)


cdef int fill_chunk(ForwardPass self, int64_t start, int64_t stop) except -1 nogil:
    cdef int64_t first_position = self.position, first_serial = self.serial
    poll(self.fst.control)
    if self.dfa.flush_if_full():
        self.traits.size = self.notes.size = self.answers.size = 0
        self.asked.clear()
    if self.prefilter is not None:
        self.prefilter.cut(self.items, self.offsets, start, stop)
        fill_pieces(
            self, self.prefilter.items.data, self.prefilter.offsets.data, 0,
            self.prefilter.origins.size, self.prefilter.origins.data,
        )
    else:
        fill_pieces(self, self.items, self.offsets, start, stop, self.offsets)

    self.pruned.charge(self.position - first_position, self.serial - first_serial)
    self.fst.control.work_done.fetch_add(self.offsets[stop] - self.offsets[start])
    return 0


cdef int fill_pieces(
    ForwardPass self, const int32_t* items, const int64_t* offsets, int64_t start, int64_t stop,
    const int64_t* origins,
) except -1 nogil:
    """`origins` has the position in the corpus at which each piece starts."""
    cdef int64_t piece, length, sequence
    cdef const uint32_t* states
    self.states.resize(offsets[stop] - offsets[start] + 1)
    self.dfa.run(items, offsets + start, stop - start, self.states.data)
    note_new_states(self)
    for piece in range(start, stop):
        length = offsets[piece + 1] - offsets[piece]
        states = self.states.data + (offsets[piece] - offsets[start])
        if not can_match(self, states, length):
            continue
        self.origin = origins[piece]
        while self.sequence_offsets[self.sequence + 1] <= self.origin:
            self.sequence += 1
        sequence = self.sequence
        if self.weights != NULL and not self.weights[sequence]:
            continue
        if sequence == self.last_sequence:
            put_cell(self.pruned.cells, self.position - 1, END_OF_STRETCH, 0)
        else:
            if self.weights != NULL:
                self.pruned.weight_storage[self.serial] = self.weights[sequence]
            self.pruned.sequence_of[self.serial] = self.last_sequence = sequence
            self.serial += 1
        if self.fst.is_timed:
            keep_piece(self, items + offsets[piece], states, length)
        elif self.fst.words == 1:
            simulate_piece(self, items + offsets[piece], states, length, <OneWord*>NULL)
        else:
            simulate_piece(self, items + offsets[piece], states, length, <ManyWords*>NULL)
    return 0


cdef int note_new_states(ForwardPass self) except -1 nogil:
    cdef size_t state, w, words = self.fst.words
    cdef uint64_t* note
    cdef uint64_t useful
    cdef uint8_t traits
    for state in range(self.traits.size, self.dfa.states.count):
        note = self.notes.extend(NOTE_SETS * words + 2)
        clear_bits(note, NOTE_SETS * words + 2)
        traits = 0
        for w in range(words):
            useful = accepting_arcs(self.dfa, state)[w] & self.fst.outputting[w]
            useful |= growing_arcs(self.dfa, state)[w]
            note[NOTE_USEFUL * words + w] = useful
            note[NOTE_GROWING * words + w] = growing_arcs(self.dfa, state)[w]
            if useful & self.fst.first[w]:
                traits |= CAN_START
            if useful & self.fst.idle[w] & ~self.fst.skipping[w]:
                traits |= WAKES
        self.traits.push(traits)
    return 0


cdef inline bint can_match(ForwardPass self, const uint32_t* states, int64_t length) noexcept nogil:
    cdef int64_t at
    for at in range(length if self.fst.restarts else min(length, 1)):
        if self.traits[states[at]] & CAN_START:
            return True
    return False


cdef int keep_piece(
    ForwardPass self, const int32_t* items, const uint32_t* states, int64_t length
) except -1 nogil:
    """For timed expressions: keeps the whole piece, and computes each event's windows and limit.

    The backward DFA treats a wait as `.*`, so the searches must still check windows and limits.
    """
    cdef const int64_t* times = self.times + (self.origin if self.times != NULL else 0)
    cdef int64_t at, position = self.position
    cdef size_t wait
    cdef Window* windows
    for at in range(length):
        put_cell(self.pruned.cells, position + at, items[at], timed_code(self, states[at]))
    for at in range(length if self.pruned.has_origins else 0):
        self.pruned.origins[position + at] = self.origin + at
    find_limits(times, length, self.fst.within, self.pruned.limits.data + position)
    for wait in range(self.fst.waits.size):
        windows = windows_of(self.pruned, wait) + position
        find_windows(times, length, self.fst.waits[wait], windows)
        if self.fst.waits[wait].arc >= 0:
            end_at_barriers(self.fst.alphabet, self.fst.waits[wait].arc, items, length, windows)
    if self.end_finder is not None:
        find_ends(self.end_finder, items, length, position)
    end_piece(self, position + length)
    return 0


cdef inline int64_t timed_code(ForwardPass self, size_t state) except -1 nogil:
    """A run may start at any event, so the backward state alone decides the code."""
    cdef size_t w, words = self.fst.words
    cdef uint64_t* note = &self.notes[state * (NOTE_SETS * words + 2)]
    cdef uint64_t code = note[NOTE_SETS * words] | note[NOTE_SETS * words + 1]
    if code:
        return code
    for w in range(words):
        self.planes[OPENING * words + w] = (
            note[NOTE_USEFUL * words + w] & self.fst.timed_first[w] & self.fst.outputting[w]
        )
    return look_up_code(self, state, note)


cdef inline int simulate_piece(
    ForwardPass self, const int32_t* items, const uint32_t* states, int64_t length, Width* width
) except -1 nogil:
    cdef uint64_t registers[5]
    cdef size_t words = 1 if Width is OneWord else self.fst.words
    cdef uint64_t* runs = &registers[0] if Width is OneWord else self.runs.data
    cdef const uint8_t* traits = self.traits.data
    cdef Cells cells = self.pruned.cells
    cdef int64_t* origins = self.pruned.origins.data
    cdef int64_t code, at = 0, position = self.position, last_kept = -1
    copy_bits(runs, self.fst.first, words)
    clear_bits(runs + words, words)
    while at < length:
        if not any_bits(runs + words, words) and same_bits(runs, self.fst.idle, words):
            while at < length and not traits[states[at]] & WAKES:
                at += 1
            if at == length:
                break
        code = take_step(self, states[at], runs, words)
        if code:
            if 0 <= last_kept < at - 1:
                put_cell(cells, position, END_OF_STRETCH, 0)
                position += 1
            put_cell(cells, position, items[at], code)
            if origins != NULL:
                origins[position] = self.origin + at
            position += 1
            last_kept = at
        if Width is ManyWords:
            poll(self.fst.control)
        at += 1
    end_piece(self, position)
    return 0


cdef inline void end_piece(ForwardPass self, int64_t position) noexcept nogil:
    put_cell(self.pruned.cells, position, END_OF_SEQUENCE, 0)
    self.position = position + 1


cdef inline int64_t take_step(
    ForwardPass self, size_t state, uint64_t* runs, size_t words
) except -1 nogil:
    """Advances the runs by one position. Returns its code, or 0 if it is outside every match.

    `runs` holds the next arcs of runs without output, those of runs with output, and 3 scratch
    sets.
    """
    cdef uint64_t* before = runs
    cdef uint64_t* after = before + words
    cdef uint64_t* opening = after + words
    cdef uint64_t* taken_before = opening + words
    cdef uint64_t* taken_after = taken_before + words
    cdef const uint64_t* outputting = self.fst.outputting
    cdef uint64_t* note = &self.notes[state * (NOTE_SETS * words + 2)]
    cdef uint64_t useful, kept = 0, opens = 0, code = 0
    cdef size_t w
    for w in range(words):
        useful = note[NOTE_USEFUL * words + w]
        opening[w] = before[w] & useful & outputting[w]
        taken_before[w] = before[w] & (useful & ~outputting[w] | self.fst.skipping[w])
        taken_after[w] = (opening[w] | after[w]) & note[NOTE_GROWING * words + w]
        opens |= opening[w]
        kept |= opening[w] | after[w] & useful
    if kept:
        code = note[NOTE_SETS * words + (opens != 0)]
        if not code or (opens and not same_bits(opening, note + NOTE_OPENING * words, words)):
            copy_bits(self.planes.data + OPENING * words, opening, words)
            code = look_up_code(self, state, note)
    set_image(self.fst.follow, taken_before, before, words)
    if self.fst.joins is not None:
        take_joins(self.fst, note + NOTE_GROWING * words, taken_after, after)
    set_image(self.fst.follow, taken_after, after, words)
    return code


cdef int take_joins(
    Fst fst, const uint64_t* growing, uint64_t* taken, uint64_t* spare
) except -1 nogil:
    cdef uint64_t added = 1
    cdef size_t w
    while added:
        poll(fst.control)
        added = 0
        set_image(fst.joins, taken, spare, fst.words)
        for w in range(fst.words):
            added |= spare[w] & growing[w] & ~taken[w]
            taken[w] |= spare[w] & growing[w]
    return 0


cdef int64_t look_up_code(ForwardPass self, size_t state, uint64_t* note) except -1 nogil:
    """Returns the code for a state and the opening arcs in `planes`, and caches it in the note."""
    cdef size_t w, words = self.fst.words
    cdef uint64_t* planes = self.planes.data
    cdef uint64_t* opening = planes + OPENING * words
    poll(self.fst.control)
    cdef uint64_t* key = opening - 1  # borrows the end of the plane before it
    key[0] = state
    cdef size_t question = self.asked.add(key)
    if question == self.answers.size:
        for w in range(words):
            planes[USEFUL * words + w] = note[NOTE_USEFUL * words + w]
            planes[ACCEPTING * words + w] = (
                accepting_arcs(self.dfa, state)[w] & self.fst.outputting[w]
            )
            planes[GROWING * words + w] = note[NOTE_GROWING * words + w]
        self.answers.push(self.pruned.code_of(planes))
    cdef bint opens = any_bits(opening, words)
    if opens:
        copy_bits(note + NOTE_OPENING * words, opening, words)
    note[NOTE_SETS * words + opens] = self.answers[question]
    return self.answers[question]
