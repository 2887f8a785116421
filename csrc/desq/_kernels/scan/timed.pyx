"""The first pass where time matters. It keeps whole sequences, and turns times into distances.

The backward DFA takes a wait for `.*`. That rules out most of what cannot match, and the miners
then hold each run to the windows and limits that are worked out here.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.automaton.fst cimport Fst, Wait
from desq._kernels.base.buffer cimport Buffer, data_of
from desq._kernels.base.control cimport poll
from desq._kernels.scan.backward cimport BackwardDfa, accepting_arcs, growing_arcs
from desq._kernels.scan.pruned cimport (
    ACCEPTING, END_OF_SEQUENCE, GROWING, OPENING, PLANES, USEFUL, PrunedCorpus, Window, put_cell,
    windows_of,
)
from desq._kernels.scan.run_ends cimport EndFinder, find_ends


cdef struct Note:  # on a backward state
    uint32_t code  # 0 until it is asked for
    bint can_start


def fill(PrunedCorpus pruned, size_t shard, int64_t start, int64_t stop, tuning):
    """Fills one shard from the sequences `start` to `stop`."""
    cdef TimedPass timed = TimedPass(pruned, tuning)
    cdef int64_t end, chunk_items = tuning.chunk_items
    timed.position, timed.serial = pruned.open_shard(shard, start), start + 1
    with nogil:
        while start < stop:
            end = start + 1
            while end < stop and timed.offsets[end + 1] - timed.offsets[start] <= chunk_items:
                end += 1
            fill_chunk(timed, start, end)
            start = end
    pruned.close_shard(shard, timed.position)


@cython.final
cdef class TimedPass:
    cdef PrunedCorpus pruned
    cdef Fst fst
    cdef BackwardDfa dfa
    cdef EndFinder end_finder
    cdef const int32_t* items
    cdef const int64_t* offsets
    cdef const int64_t* weights
    cdef const int64_t* times
    cdef int64_t position, serial  # the next to give out
    cdef Buffer[uint32_t] states
    cdef Buffer[Note] notes
    cdef Buffer[uint64_t] planes

    def __init__(self, PrunedCorpus pruned, tuning):
        self.pruned, self.fst = pruned, pruned.fst
        self.dfa = BackwardDfa(self.fst, tuning.dfa_bytes)
        if pruned.ends.size:
            self.end_finder = EndFinder(pruned)
        self.items = <int32_t*>data_of(pruned.sequences.items, 4)
        self.offsets = <int64_t*>data_of(pruned.sequences.offsets, 8)
        self.times = <int64_t*>data_of(pruned.sequences.times, 8)
        if pruned.weights != NULL:
            self.weights = <int64_t*>data_of(pruned.sequences.weights, 8)
        self.states.attach(self.fst.control.budget)
        self.notes.attach(self.fst.control.budget)
        self.planes.attach(self.fst.control.budget)
        self.planes.resize(PLANES * self.fst.words)


cdef int fill_chunk(TimedPass self, int64_t start, int64_t stop) except -1 nogil:
    cdef int64_t sequence, length, first_position = self.position, first_serial = self.serial
    cdef const uint32_t* states
    poll(self.fst.control)
    if self.dfa.flush_if_full():
        self.notes.size = 0
    self.states.resize(self.offsets[stop] - self.offsets[start] + 1)
    self.dfa.run(self.items, self.offsets + start, stop - start, self.states.data)
    while self.notes.size < self.dfa.states.count:
        self.notes.push(Note(0, describe(self, self.notes.size)))
    for sequence in range(start, stop):
        length = self.offsets[sequence + 1] - self.offsets[sequence]
        states = self.states.data + (self.offsets[sequence] - self.offsets[start])
        if (self.weights == NULL or self.weights[sequence]) and can_match(self, states, length):
            keep(self, sequence, states, length)
    self.pruned.charge(self.position - first_position, self.serial - first_serial)
    self.fst.control.work_done.fetch_add(self.offsets[stop] - self.offsets[start])
    return 0


cdef bint describe(TimedPass self, size_t state) noexcept nogil:
    """Sets `planes` to a state's, and returns whether a match may start in it."""
    cdef size_t w, words = self.fst.words
    cdef uint64_t* planes = self.planes.data
    cdef uint64_t useful, starts = 0
    for w in range(words):
        planes[ACCEPTING * words + w] = accepting_arcs(self.dfa, state)[w] & self.fst.outputting[w]
        planes[GROWING * words + w] = growing_arcs(self.dfa, state)[w]
        useful = planes[ACCEPTING * words + w] | planes[GROWING * words + w]
        planes[USEFUL * words + w] = useful
        planes[OPENING * words + w] = useful & self.fst.timed_first[w] & self.fst.outputting[w]
        starts |= useful & self.fst.first[w]
    return starts != 0


cdef inline bint can_match(TimedPass self, const uint32_t* states, int64_t length) noexcept nogil:
    cdef int64_t at
    for at in range(length if self.fst.restarts else min(length, 1)):
        if self.notes[states[at]].can_start:
            return True
    return False


cdef int keep(
    TimedPass self, int64_t sequence, const uint32_t* states, int64_t length
) except -1 nogil:
    cdef int64_t at, origin = self.offsets[sequence], position = self.position
    cdef const int32_t* stand_ins = self.fst.stand_ins.data
    cdef const int32_t* items = self.items + origin
    cdef size_t wait
    cdef Note* note
    for at in range(length):
        note = &self.notes[states[at]]
        if not note.code:
            describe(self, states[at])
            note.code = self.pruned.code_of(self.planes.data)
        put_cell(
            self.pruned.cells, position + at,
            items[at] if stand_ins == NULL else stand_ins[items[at]], note.code,
        )
    put_cell(self.pruned.cells, position + length, END_OF_SEQUENCE, 0)
    if self.pruned.has_origins:
        for at in range(length):
            self.pruned.origins[position + at] = origin + at

    find_limits(self.times + origin, length, self.fst.within, self.pruned.limits.data + position)
    for wait in range(self.fst.waits.size):
        find_windows(
            self.times + origin, length, self.fst.waits[wait],
            windows_of(self.pruned, wait) + position,
        )
    if self.end_finder is not None:
        find_ends(self.end_finder, items, length, position)

    self.pruned.sequence_of[self.serial] = sequence
    if self.weights != NULL:
        self.pruned.weight_storage[self.serial] = self.weights[sequence]
    self.serial += 1
    self.position += length + 1
    return 0


cdef inline uint64_t elapsed(const int64_t* times, int64_t early, int64_t late) noexcept nogil:
    return <uint64_t>times[late] - <uint64_t>times[early]


cdef void find_limits(
    const int64_t* times, int64_t length, uint64_t within, uint32_t* limits
) noexcept nogil:
    cdef int64_t at, stop = 0
    for at in range(length):
        while stop < length and (stop <= at or elapsed(times, at, stop) <= within):
            stop += 1
        limits[at] = stop - at


cdef void find_windows(
    const int64_t* times, int64_t length, Wait wait, Window* windows
) noexcept nogil:
    """Both ends of the window move right as its event does."""
    cdef int64_t at, start = 0, stop = 0
    for at in range(length):
        while start < length and (start <= at or elapsed(times, at, start) < wait.least):
            start += 1
        while stop < length and (stop < start or elapsed(times, at, stop) <= wait.most):
            stop += 1
        windows[at] = Window(start - at, stop - at)
