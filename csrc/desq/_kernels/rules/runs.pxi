"""Follows runs through the events that they do not report, up to their next output or their end."""

cimport cython
from libc.stdint cimport UINT32_MAX
from libcpp.algorithm cimport is_sorted, sort

from desq._kernels.base cimport attach, poll


cdef enum:
    STEPS_PER_POLL = 1 << 8
    RUNS_PER_POLL = 1 << 6


@cython.final
cdef class Window:
    def __init__(self, Side side):
        self.side = side
        attach(side.fst.control.budget, self.entries)


cdef inline bint continues(const Stretch* earlier, const Stretch* later) noexcept nogil:
    """Whether the origins of the later one touch and follow those of the earlier one."""
    return (earlier.first <= later.first <= earlier.stop) & (earlier.stop <= later.stop)


cdef inline int enter(Window self, Stretch stretch) except -1 nogil:
    cdef size_t joined_from = self.entries.size
    cdef const Waiting* last
    if stretch.start >= stretch.end:
        return 0
    if joined_from:
        last = &self.entries[joined_from - 1]
        if continues(&last.stretch, &stretch):
            joined_from = last.joined_from
    self.entries.push(Waiting(stretch, joined_from))
    return 0


cdef inline uint32_t advance(Window self, uint32_t position) noexcept nogil:
    """Moves on to the first position from this one at which a run may leave, or UINT32_MAX."""
    cdef const Waiting* entries = self.entries.data
    while self.head < self.entries.size and entries[self.head].stretch.end <= position:
        self.head += 1
    if self.head == self.entries.size:
        self.entries.size = self.head = self.tail = 0
        return UINT32_MAX
    return max(position, entries[self.head].stretch.start)


cdef inline int64_t leave(Window self, uint32_t position, Buffer[Stretch]* out) except -1 nogil:
    """Lists the origins that may leave here. Returns the position at which they next change."""
    cdef const Waiting* entries = self.entries.data
    cdef uint32_t end = entries[self.head].stretch.end
    while self.tail < self.entries.size and entries[self.tail].stretch.start <= position:
        self.tail += 1
    if self.tail < self.entries.size:
        end = min(end, entries[self.tail].stretch.start)
    cdef size_t first, stop = self.tail
    while stop > self.head:
        first = max(entries[stop - 1].joined_from, self.head)
        out.push(Stretch(
            position, end, self.arc, entries[first].stretch.sequence, entries[first].stretch.first,
            entries[stop - 1].stretch.stop,
        ))
        stop = first
    return end


@cython.final
cdef class Walker:
    def __init__(self, Side side):
        self.side, self.hop = side, Window(side)
        attach(
            side.fst.control.budget, self.stretches, self.window_at, self.live, self.later,
            self.leaving,
        )
        self.windows = [Window(side) for _ in range(side.waits.size)]
        for window in self.windows:
            self.window_at.push(<void*>window)

    cdef int find_elements(self, const Run* runs, size_t count) except -1 nogil:
        cdef size_t at
        cdef bint is_one_hop = self.side.states[runs[0].state].hop_arc >= 0
        for at in range(count):
            is_one_hop &= runs[at].state == runs[0].state
        self.stretches.size = 0
        if is_one_hop:
            take_hop(self, runs, count)
        else:
            sweep(self, runs, count, False)
        return order_stretches(self)

    cdef int find_joins(self, const Run* runs, size_t count) except -1 nogil:
        cdef size_t at, join
        cdef const State* state
        cdef Run run
        self.stretches.size = 0
        for at in range(count):
            run, state = runs[at], &self.side.states[runs[at].state]
            for join in range(state.first_join, state.stop):
                self.stretches.push(at_event(run, run.position - 1, self.side.leaving[join]))
        return order_stretches(self)

    cdef int find_accepted(self, const Run* runs, size_t count) except -1 nogil:
        cdef size_t at, kept = 0
        cdef bint needs_context = False
        cdef Stretch* last = NULL
        cdef const State* state
        self.stretches.size = 0
        for at in range(count):
            state = &self.side.states[runs[at].state]
            needs_context |= state.may_accept and not state.accepts
            if not state.accepts:
                continue
            if last != NULL and last.sequence == runs[at].sequence and (
                last.first <= runs[at].first <= last.stop
            ):
                last.stop = max(last.stop, runs[at].stop)
            else:
                self.stretches.push(at_event(runs[at], runs[at].position, -1))
                last = &self.stretches[self.stretches.size - 1]
        if needs_context:
            sweep(self, runs, count, True)
        order_stretches(self)
        cdef Stretch* found = self.stretches.data
        for at in range(1, self.stretches.size):
            if found[at].first <= found[kept].stop and found[at].sequence == found[kept].sequence:
                found[kept].stop = max(found[kept].stop, found[at].stop)
            else:
                kept += 1
                found[kept] = found[at]
        self.stretches.size = min(self.stretches.size, kept + 1)
        return 0


