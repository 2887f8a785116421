"""Where a prefix ends in the pruned corpus, and so how often a suffix can follow it."""

from libc.stdint cimport UINT32_MAX
from libcpp.algorithm cimport sort

from desq._kernels.automaton cimport ELEMENT
from desq._kernels.base cimport attach, poll
from desq._kernels.projection cimport Extension, arc_of, position_of
from desq._kernels.scan cimport code_at, weight_of


cdef class PrefixEnds:
    def __init__(self, PrunedCorpus pruned, dict entries):
        """`entries` are those of a `FreeEnd`."""
        self.pruned = pruned
        attach(pruned.fst.control.budget, self.following, self.ends, self.origins)
        self.following.assign_zeros(pruned.fst.arcs.size)
        for arc, following in entries.items():
            self.following[arc] = following

    cdef int read(self, ExtensionFinder snapshots, Buffer[Row]* rows) except -1 nogil:
        """Reads the ends, and makes the empty suffix's rows, one at the end of each stretch.

        Returns False if anything other than the free end may follow a snapshot.
        """
        cdef Extension snapshot
        cdef size_t at, arc
        self.ends.size = self.origins.size = rows.size = self.firsts = 0
        while snapshots.next_batch():
            poll(self.pruned.fst.control)
            for at in range(snapshots.batch_size):
                snapshot = snapshots.batch[at]
                arc = arc_of(snapshot.place)
                if self.following[arc]:
                    add_end(self, position_of(snapshot.place), arc, snapshot.serial, rows)
                elif self.pruned.fst.arcs[arc].growths >> ELEMENT & 1:
                    return False
        close_stretch(self, rows)
        return True

    cdef int copy(self, PrefixEnds other) except -1:
        self.ends.size = self.origins.size = 0
        self.ends.append(other.ends.data, other.ends.size)
        self.origins.append(other.origins.data, other.origins.size)
        self.firsts = other.firsts
        return 0

    cdef int64_t support(self, const Row* row, const Row* stop) noexcept nogil:
        """The weight of the serials with an end that one of the rows can follow."""
        cdef int64_t support = 0
        cdef uint32_t counted = 0
        cdef const Row* first
        cdef const Row* other
        cdef const End* end
        while row != stop:
            first, row = row, next_stretch(row, stop)
            end = &self.ends[first.stretch]
            while end.serial:
                other = first
                while other != row and end.serial != counted:
                    if end.position < other.position and end.following >> other.element & 1:
                        support, counted = support + end.weight, end.serial
                    other += 1
                end += 1
        return support


cdef inline int add_end(
    PrefixEnds self, uint64_t position, size_t arc, uint32_t serial, Buffer[Row]* rows
) except -1 nogil:
    cdef int64_t weight = weight_of(self.pruned.weights, serial)
    cdef uint64_t stop = position
    if not rows.size or position >= rows.data[rows.size - 1].position:
        close_stretch(self, rows)
        while code_at(self.pruned.cells, stop):
            stop += 1
        rows.push(Row(stop, self.origins.size, self.ends.size, 0, 0))
        self.origins.push(Origin(0, 0))
    if not self.ends.size or self.ends[self.ends.size - 1].serial != serial:
        self.origins.push(Origin(position, weight))
    self.ends.push(End(position, self.following[arc], weight, serial))
    self.firsts |= self.following[arc]
    return 0


cdef int close_stretch(PrefixEnds self, Buffer[Row]* rows) except -1 nogil:
    if not rows.size:
        return 0
    cdef Row* row = rows.data + rows.size - 1
    cdef size_t at
    self.ends.push(End(0, 0, 0, 0))
    if self.ends.size >= UINT32_MAX:
        with gil:
            raise MemoryError
    sort(self.origins.data + row.origin + 1, self.origins.data + self.origins.size, &is_earlier)
    for at in range(row.origin + 1, self.origins.size):
        self.origins[at].weight += self.origins[at - 1].weight
    row.origin = self.origins.size - 1
    return 0


cdef bint is_earlier(const Origin& a, const Origin& b) noexcept nogil:
    return a.position < b.position
