# An *origin* is an event that is being counted. A pattern lists its origins in order, and a run
# stands for a range of that list. So after a gap such as `.*`, one run serves all earlier origins,
# where a run for each would take time that grows with the square of a sequence's length.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.base cimport Buffer


cdef struct Run:
    uint32_t position  # of the next event to read
    int32_t state
    uint32_t sequence
    uint32_t first  # its origins are those from `first` up to `stop`
    uint32_t stop


cdef struct Stretch:  # runs with equal origins may take `arc` at the positions up to `end`
    uint32_t start
    uint32_t end
    int32_t arc
    uint32_t sequence
    uint32_t first
    uint32_t stop


cdef struct Waiting:
    Stretch stretch  # where the run may go on
    # From this entry on, each one's origins touch and follow those of the one before. So the
    # origins of any range of them are one range too.
    size_t joined_from


# The runs that are inside one skip. They enter by position, and so they leave in the same order.
cdef class Window:
    cdef Side side
    cdef Skip skip
    cdef int32_t arc
    cdef Buffer[Waiting] entries
    cdef size_t head, tail  # the entries that may leave at the current position
    cdef int64_t soonest, too_late, barrier  # the last run's bounds; the next run's are no lower


cdef inline void reset(Window self, Skip skip, int32_t arc) noexcept nogil:
    self.skip, self.arc = skip, arc
    self.entries.size = self.head = self.tail = self.soonest = self.too_late = self.barrier = 0


cdef inline int64_t first_later_than(
    const int64_t* times, int64_t before, uint64_t ticks, int64_t low, int64_t end
) noexcept nogil:
    """The first event from `low` on that is over `ticks` after the event `before`, or `end`."""
    cdef int64_t middle, stride = 1, high = low
    while high < end and <uint64_t>times[high] - <uint64_t>times[before] <= ticks:
        low, high, stride = high + 1, min(high + stride, end), 2 * stride
    while low < high:
        middle = (low + high) // 2
        if <uint64_t>times[middle] - <uint64_t>times[before] <= ticks:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline void reach_of(Window self, const Run* run, Stretch* reach) noexcept nogil:
    """Finds the positions to which the skip leads the run."""
    cdef int64_t here = run.position, last = self.side.offsets[run.sequence + 1]
    cdef int64_t start = min(here + self.skip.least, last)
    cdef int64_t end = min(here + self.skip.most + 1, last)
    if self.skip.is_timed and here == self.side.offsets[run.sequence]:
        end = start
    elif self.skip.is_timed:
        if self.skip.least_ticks:
            start = self.soonest = first_later_than(
                self.side.times, here - 1, self.skip.least_ticks - 1, max(here, self.soonest), last
            )
        if ~self.skip.most_ticks:
            end = self.too_late = first_later_than(
                self.side.times, here - 1, self.skip.most_ticks, max(here, self.too_late), last
            )
    if self.skip.arc >= 0:
        self.barrier = max(self.barrier, here)
        while self.barrier < end and reads(self.side, self.skip.arc, self.barrier):
            self.barrier += 1
        end = min(end, self.barrier + 1)
    reach.start, reach.end, reach.arc = start, end, self.arc
    reach.sequence, reach.first, reach.stop = run.sequence, run.first, run.stop


cdef class Walker:
    cdef Side side
    cdef Buffer[Stretch] stretches  # the result of each method, by rising `first`
    cdef Window hop
    cdef list windows  # by wait
    cdef Buffer[void*] window_at
    cdef Buffer[Run] live, later
    cdef Buffer[Stretch] leaving

    # Each takes runs in the order that `put_in_order` gives them.
    cdef int find_elements(self, const Run* runs, size_t count) except -1 nogil
    cdef int find_joins(self, const Run* runs, size_t count) except -1 nogil
    # The stretches only hold the origins of the runs that can accept, and do not overlap.
    cdef int find_accepted(self, const Run* runs, size_t count) except -1 nogil


cdef void put_in_order(Buffer[Run]* runs) noexcept nogil
