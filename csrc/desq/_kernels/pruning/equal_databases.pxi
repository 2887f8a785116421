"""Prunes subtrees without closed patterns, for any automaton.

This is CloSpan's test (Yan, Han and Afshar, SDM 2003). If a pattern and a cover of it have the same
projected database, each extension of the pattern has a cover of equal support.
"""

from libc.string cimport memcmp
from libcpp.algorithm cimport sort

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT, Span, is_ancestor
from desq._kernels.base cimport VARINT_OVERRUN, attach, poll, write_varint
from desq._kernels.projection cimport Extension, arc_of, position_of


cdef enum:
    MOST_OWNERS_ASKED = 256  # avoids quadratic time when many closed patterns share a database
    SNAPSHOT_BYTES = 3 * VARINT_OVERRUN
    BYTES_PER_OWNER = 96  # with a database's entries, and the buffers' slack


cdef struct Items:
    const int32_t* start
    const int32_t* stop


cdef int rank_covers_first(Fst fst, Buffer[int32_t]* ranks) except -1:
    """Ranks the outputs of one event so that a search meets its whole set before the subsets.

    A set grows in the order of its items' text, and an ancestor is covered by its descendant.
    """
    cdef int32_t item, frequent = fst.alphabet.frequent
    cdef size_t at
    if fst.joins is None:
        for item in range(frequent):
            ranks.push(frequent - item)
        return 0
    ranks.append(fst.relations.text_rank.data, frequent)
    for at in range(fst.relations.ancestors.size):
        item = fst.relations.ancestors[at]
        ranks.data[item] = fst.relations.text_rank[item] + frequent
    return 0


def put_covers_first(Fst fst):
    """Sorts each basket's outputs by the ranks of `rank_covers_first`."""
    cdef int32_t* outputs = fst.alphabet.outputs.data
    cdef Buffer[int32_t] ranks
    cdef Span span
    cdef size_t at
    if fst.joins is None or not fst.reads_events:
        return
    attach(fst.control.budget, ranks)
    rank_covers_first(fst, &ranks)
    for at in range(fst.alphabet.outputs.size):
        outputs[at] = ranks[outputs[at]]
    for at in range(fst.alphabet.spans.size):
        span = fst.alphabet.spans[at]
        sort(outputs + span.start, outputs + span.start + span.size)
    for at in range(fst.alphabet.outputs.size):
        outputs[at] = fst.relations.by_text[outputs[at] % fst.alphabet.frequent]


cdef class EqualDatabases:
    """A per-thread cache of projected databases and the patterns that had them."""

    def __init__(self, Fst fst, size_t most_bytes):
        self.fst, self.most_bytes = fst, most_bytes
        self.hashes = KeySet(1, fst.control)
        attach(fst.control.budget, self.seen, self.coded, self.owners, self.items)
        fst.relate_items()
        self.has_related_outputs = has_related_outputs(fst)

    cdef Py_ssize_t find_cover(
        self, const Choice* pattern, size_t length, int64_t support, ExtensionFinder snapshots
    ) except -1 nogil:
        """Returns 1 + the index of a cover in `owners`, or else records the pattern and returns 0.
        """
        cdef size_t start = make_room(self)
        cdef Seen* seen = find_database(self, start, code_database(self, snapshots))
        return find_owner(self, seen, pattern, length, support)

    cdef int has_cover(
        self, const Choice* pattern, size_t length, uint64_t kind, const uint64_t* words,
        size_t count,
    ) except -1 nogil:
        """Like `find_cover`, for a database of raw words. Databases of different `kind` differ."""
        cdef size_t at, start = make_room(self)
        cdef uint64_t hashed = mix(0, kind)
        for at in range(count):
            hashed = mix(hashed, words[at])
        self.coded.append(<const uint8_t*>&kind, sizeof(uint64_t))
        self.coded.append(<const uint8_t*>words, count * sizeof(uint64_t))
        cdef Seen* seen = find_database(self, start, hashed)
        return find_owner(self, seen, pattern, length, 0) > 0


cdef inline uint64_t mix(uint64_t hashed, uint64_t value) noexcept nogil:
    return (hashed ^ hashed >> 29 ^ value) * 0x9E3779B97F4A7C15ULL


cdef Py_ssize_t make_room(EqualDatabases self) except -1 nogil:
    """Empties the cache if it is full. Returns the offset at which the next database starts."""
    if self.coded.size + 4 * self.items.size + BYTES_PER_OWNER * self.owners.size > self.most_bytes:
        self.seen.size = self.coded.size = self.owners.size = self.items.size = 0
        self.hashes.clear()
    return self.coded.size


