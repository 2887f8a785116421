"""The support that a pattern needs. For top k it rises, as the best patterns so far are kept."""

from libc.stdint cimport uint64_t
from libc.string cimport memcmp

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT
from desq._kernels.base cimport Control, attach, data_of


cdef class Ranking:
    def __init__(self, int64_t min_support, size_t top_k, texts, Control control):
        """`texts` holds the items' UTF-8 and its offsets. They settle ties."""
        self.threshold.store(min_support)
        self.top_k, self.texts, self.score = top_k, texts, Score()
        self.text = <uint8_t*>data_of(texts[0], 1)
        self.text_offsets = <int64_t*>data_of(texts[1], 8)
        attach(control.budget, self.entries, self.items, self.spare_items)

    def rank_by(self, Score score, int64_t least_score, bint prefers_short):
        """The minimum support then applies to the count in the target group."""
        self.score, self.prefers_short = score, prefers_short
        self.threshold.store(self.threshold.load() * score.unit)
        raise_score(self, least_score)

    def follow(self, Trie guide, supports):
        """Wants only the patterns in `guide`, and writes their supports by node."""
        self.guide, self.guided_array = guide, supports
        self.guided_supports = <int64_t*>data_of(supports, 8)

    def keep_to(self, Shares shares):
        """Wants only the patterns that one part owns."""
        self.shares = shares

    @property
    def min_support(self):
        return self.threshold.load()

    cdef int compare_items(self, int32_t a, int32_t b) noexcept nogil:
        """Compares by name, except that an item that joins a set sorts after any that does not."""
        if (a ^ b) & JOINED_BIT:
            return 1 if a & JOINED_BIT else -1
        a, b = a & ITEM_MASK, b & ITEM_MASK
        cdef int64_t size_a = self.text_offsets[a + 1] - self.text_offsets[a]
        cdef int64_t size_b = self.text_offsets[b + 1] - self.text_offsets[b]
        cdef int order = 0
        if size_a and size_b:
            order = memcmp(
                self.text + self.text_offsets[a], self.text + self.text_offsets[b],
                min(size_a, size_b),
            )
        return order if order else (size_a > size_b) - (size_a < size_b)

    cdef bint could_enter(
        self, const int32_t* items, size_t length, int64_t support
    ) noexcept nogil:
        support -= support % self.score.unit  # at best, none is left in the other group
        cdef Ranked best = Ranked(self.score.of(support), support, 0, length)
        self.lock.lock()
        cdef bint wanted = beats_bound(self, items, best)
        self.lock.unlock()
        return wanted

    cdef int offer(self, const int32_t* items, size_t length, int64_t support) except -1 nogil:
        """Returns whether the pattern was kept."""
        if not self.score.may_reach(support, self.least_score.load()):
            return False
        cdef int64_t score = self.score.of(support)
        if score < self.least_score.load():
            return False
        self.lock.lock()
        try:
            if not beats_bound(self, items, Ranked(score, support, 0, length)):
                return False
            self.items.append(items, length)
            self.entries.push(Ranked(score, support, self.items.size - length, length))
            if self.entries.size >= self.top_k + self.has_bound * (self.top_k // 4 + 1):
                self.drop_the_rest()
            return True
        finally:
            self.lock.unlock()

    cdef int drop_the_rest(self) except -1 nogil:
        cdef size_t at
        cdef Ranked* entry
        if not self.top_k or self.entries.size < self.top_k:
            return 0
        select(self, self.top_k - 1)
        self.entries.size, self.has_bound = self.top_k, True
        raise_score(self, self.entries[self.top_k - 1].score)
        self.spare_items.reserve(self.items.size)  # so that no failure leaves entries half moved
        self.spare_items.size = 0
        for at in range(self.entries.size):
            entry = &self.entries[at]
            self.spare_items.append(&self.items[entry.start], entry.length)
            entry.start = self.spare_items.size - entry.length
        self.items.size = 0
        self.items.append(self.spare_items.data, self.spare_items.size)
        return 0


cdef void raise_score(Ranking self, int64_t score) noexcept nogil:
    self.least_score.store(score)
    self.threshold.store(max(self.threshold.load(), self.score.support_for(score)))


cdef inline bint beats(Ranking self, const int32_t* items, Ranked one, Ranked other) noexcept nogil:
    cdef size_t at
    if one.score != other.score:
        return one.score > other.score
    if one.support != other.support:
        return one.support > other.support
    if self.prefers_short and one.length != other.length:
        return one.length < other.length
    for at in range(min(one.length, other.length)):
        if items[at] != self.items[other.start + at]:
            return self.compare_items(items[at], self.items[other.start + at]) < 0
    return one.length < other.length


cdef inline bint beats_bound(Ranking self, const int32_t* items, Ranked entry) noexcept nogil:
    return not self.has_bound or beats(self, items, entry, self.entries[self.top_k - 1])


cdef void select(Ranking self, size_t place) noexcept nogil:
    """Quickselect: puts at `place` the entry that belongs there, and the better ones before it."""
    cdef Ranked* entries = self.entries.data
    cdef size_t at, split, low = 0, last = self.entries.size - 1
    cdef uint64_t random = last
    cdef Ranked entry
    while low < last:
        random = random * 6364136223846793005ULL + 1442695040888963407ULL
        at = low + (random >> 16) % (last - low + 1)
        entries[at], entries[last] = entries[last], entries[at]
        split = low
        for at in range(low, last):
            entry = entries[at]
            if beats(self, &self.items[entry.start], entry, entries[last]):
                entries[at], entries[split] = entries[split], entry
                split += 1
        entries[split], entries[last] = entries[last], entries[split]
        if split == place:
            return
        if split < place:
            low = split + 1
        else:
            last = split - 1
