"""Finds extensions for expressions with waits or `;within`.

Of two runs on one arc at one position, only the run with the later limit (see pruned.pxd) matters.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.deque cimport deque
from libcpp.vector cimport vector

from desq._kernels.base cimport (
    Buffer, any_bits, attach, clear_bits, flip_bit, has_bit, lowest_bit, set_bit,
)
from desq._kernels.scan cimport (
    ACCEPTS, GROWING, GROWS, USEFUL, Cells, Shard, Window, accepts_in_time, code_at, item_at,
    planes_of, windows_of,
)


cdef struct Waiting:  # a run that may go on at the positions from `start` up to `stop`
    uint64_t start
    uint64_t stop
    uint64_t limit


cdef struct Runs:  # a set of arcs, with the limit of the best run on each
    uint64_t* arcs
    uint64_t* limits


cdef ExtensionFinder finder_for(PrunedCorpus pruned, size_t block_extensions):
    kind = TimedFinder if pruned.fst.is_timed else ExtensionFinder
    return kind(pruned, block_extensions)


@cython.final
cdef class TimedFinder(ExtensionFinder):
    cdef uint64_t run_limit  # limit of the run whose window continues in the next block
    cdef Buffer[uint64_t] storage
    cdef Runs taken, opened
    cdef uint64_t* successors
    cdef uint64_t* busy_waits  # the waits that have runs
    cdef uint64_t* new_waits  # the waits that a run has just reached
    # By wait: the runs whose windows lie ahead, and a sliding maximum of limits over the open ones.
    cdef Buffer[int32_t] queue_of
    cdef vector[deque[Waiting]] ahead, in_window

    def __init__(self, PrunedCorpus pruned, size_t block_extensions):
        ExtensionFinder.__init__(self, pruned, block_extensions)
        cdef size_t arc, queues = 0, words = self.fst.words, arcs = self.fst.arcs.size
        attach(self.fst.control.budget, self.storage, self.queue_of)
        self.storage.assign_zeros(5 * words + 2 * arcs)
        self.taken = Runs(self.storage.data, self.storage.data + 5 * words)
        self.opened = Runs(self.taken.arcs + words, self.taken.limits + arcs)
        self.successors = self.opened.arcs + words
        self.busy_waits, self.new_waits = self.successors + words, self.successors + 2 * words
        for arc in range(arcs):
            self.queue_of.push(queues)
            queues += has_bit(self.fst.waiting, arc)
        self.ahead.resize(queues)
        self.in_window.resize(queues)

    cdef void start_root(self, Shard shard) noexcept nogil:
        ExtensionFinder.start_root(self, shard)
        if not self.fst.opens_plainly:
            self.mode, self.target, self.position = SWEEP, MIXED, shard.start - 1
            end_runs(self)

    cdef void choose_mode(self) noexcept nogil:
        self.mode = SWEEP if self.target == MIXED else WINDOW
        end_runs(self)

    cdef Py_ssize_t find_hits(self, size_t start) except -1 nogil:
        cdef size_t at, size
        self.limits.reserve(start + HIT_BATCH + self.fst.arcs.size + 1)
        cdef Extension* hits = self.hits.data + start
        cdef uint32_t* limits = self.limits.data + start
        if self.mode == WINDOW:
            size = cross_windows(self, hits, limits)
        elif self.mode == SWEEP:
            size = sweep_in_time(self, hits, limits)
        else:
            size = ExtensionFinder.find_hits(self, start)
        if self.mode == ROOT:
            for at in range(size):
                limits[at] = self.pruned.limits[position_of(hits[at].place)]
        if self.target != MIXED and self.fst.arcs[self.target].always_accepts:
            return size
        return settle_facts(self, hits, limits, size)


cdef size_t settle_facts(
    TimedFinder self, Extension* hits, uint32_t* limits, size_t count
) noexcept nogil:
    """Sets ACCEPTS only where the run can accept before its limit, and drops useless hits."""
    cdef size_t at, size = 0
    cdef uint64_t position, facts
    cdef int32_t arc
    for at in range(count):
        position, arc = position_of(hits[at].place), arc_of(hits[at].place)
        facts = hits[at].place & GROWS
        facts |= ACCEPTS * accepts_in_time(self.pruned, arc, position, position + limits[at])
        hits[size], limits[size] = hits[at], limits[at]
        hits[size].place = place_of(position, arc, facts)
        size += facts != 0
    return size


cdef size_t cross_windows(TimedFinder self, Extension* hits, uint32_t* limits) noexcept nogil:
    """Scans each window up to the start of the next, whose limit is never earlier in a sequence."""
    cdef Cells cells = self.pruned.cells
    cdef const uint8_t* facts = self.facts
    cdef uint64_t live, end, arc = self.target, position = self.position, stop = self.limit
    cdef uint64_t limit = self.run_limit
    cdef uint32_t serial = self.serial
    cdef size_t size = 0, steps = 0
    cdef Waiting window
    while size < HIT_BATCH and steps < 8 * HIT_BATCH:
        if position >= stop:
            if not has_snapshot(self):
                self.finished = True
                break
            window, serial = window_after(self), self.batch[self.batch_at].serial
            position, stop, limit = window.start, min(window.stop, window.limit), window.limit
            self.batch_at += 1
            if has_snapshot(self) and self.batch[self.batch_at].serial == serial:
                stop = min(stop, window_after(self).start)
        end = min(stop, position + HIT_BATCH - size)
        while position < end:
            live = facts[code_at(cells, position)]
            hits[size] = Extension(place_of(position, arc, live), serial, item_at(cells, position))
            limits[size] = limit - position
            size += live != 0
            position += 1
        steps += 1
    self.position, self.limit, self.run_limit, self.serial = position, stop, limit, serial
    return size


cdef inline Waiting window_after(TimedFinder self) noexcept nogil:
    cdef const Extension* snapshot = &self.batch[self.batch_at]
    cdef uint64_t position = position_of(snapshot.place), limit = position + snapshot.item
    if self.hop.wait < 0:
        return Waiting(position + 1 + self.hop.least, position + 2 + self.hop.most, limit)
    cdef Window window = windows_of(self.pruned, self.hop.wait)[position]
    return Waiting(position + window.start, position + window.stop, limit)


cdef Py_ssize_t sweep_in_time(TimedFinder self, Extension* hits, uint32_t* limits) except -1 nogil:
    """Simulates any timed automaton, advancing the runs of all snapshots in one scan."""
    cdef size_t size = 0, words = self.fst.words
    cdef uint32_t code
    cdef bint is_idle
    for _ in range(HIT_BATCH):
        is_idle = not (any_bits(self.taken.arcs, words) or any_bits(self.busy_waits, words))
        if not (skip_to_start(self, is_idle) if self.is_root else take_snapshots(self, is_idle)):
            self.finished = True
            break
        self.position += 1
        code = code_at(self.pruned.cells, self.position)
        if not code:
            self.serial += self.is_root & item_at(self.pruned.cells, self.position)
            end_runs(self)
            continue
        open_arcs(self)
        if self.ahead.size():
            pass_waits(self)
        size += read_event(self, planes_of(self.pruned, code, words), hits + size, limits + size)
        if size >= HIT_BATCH:
            break
    return size


cdef inline bint skip_to_start(TimedFinder self, bint is_idle) noexcept nogil:
    """Returns whether the shard has more cells."""
    cdef uint32_t code
    while is_idle and self.fst.words == 1 and self.position + 1 < self.limit:
        code = code_at(self.pruned.cells, self.position + 1)
        if not code or planes_of(self.pruned, code, 1)[<int>USEFUL] & self.fst.first[0]:
            break
        self.position += 1
    return self.position + 1 < self.limit


cdef inline bint take_snapshots(TimedFinder self, bint is_idle) noexcept nogil:
    """Starts the runs of the snapshots here (if idle, of the next). Returns False if none run."""
    cdef const Extension* snapshot
    while has_snapshot(self):
        snapshot = &self.batch[self.batch_at]
        if is_idle:
            self.position, self.serial = position_of(snapshot.place), snapshot.serial
            is_idle = False
        if position_of(snapshot.place) != self.position or snapshot.serial != self.serial:
            break
        add_run(self.taken, arc_of(snapshot.place), self.position + snapshot.item)
        self.batch_at += 1
    return not is_idle


cdef inline bint add_run(Runs runs, size_t arc, uint64_t limit) noexcept nogil:
    """Returns whether the new run has the latest limit on its arc."""
    if has_bit(runs.arcs, arc) and runs.limits[arc] >= limit:
        return False
    set_bit(runs.arcs, arc)
    runs.limits[arc] = limit
    return True


cdef inline void open_all(TimedFinder self, const uint64_t* arcs, uint64_t limit) noexcept nogil:
    cdef uint64_t rest
    cdef size_t w
    if limit <= self.position:
        return
    for w in range(self.fst.words):
        rest = arcs[w]
        while rest:
            if add_run(self.opened, 64 * w + lowest_bit(rest), limit):
                self.new_waits[w] |= rest & -rest & self.fst.waiting[w]
            rest &= rest - 1


cdef inline void open_successors(TimedFinder self, size_t arc, uint64_t limit) noexcept nogil:
    if self.fst.words == 1:
        self.successors[0] = self.fst.timed_follow.by_byte[256 * (arc // 8) + (1 << arc % 8)]
    else:
        clear_bits(self.successors, self.fst.words)
        self.fst.timed_follow.add_image_of(arc, self.successors)
    open_all(self, self.successors, limit)


cdef inline void open_arcs(TimedFinder self) noexcept nogil:
    cdef size_t w, arc
    cdef uint64_t rest
    clear_bits(self.opened.arcs, self.fst.words)
    for w in range(self.fst.words):
        rest = self.taken.arcs[w]
        while rest:
            arc, rest = 64 * w + lowest_bit(rest), rest & (rest - 1)
            open_successors(self, arc, self.taken.limits[arc])
    if self.is_root and (self.fst.restarts or not code_at(self.pruned.cells, self.position - 1)):
        open_all(self, self.fst.timed_first, self.position + self.pruned.limits[self.position])


cdef int pass_waits(TimedFinder self) except -1 nogil:
    """Opens the arcs after the waits that may end here. Loops, as a wait may follow a wait."""
    cdef size_t w, arc
    cdef uint64_t rest
    while True:
        for w in range(self.fst.words):
            rest = self.busy_waits[w] | self.new_waits[w]
            while rest:
                arc, rest = 64 * w + lowest_bit(rest), rest & (rest - 1)
                if has_bit(self.new_waits, arc):
                    flip_bit(self.new_waits, arc)
                    start_waiting(self, arc)
                open_successors(self, arc, best_limit(self, arc))
        if not any_bits(self.new_waits, self.fst.words):
            return 0


cdef inline int start_waiting(TimedFinder self, size_t arc) except -1 nogil:
    cdef uint64_t before = self.position - 1, limit = self.opened.limits[arc]
    if not code_at(self.pruned.cells, before):
        return 0
    cdef Window window = windows_of(self.pruned, self.fst.arcs[arc].wait)[before]
    if before + window.start < min(before + window.stop, limit):
        self.ahead[self.queue_of[arc]].push_back(
            Waiting(before + window.start, before + window.stop, limit)
        )
        set_bit(self.busy_waits, arc)
    return 0


cdef inline int64_t best_limit(TimedFinder self, size_t arc) except -1 nogil:
    """The latest limit among the runs whose wait may end here, or 0 if there is none."""
    cdef deque[Waiting]* ahead = &self.ahead[self.queue_of[arc]]
    cdef deque[Waiting]* best = &self.in_window[self.queue_of[arc]]
    while not ahead.empty() and ahead.front().start <= self.position:
        while not best.empty() and best.back().limit <= ahead.front().limit:
            best.pop_back()
        best.push_back(ahead.front())
        ahead.pop_front()
    while not best.empty() and min(best.front().stop, best.front().limit) <= self.position:
        best.pop_front()
    if not best.empty():
        return best.front().limit
    if ahead.empty() and has_bit(self.busy_waits, arc):
        flip_bit(self.busy_waits, arc)
    return 0


cdef inline size_t read_event(
    TimedFinder self, const uint64_t* planes, Extension* hits, uint32_t* limits
) noexcept nogil:
    cdef size_t w, arc, size = 0, words = self.fst.words
    cdef uint32_t item = item_at(self.pruned.cells, self.position)
    cdef uint64_t useful, facts
    for w in range(words):
        useful = self.opened.arcs[w] & planes[USEFUL * words + w] & ~self.fst.waiting[w]
        self.opened.arcs[w] = useful & ~self.fst.outputting[w]
        useful &= self.fst.growing_by[self.growth][w]
        while useful:
            arc, useful = 64 * w + lowest_bit(useful), useful & (useful - 1)
            facts = GROWS * has_bit(planes + GROWING * words, arc)
            hits[size] = Extension(place_of(self.position, arc, facts), self.serial, item)
            limits[size] = self.opened.limits[arc] - self.position
            size += 1
    self.taken, self.opened = self.opened, self.taken
    return size


cdef void end_runs(TimedFinder self) noexcept nogil:
    cdef size_t w, queue
    for w in range(self.fst.words):
        self.taken.arcs[w] = self.new_waits[w] = 0
        while self.busy_waits[w]:
            queue = self.queue_of[64 * w + lowest_bit(self.busy_waits[w])]
            self.ahead[queue].clear()
            self.in_window[queue].clear()
            self.busy_waits[w] &= self.busy_waits[w] - 1
