"""Finds, from the end of a sequence back, how early a run can accept with no more output."""

from libc.stdint cimport UINT32_MAX

from desq._kernels.automaton cimport arcs_matching
from desq._kernels.base cimport attach, clear_bits, has_bit, lowest_bit, poll


cdef class EndFinder:
    def __init__(self, PrunedCorpus pruned):
        cdef size_t arc
        self.pruned, self.fst = pruned, pruned.fst
        attach(
            self.fst.control.budget, self.silent, self.waits, self.outputs, self.end_of,
            self.ends_after, self.successors,
        )
        self.successors.resize(self.fst.words)
        self.ends_after.resize(self.fst.arcs.size)
        for arc in range(self.fst.arcs.size):
            if pruned.ends_at[arc] >= 0:
                self.outputs.push(arc)
            elif has_bit(self.fst.waiting, arc) and self.fst.arcs[arc].may_accept:
                self.waits.push(arc)
            elif self.fst.arcs[arc].may_accept and not has_bit(self.fst.outputting, arc):
                self.silent.push(arc)
        self.ahead.resize(self.waits.size)
        self.in_window.resize(self.waits.size)


cdef int find_ends(
    EndFinder self, const int32_t* items, int64_t length, int64_t first_position
) except -1 nogil:
    cdef int64_t at
    cdef size_t k
    cdef int32_t arc
    cdef uint32_t end
    cdef bint may_end
    self.end_of.assign(self.fst.arcs.size, UINT32_MAX)
    for k in range(self.waits.size):
        self.ahead[k].clear()
        self.in_window[k].clear()
    for at in reversed(range(length)):
        poll(self.fst.control)
        if at + 1 < length:
            while pass_waits(self, at, first_position + at):
                pass
        may_end = at + 1 == length or not self.fst.anchored_end
        for k in range(self.outputs.size):
            arc = self.outputs[k]
            end = end_after(self, arc, at, may_end)
            self.pruned.ends[self.pruned.ends_at[arc] + first_position + at] = (
                end if end == UINT32_MAX else end - at
            )
        for k in range(self.silent.size):
            arc = self.silent[k]
            self.ends_after[arc] = UINT32_MAX
            if has_bit(arcs_matching(self.fst.alphabet, items[at]), arc):
                self.ends_after[arc] = end_after(self, arc, at, may_end)
        for k in range(self.silent.size):
            self.end_of[self.silent[k]] = self.ends_after[self.silent[k]]
        for k in range(self.waits.size):
            self.end_of[self.waits[k]] = UINT32_MAX
    return 0


cdef int pass_waits(EndFinder self, int64_t at, int64_t position) except -1 nogil:
    """Updates `end_of` for the waits after event `at`. Returns True if another round is needed."""
    cdef bint changed = False
    cdef size_t k
    cdef int32_t arc
    cdef uint32_t end
    cdef Window window
    cdef deque[Ending]* ahead
    cdef deque[Ending]* best
    for k in range(self.waits.size):
        arc, ahead, best = self.waits[k], &self.ahead[k], &self.in_window[k]
        window = windows_of(self.pruned, self.fst.arcs[arc].wait)[position]
        end = end_after(self, arc, at, not self.fst.anchored_end)
        if end != UINT32_MAX:
            ahead.push_back(Ending(at + 1, end))
        while not ahead.empty() and ahead.front().position >= at + window.start:
            while not best.empty() and best.back().end >= ahead.front().end:
                best.pop_back()
            best.push_back(ahead.front())
            ahead.pop_front()
        while not best.empty() and best.front().position >= at + window.stop:
            best.pop_front()
        if not best.empty() and best.front().end < self.end_of[arc]:
            self.end_of[arc], changed = best.front().end, True
    return changed


cdef inline uint32_t end_after(
    EndFinder self, int32_t arc, int64_t at, bint may_end
) noexcept nogil:
    """The earliest event at which a run can accept, after taking `arc` and reading event `at`."""
    cdef uint32_t end = UINT32_MAX
    cdef uint64_t arcs
    cdef size_t w
    if may_end and self.fst.arcs[arc].final:
        return at
    clear_bits(self.successors.data, self.fst.words)
    self.fst.timed_follow.add_image_of(arc, self.successors.data)
    for w in range(self.fst.words):
        arcs = self.successors[w]
        while arcs:
            end = min(end, self.end_of[64 * w + lowest_bit(arcs)])
            arcs &= arcs - 1
    return end
