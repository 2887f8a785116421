"""Splits lines into items and looks them up, which several threads can do at once."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libcpp.vector cimport vector


cdef struct Unknown:  # a block is far smaller than 2**31 bytes
    int32_t item, start, length


@cython.final
cdef class Lines:
    """The trimmed items of those lines of a block that have any.

    The block is whole lines of UTF-8, each ended by a line feed. No name may be added to `names`
    while one of these is made.
    """

    cdef bytes block
    cdef Text start
    cdef Text end
    cdef NameTable names
    cdef vector[int32_t] ids
    cdef vector[int64_t] ends
    cdef vector[Unknown] unknown

    def __cinit__(self, bytes block not None, bint on_tabs, NameTable names not None):
        if len(block) >= 2**31 or not (block or b"\n").endswith(b"\n"):
            raise ValueError("not a block of whole lines")
        self.block, self.names = block, names
        self.start = block
        self.end = self.start + len(block)
        with nogil:
            self.split(on_tabs)

    cdef int split(self, bint on_tabs) except -1 nogil:
        cdef Text at = self.start
        cdef Text end = self.end
        cdef Text line_end = at
        cdef Text item_end
        cdef Name[BATCH] queue
        cdef int queued = 0
        cdef int64_t count = 0, ended = 0
        cdef char separator = c"\t" if on_tabs else c" "
        self.ids.reserve((end - at) // 4)
        while at < end:
            item_end = skip_word(at, end)
            if item_end == at:
                if at[0] == c"\n" and count > ended:
                    self.ends.push_back(count)
                    ended = count
                at += space_at(at, end)
                continue
            if on_tabs and item_end[0] != c"\t" and item_end[0] != c"\n":
                if line_end <= at:
                    line_end = find(at, end, c"\n")
                item_end = trim_end(at, find(at, line_end, c"\t"))
            set_name(&queue[queued], at, item_end - at, end, False)
            queued += 1
            count += 1
            if queued == BATCH:
                self.look_up(queue, queued)
                queued = 0
            at = item_end + 1 if item_end[0] == separator else item_end
        return self.look_up(queue, queued)

    cdef int look_up(self, const Name* queue, int count) except -1 nogil:
        cdef int32_t first = <int32_t>self.ids.size(), index
        cdef Unknown unknown
        self.ids.resize(first + count)
        self.names.find_batch(queue, count, self.ids.data() + first)
        for index in range(count):
            if self.ids[first + index] < 0:
                unknown.item, unknown.length = first + index, <int32_t>queue[index].length
                unknown.start = <int32_t>(queue[index].text - self.start)
                self.unknown.push_back(unknown)
        return 0

    def add_names(self):
        """Adds the names that were not found, in their order."""
        cdef Name[BATCH] queue
        cdef int32_t[BATCH] ids
        cdef const Unknown* batch
        cdef Py_ssize_t first, index, count, total = self.unknown.size()
        for first in range(0, total, BATCH):
            batch, count = &self.unknown[first], min(total - first, BATCH)
            for index in range(count):
                set_name(
                    &queue[index], self.start + batch[index].start, batch[index].length, self.end, 0
                )
            self.names.intern_batch(queue, <int>count, ids)
            for index in range(count):
                self.ids[batch[index].item] = ids[index]
        self.unknown.clear()

    def add_to(self, encoder):
        """Adds the lines as sequences, once their names are added."""
        if self.ids.size():
            encoder.add_ids(
                <int32_t[:self.ids.size():1]>self.ids.data(),
                <int64_t[:self.ends.size():1]>self.ends.data(),
            )
