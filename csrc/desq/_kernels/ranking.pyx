"""The support that a pattern needs. For top k it rises, as the best patterns so far are kept."""

from libc.string cimport memcmp

from desq._kernels.buffer cimport data_of
from desq._kernels.control cimport Control


cdef class Ranking:
    def __init__(self, int64_t min_support, size_t top_k, texts, Control control):
        """`texts` holds the items' UTF-8 and its offsets. They settle ties."""
        self.threshold.store(min_support)
        self.top_k, self.texts = top_k, texts
        self.text = <uint8_t*>data_of(texts[0], 1)
        self.text_offsets = <int64_t*>data_of(texts[1], 8)
        self.heap.attach(control.budget)
        self.items.attach(control.budget)
        self.spare_items.attach(control.budget)

    @property
    def min_support(self):
        return self.threshold.load()

    def __len__(self):
        return self.heap.size

    cdef int compare_items(self, int32_t a, int32_t b) noexcept nogil:
        cdef int64_t size_a = self.text_offsets[a + 1] - self.text_offsets[a]
        cdef int64_t size_b = self.text_offsets[b + 1] - self.text_offsets[b]
        cdef int order = 0
        if size_a and size_b:
            order = memcmp(
                self.text + self.text_offsets[a], self.text + self.text_offsets[b],
                min(size_a, size_b),
            )
        return order if order else (size_a > size_b) - (size_a < size_b)

    cdef bint could_enter(self, const int32_t* items, size_t length, int64_t support) noexcept nogil:
        self.lock.lock()
        cdef bint wanted = self.heap.size < self.top_k or beats(self, items, length, support, 0)
        self.lock.unlock()
        return wanted

    cdef int offer(self, const int32_t* items, size_t length, int64_t support) except -1 nogil:
        """Returns whether the pattern was kept."""
        self.lock.lock()
        try:
            return insert(self, items, length, support)
        finally:
            self.lock.unlock()


cdef inline bint beats(
    Ranking self, const int32_t* items, size_t length, int64_t support, size_t entry
) noexcept nogil:
    cdef Ranked other = self.heap[entry]
    cdef size_t at
    if support != other.support:
        return support > other.support
    for at in range(min(length, other.length)):
        if items[at] != self.items[other.start + at]:
            return self.compare_items(items[at], self.items[other.start + at]) < 0
    return length < other.length


cdef inline bint entry_beats(Ranking self, size_t entry, size_t other) noexcept nogil:
    cdef Ranked ranked = self.heap[entry]
    return beats(self, &self.items[ranked.start], ranked.length, ranked.support, other)


cdef int insert(Ranking self, const int32_t* items, size_t length, int64_t support) except -1 nogil:
    cdef bint is_full = self.heap.size == self.top_k
    cdef size_t entry
    if is_full and not beats(self, items, length, support, 0):
        return False
    if self.items.size > 2 * self.live_items + 1024:
        compact(self)
    self.items.append(items, length)
    self.live_items += length
    if is_full:
        self.live_items -= self.heap[0].length
        self.heap[0] = Ranked(support, self.items.size - length, length)
        sift_down(self, 0)
    else:
        self.heap.push(Ranked(support, self.items.size - length, length))
        if self.heap.size < self.top_k:
            return True
        for entry in reversed(range(self.heap.size // 2)):
            sift_down(self, entry)
    self.threshold.store(max(self.threshold.load(), self.heap[0].support))
    return True


cdef void sift_down(Ranking self, size_t entry) noexcept nogil:
    cdef size_t child = 2 * entry + 1
    while child < self.heap.size:
        if child + 1 < self.heap.size and entry_beats(self, child, child + 1):
            child += 1
        if not entry_beats(self, entry, child):
            return
        self.heap[entry], self.heap[child] = self.heap[child], self.heap[entry]
        entry, child = child, 2 * child + 1


cdef int compact(Ranking self) except -1 nogil:
    """Drops the items of the patterns that were pushed out."""
    cdef size_t entry
    self.spare_items.resize(self.live_items)
    self.spare_items.size = 0
    for entry in range(self.heap.size):
        self.spare_items.append(&self.items[self.heap[entry].start], self.heap[entry].length)
        self.heap[entry].start = self.spare_items.size - self.heap[entry].length
    self.items.size = 0
    self.items.append(self.spare_items.data, self.spare_items.size)
    return 0
