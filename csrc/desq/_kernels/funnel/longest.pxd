# The longest path through a stretch of events, and of those the earliest.
#
# If two paths have the same length, then taking the earlier event at each step gives a path too. So
# one path is the earliest at every step, and each rule that a candidate breaks shows that one of
# its positions must rise. No position ever falls, not even when a step is added, so the time is
# linear in the number of events times the number of steps.

from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint64_t

from desq._kernels.base cimport Control, highest_bit, lowest_bit, poll

ctypedef const uint64_t* Bitmap  # a bit for each event


cdef struct Events:
    const Bitmap* passing  # by test
    const uint64_t* ticks  # NULL without times


cdef struct Search:
    const int32_t* steps  # the test of each step
    int32_t step_count
    int32_t without  # a test, or -1
    uint64_t within  # in ticks; UINT64_MAX is no bound
    int64_t* least  # by step: no path of the length being tried has it earlier
    int64_t* path  # by step: the result


cdef inline int64_t first_set(Bitmap bits, int64_t start, int64_t end) noexcept nogil:
    """Returns `end` if there is none."""
    cdef uint64_t word
    while start < end:
        word = bits[start >> 6] >> (start & 63)
        if word:
            return min(start + lowest_bit(word), end)
        start = (start | 63) + 1
    return end


cdef inline int64_t last_set(Bitmap bits, int64_t start, int64_t end) noexcept nogil:
    """Returns a position before `start` if there is none."""
    cdef uint64_t word
    cdef int64_t last = end - 1
    while last >= start:
        word = bits[last >> 6] << (63 - (last & 63))
        if word:
            return last - 63 + highest_bit(word)
        last = (last | 63) - 64
    return -1


cdef inline int32_t longest_path(
    Search search, Events events, int64_t start, int64_t end, Control control
) except -1 nogil:
    """Writes the positions to `search.path`, and returns their number."""
    cdef int64_t* least = search.least
    cdef int64_t at, unchecked, blocker, low = start
    cdef int32_t step = 0, length = 0, first_moved = 0
    cdef uint64_t turns = 0
    least[0] = start
    while True:
        turns += 1
        if not turns & 0xFFFF:
            poll(control)
        at = first_set(events.passing[search.steps[step]], low, end)
        if at == end:
            return length
        unchecked = least[step]
        least[step] = at
        first_moved = min(first_moved, step)

        if step and search.without >= 0:
            unchecked = max(unchecked, least[step - 1] + 1)
            blocker = last_set(events.passing[search.without], unchecked, at)
            if blocker >= unchecked:  # the step before must be that event, or a later one
                step -= 1
                low = blocker
                continue
        if step and search.within != UINT64_MAX:
            low = least[0]
            while events.ticks[at] - events.ticks[low] > search.within:
                low += 1
            if low != least[0]:
                step = 0
                continue

        step += 1
        if step > length:
            length = step
            while first_moved < length:
                search.path[first_moved] = least[first_moved]
                first_moved += 1
            if length == search.step_count:
                return length
            least[step] = start
        low = max(at + 1, least[step])
