# The cells at which a run may make its next output, after a plain gap or wait.

from libc.stdint cimport UINT64_MAX, uint32_t, uint64_t

from desq._kernels.automaton cimport Hop
from desq._kernels.projection cimport Extension, position_of
from desq._kernels.scan cimport PrunedCorpus, Window, code_at, windows_of


cdef struct Reach:  # it also ends at a separator
    uint64_t start
    uint64_t stop
    uint64_t limit  # of the run


cdef struct Scanned:
    Reach reach
    uint32_t owner  # it only holds for the runs that share this number, which is not 0


cdef inline Reach reach_of(PrunedCorpus pruned, Extension snapshot, const Hop* hop) noexcept nogil:
    cdef uint64_t cell = position_of(snapshot.place)
    cdef uint64_t limit = cell + snapshot.item if pruned.fst.is_timed else UINT64_MAX
    cdef uint64_t start = cell + 1
    if hop.wait < 0:
        while start <= cell + hop.least and code_at(pruned.cells, start):
            start += 1
        return Reach(start, min(cell + 2 + hop.most, limit), limit)
    cdef Window window = windows_of(pruned, hop.wait)[cell]
    return Reach(cell + window.start, min(cell + window.stop, limit), limit)


cdef inline void leave_out_scanned(Reach* reach, Scanned* scanned, uint32_t owner) noexcept nogil:
    """Cuts off the start of `reach` if a run with the same limit has scanned it, and notes it."""
    if (
        scanned.owner == owner
        and scanned.reach.limit == reach.limit
        and scanned.reach.start <= reach.start <= scanned.reach.stop
    ):
        reach.start = scanned.reach.stop
        scanned.reach.stop = max(scanned.reach.stop, reach.stop)
    else:
        scanned[0] = Scanned(reach[0], owner)
