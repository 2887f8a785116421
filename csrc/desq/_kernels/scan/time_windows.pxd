# Turns times into distances between events, so that the searches never look at a time.

from libc.stdint cimport UINT64_MAX, int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Alphabet, Wait, arcs_matching
from desq._kernels.base cimport has_bit


cdef inline uint64_t elapsed(const int64_t* times, int64_t early, int64_t late) noexcept nogil:
    """Without times, it counts the events."""
    return late - early if times == NULL else <uint64_t>times[late] - <uint64_t>times[early]


cdef inline void find_limits(
    const int64_t* times, int64_t length, uint64_t within, uint32_t* limits
) noexcept nogil:
    cdef int64_t at, stop = length if within == UINT64_MAX else 0
    for at in range(length):
        while stop < length and (stop <= at or elapsed(times, at, stop) <= within):
            stop += 1
        limits[at] = stop - at


cdef inline void find_windows(
    const int64_t* times, int64_t length, Wait wait, Window* windows
) noexcept nogil:
    """Both ends of the window move right as its event does."""
    cdef int64_t at, start = 0, stop = 0
    if wait.counts_events:
        times = NULL
    for at in range(length):
        while start < length and (start <= at or elapsed(times, at, start) < wait.least):
            start += 1
        while stop < length and (stop < start or elapsed(times, at, stop) <= wait.most):
            stop += 1
        windows[at] = Window(start - at, stop - at)


cdef inline void end_at_barriers(
    Alphabet alphabet, int32_t arc, const int32_t* letters, int64_t length, Window* windows
) noexcept nogil:
    """Ends each window with the first event that the arc may not skip."""
    cdef int64_t at, barrier = length
    for at in reversed(range(length)):
        windows[at].stop = max(windows[at].start, min(windows[at].stop, barrier + 1 - at))
        barrier = barrier if has_bit(arcs_matching(alphabet, letters[at]), arc) else at