cdef inline Stretch at_event(Run run, uint32_t position, int32_t arc) noexcept nogil:
    return Stretch(position, position + 1, arc, run.sequence, run.first, run.stop)


cdef int take_hop(Walker self, const Run* runs, size_t count) except -1 nogil:
    """For runs in one state, which a single skip and arc lead on from."""
    cdef const State* state = &self.side.states[runs[0].state]
    cdef size_t at, steps = 0
    cdef Stretch* found = self.stretches.extend(count)
    cdef size_t size = 0
    cdef bint is_apart, is_staircase = True
    reset(self.hop, state.hop, state.hop_arc)
    for at in range(count):
        reach_of(self.hop, runs + at, found + size)
        size += found[size].start < found[size].end
    self.stretches.size = size
    if state.hop.least == state.hop.most or size < 2:  # the runs stay apart
        return 0
    for at in range(size - 1):
        is_apart = found[at].end <= found[at + 1].start
        is_staircase &= is_apart | continues(found + at, found + at + 1)
    if is_staircase:
        return cut_staircase(self)
    for at in range(size):
        enter(self.hop, found[at])
    self.stretches.size = 0
    cdef uint32_t position = advance(self.hop, 0)
    while position != UINT32_MAX:
        position = advance(self.hop, leave(self.hop, position, &self.stretches))
        steps += 1
        if steps % STEPS_PER_POLL == 0:
            poll(self.side.fst.control)
    return 0


cdef int cut_staircase(Walker self) except -1 nogil:
    """Does the work of a window, if each stretch continues any that it overlaps."""
    self.leaving.swap(self.stretches)
    self.leaving.push(Stretch(UINT32_MAX, UINT32_MAX, 0, 0, 0, 0))
    self.stretches.resize(2 * self.leaving.size)
    cdef const Stretch* head = self.leaving.data  # the first that has not ended
    cdef const Stretch* tail = head  # the first that has not started
    cdef Stretch* out = self.stretches.data
    cdef uint32_t end, position = head.start
    while position != UINT32_MAX:
        while tail.start <= position:
            tail += 1
        end = min(head.end, tail.start)
        out.start, out.end, out.arc, out.sequence = position, end, head.arc, head.sequence
        out.first, out.stop = head.first, (tail - 1).stop
        out += 1
        while head.end <= end:
            head += 1
        position = max(end, head.start)
    self.stretches.size = out - self.stretches.data
    return 0


cdef int sweep(Walker self, const Run* runs, size_t count, bint accepting) except -1 nogil:
    """For any automaton: moves all runs together, one position at a time."""
    cdef size_t at, entered = 0, steps = 0
    cdef uint32_t position = runs[0].position
    for at in range(self.side.moves.size if self.window_at.size else 0):
        if self.side.moves[at].wait >= 0:
            reset(
                <Window>self.window_at[self.side.moves[at].wait],
                self.side.waits[self.side.moves[at].wait], at,
            )
    self.later.size = 0
    while position != UINT32_MAX:
        steps += 1
        if steps % STEPS_PER_POLL == 0:
            poll(self.side.fst.control)
        self.live.size = 0
        self.live.append(self.later.data, self.later.size)
        self.later.size = 0
        while entered < count and runs[entered].position == position:
            self.live.push(runs[entered])
            entered += 1
        for at in range(self.window_at.size):
            end_waits(self, <Window>self.window_at[at], position)
        put_in_order(&self.live)
        at = 0
        while at < self.live.size:  # a wait that skips nothing adds to them
            step(self, self.live[at], accepting)
            at += 1
            if at % RUNS_PER_POLL == 0:  # runs that cannot merge pile up at each position
                poll(self.side.fst.control)
        position = next_position(self, position + 1)
        if entered < count:
            position = min(position, runs[entered].position)
    return 0