cdef Py_ssize_t find_owner(
    EqualDatabases self, Seen* seen, const Choice* pattern, size_t length, int64_t support
) except -1 nogil:
    if seen == NULL:
        return 0
    cdef Owner new = Owner(self.items.size, length, support, seen.newest)
    cdef size_t at
    for at in range(length):
        self.items.push(pattern[at].item)
    at = seen.newest
    for _ in range(MOST_OWNERS_ASKED):
        if not at:
            break
        if covers(self, items_of(self, self.owners[at - 1]), items_of(self, new)):
            self.items.size = new.start
            return at
        at = self.owners[at - 1].older
    self.owners.push(new)
    seen.newest = self.owners.size
    return 0


cdef bint has_related_outputs(Fst fst) except -1:
    cdef Buffer[uint8_t] is_output
    cdef const int64_t* offsets = fst.relations.ancestor_offsets.data
    cdef size_t at
    cdef int64_t k
    attach(fst.control.budget, is_output)
    is_output.assign(fst.alphabet.frequent, not fst.reads_events)
    for at in range(fst.alphabet.outputs.size):
        is_output[fst.alphabet.outputs[at]] = True
    for at in range(is_output.size):
        for k in range(offsets[at], offsets[at + 1]):
            if is_output[at] and is_output[fst.relations.ancestors[k]]:
                return True
    return False


cdef Seen* find_database(EqualDatabases self, size_t start, uint64_t hashed) except? NULL nogil:
    """Looks up the database just encoded, and keeps it if new. Returns NULL on a hash collision."""
    cdef size_t size = self.coded.size - start, number = self.hashes.add(&hashed)
    if number == self.seen.size:
        self.seen.push(Seen(start, size, 0))
        return &self.seen[number]
    cdef Seen* seen = &self.seen[number]
    self.coded.size = start
    if seen.size != size or memcmp(self.coded.data + seen.start, self.coded.data + start, size):
        return NULL
    return seen


cdef uint64_t code_database(EqualDatabases self, ExtensionFinder snapshots) except? 0 nogil:
    """Encodes and hashes a database, with target states for arcs: only those decide what follows.
    """
    cdef uint64_t step, state, hashed = 0
    cdef Extension snapshot, last = Extension(0, 0, 0)
    cdef uint8_t* end
    cdef size_t at
    while snapshots.next_batch():
        poll(self.fst.control)
        end = self.coded.extend(SNAPSHOT_BYTES * snapshots.batch_size)
        for at in range(snapshots.batch_size):
            snapshot = snapshots.batch[at]
            step = position_of(snapshot.place ^ last.place) << 1 | (snapshot.serial != last.serial)
            state = self.fst.arcs[arc_of(snapshot.place)].target
            end = write_varint(write_varint(end, step), state)
            if self.fst.is_timed:
                end = write_varint(end, snapshot.item)
                state ^= <uint64_t>snapshot.item << 24
            hashed = mix(hashed, step ^ state << 32)
            last = snapshot
        self.coded.size = end - self.coded.data
    return hashed


cdef inline Items items_of(EqualDatabases self, Owner owner) noexcept nogil:
    return Items(self.items.data + owner.start, self.items.data + owner.start + owner.length)


cdef inline Items take_last_element(Items* pattern) noexcept nogil:
    cdef const int32_t* stop = pattern.stop
    pattern.stop -= 1
    while pattern.stop[0] & JOINED_BIT:
        pattern.stop -= 1
    return Items(pattern.stop, stop)


cdef bint covers(EqualDatabases self, Items cover, Items pattern) noexcept nogil:
    """Whether `cover` covers `pattern`, even after the same items join the last sets of both."""
    cdef Items element
    if cover.stop - cover.start < pattern.stop - pattern.start and not self.has_related_outputs:
        return False
    if self.fst.joins is not None and not may_grow_alike(
        self, take_last_element(&cover), take_last_element(&pattern)
    ):
        return False
    while pattern.stop != pattern.start:
        element = take_last_element(&pattern)
        while True:
            if cover.stop == cover.start:
                return False
            if covers_element(self, take_last_element(&cover), element):
                break
    return True


cdef inline bint may_grow_alike(EqualDatabases self, Items cover, Items element) noexcept nogil:
    """Whether the same items can join both sets, which depends on name order and ancestry."""
    cdef size_t size = element.stop - element.start
    if self.has_related_outputs:
        return cover.stop - cover.start == size and not memcmp(cover.start, element.start, 4 * size)
    return (
        not ((cover.stop - 1)[0] ^ (element.stop - 1)[0]) & ITEM_MASK
        and covers_element(self, cover, element)
    )


cdef inline bint covers_element(EqualDatabases self, Items cover, Items element) noexcept nogil:
    cdef const int32_t* held
    cdef int32_t item
    while element.start != element.stop:
        item, held = element.start[0] & ITEM_MASK, cover.start
        while held[0] & ITEM_MASK != item and not (
            self.has_related_outputs and is_ancestor(self.fst.relations, item, held[0] & ITEM_MASK)
        ):
            held += 1
            if held == cover.stop:
                return False
        element.start += 1
    return True