cdef inline uint32_t next_position(Walker self, uint32_t position) noexcept nogil:
    cdef uint32_t found = position if self.later.size else UINT32_MAX
    cdef size_t at
    for at in range(self.window_at.size):
        found = min(found, advance(<Window>self.window_at[at], position))
    return found


cdef inline int end_waits(Walker self, Window window, uint32_t position) except -1 nogil:
    cdef int32_t state = self.side.moves[window.arc].target
    cdef const Stretch* left
    cdef size_t at
    if advance(window, position) == position:
        self.leaving.size = 0
        leave(window, position, &self.leaving)
        for at in range(self.leaving.size):
            left = &self.leaving[at]
            self.live.push(Run(position, state, left.sequence, left.first, left.stop))
    return 0


cdef inline int step(Walker self, Run run, bint accepting) except -1 nogil:
    cdef const State* state = &self.side.states[run.state]
    cdef bint is_at_end = run.position == self.side.offsets[run.sequence + 1]
    cdef const Move* move
    cdef size_t at
    cdef int32_t arc
    if accepting and (state.accepts or (state.final and is_at_end)):
        self.stretches.push(at_event(run, run.position, -1))
        return 0
    for at in range(state.first_arc, state.first_arc if is_at_end else state.first_join):
        arc = self.side.leaving[at]
        move = &self.side.moves[arc]
        if move.has_output:
            if not accepting:
                self.stretches.push(at_event(run, run.position, arc))
        elif not (
            self.side.states[move.target].may_accept if accepting
            else self.side.states[move.target].grows
        ):
            continue
        elif move.wait >= 0:
            start_wait(self, <Window>self.window_at[move.wait], run)
        elif move.is_free or reads(self.side, arc, run.position):
            self.later.push(Run(run.position + 1, move.target, run.sequence, run.first, run.stop))
    return 0


cdef int start_wait(Walker self, Window window, Run run) except -1 nogil:
    cdef Stretch reach
    reach_of(window, &run, &reach)
    cdef bint may_skip_nothing = reach.start == run.position < reach.end
    cdef const Run* other
    cdef size_t at
    reach.start = max(reach.start, run.position + 1)
    enter(window, reach)
    if may_skip_nothing:
        run.state = self.side.moves[window.arc].target
        for at in range(self.live.size):
            other = &self.live[at]
            if other.state == run.state and other.first <= run.first and run.stop <= other.stop:
                return 0
        self.live.push(run)
    return 0


cdef bint has_earlier_origins(const Stretch& a, const Stretch& b) noexcept nogil:
    return a.first < b.first if a.first != b.first else a.start < b.start


cdef int order_stretches(Walker self) except -1 nogil:
    cdef Stretch* stretches = self.stretches.data
    cdef size_t at
    for at in range(1, self.stretches.size):
        if stretches[at].first < stretches[at - 1].first:
            sort(stretches, stretches + self.stretches.size, &has_earlier_origins)
            break
    return 0


cdef inline bint comes_before(const Run& a, const Run& b) noexcept nogil:
    if a.position != b.position:
        return a.position < b.position
    return a.state < b.state if a.state != b.state else a.first < b.first


cdef void put_in_order(Buffer[Run]* runs) noexcept nogil:
    """Sorts runs by position, and merges those in one place whose origins touch."""
    cdef Run* run = runs.data
    cdef size_t at, kept = 0
    if runs.size < 2:
        return
    for at in range(1, runs.size):
        if run[at].position <= run[at - 1].position:
            break
    else:
        return
    if not is_sorted(run, run + runs.size, &comes_before):
        sort(run, run + runs.size, &comes_before)
    for at in range(1, runs.size):
        if (
            run[at].position == run[kept].position and run[at].state == run[kept].state
            and run[at].first <= run[kept].stop and run[at].sequence == run[kept].sequence
        ):
            run[kept].stop = max(run[kept].stop, run[at].stop)
        else:
            kept += 1
            run[kept] = run[at]
    runs.size = kept + 1
