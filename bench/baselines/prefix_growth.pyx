"""Prefix-growth with a maximum gap, a maximum length and hierarchies.

A projected database lists where a prefix ends, as varints. An entry is `delta << 1 | 1` and a
position if it moves on by `delta` sequences, or `delta << 1` if it moves on within a sequence.
A node is scanned twice: to count its children, and to project those that are frequent and may grow.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

cdef extern from *:
    """
    #if defined(__GNUC__)
    #define prefetch(address) __builtin_prefetch(address)
    #else
    #define prefetch(address) ((void)0)
    #endif
    """
    void prefetch(const void* address) noexcept nogil

cdef enum:
    BATCH = 256  # windows decoded ahead of their scan, so that their cache misses overlap

cdef struct Window:  # the items that may extend a prefix; those of a sequence do not overlap
    int64_t sequence
    const int32_t* origin  # the sequence's first item
    const int32_t* first
    const int32_t* end

cdef struct Cursor:
    const uint8_t* next  # NULL at the root, whose windows are the whole sequences
    const uint8_t* end
    int64_t sequence
    int64_t position

cdef struct Tally:
    int64_t support
    int64_t occurrences
    int64_t sequence  # the last one that added to the support

cdef struct Writer:
    uint8_t* next  # NULL unless the item is a frequent child of the node being projected
    int64_t sequence
    int64_t position

cdef struct Child:
    int32_t item
    int64_t support
    int64_t capacity
    uint8_t* begin
    uint8_t* end


cdef inline uint8_t* put_varint(uint8_t* out, uint64_t value) noexcept nogil:
    while value >= 128:
        out[0] = <uint8_t>(value | 128)
        out += 1
        value >>= 7
    out[0] = <uint8_t>value
    return out + 1


cdef inline int64_t take_varint(const uint8_t** source) noexcept nogil:
    cdef const uint8_t* byte = source[0]
    cdef int64_t value = byte[0] & 127
    cdef int shift = 7
    while byte[0] >= 128:
        byte += 1
        value |= <int64_t>(byte[0] & 127) << shift
        shift += 7
    source[0] = byte + 1
    return value


cdef inline int64_t varint_size(int64_t value) noexcept nogil:
    cdef int64_t size = 1
    while value >= 128:
        value >>= 7
        size += 1
    return size


cdef inline int32_t* add_to_tally(
    Tally* tallies, int32_t* seen, int32_t item, int64_t sequence, int64_t weight
) noexcept nogil:
    """Has no branch, as none could be predicted. Returns the new end of the seen items."""
    cdef Tally* tally = tallies + item
    seen[0] = item
    seen += tally.occurrences == 0
    tally.occurrences += 1
    tally.support += weight * (tally.sequence != sequence)
    tally.sequence = sequence
    return seen


cdef inline void add_entry(
    Writer* writer, int64_t sequence, int64_t position, bint only_first
) noexcept nogil:
    cdef uint8_t* out = writer.next
    if out == NULL:
        return
    if writer.sequence != sequence:
        out = put_varint(out, (sequence - writer.sequence) << 1 | 1)
        writer.next = put_varint(out, position)
        writer.sequence = sequence
    elif not only_first:
        writer.next = put_varint(out, (position - writer.position) << 1)
    writer.position = position


cdef class Search:
    """One search over a corpus's arrays. The gap is -1 if unbounded."""

    cdef const int32_t* items
    cdef const int64_t* offsets
    cdef const int64_t* weights
    cdef int64_t sequences, longest, min_support, max_gap, max_length, nodes
    cdef int32_t frequent  # the ids below it are frequent
    cdef bint generalize
    cdef vector[int64_t] output_offsets  # by item: its frequent ancestors, itself included
    cdef vector[int32_t] outputs
    cdef vector[int32_t] kept_items
    cdef vector[int64_t] kept_offsets
    cdef vector[Tally] tallies
    cdef vector[Writer] writers
    cdef vector[int32_t] seen
    cdef vector[int64_t] barren_in  # by item: the last node where it had no frequent child
    cdef Window windows[BATCH]
    cdef vector[int32_t] prefix
    cdef vector[int32_t] found_items
    cdef vector[int64_t] found_offsets
    cdef vector[int64_t] found_supports

    def __init__(
        self,
        const int32_t[::1] items,
        const int64_t[::1] offsets,
        const int64_t[::1] weights,
        const int64_t[::1] parent_offsets,
        const int32_t[::1] parent_ids,
        int32_t frequent,
        int64_t min_support,
        int64_t max_gap,
        int64_t max_length,
        bint generalize,
    ):
        cdef int64_t i
        self.found_offsets.push_back(0)
        if frequent == 0 or items.shape[0] == 0:
            return
        self.items, self.offsets = &items[0], &offsets[0]
        if weights is not None:
            self.weights = &weights[0]
        self.sequences = offsets.shape[0] - 1
        self.frequent, self.min_support = frequent, min_support
        self.max_gap, self.max_length = max_gap, max_length
        self.generalize = generalize and parent_ids.shape[0] > 0
        for i in range(self.sequences):
            self.longest = max(self.longest, offsets[i + 1] - offsets[i])
        # One more slot takes all infrequent items, which spares the scans a branch.
        self.tallies.resize(frequent + 1, Tally(0, 0, -1))
        self.writers.resize(frequent + 1, Writer(NULL, -1, 0))
        self.seen.resize(frequent + 2)
        self.barren_in.resize(frequent)
        if self.generalize:
            self.list_outputs(&parent_offsets[0], &parent_ids[0], parent_offsets.shape[0] - 1)
        elif max_gap < 0:
            self.drop_infrequent_items()
        self.grow(Cursor(NULL, NULL, -1, 0))

    def __len__(self):
        return self.found_supports.size()

    def arrays(self):
        """Copies of the patterns' items, offsets and supports."""
        return (
            np.array(self.found_items, np.int32),
            np.array(self.found_offsets, np.int64),
            np.array(self.found_supports, np.int64),
        )

    cdef int list_outputs(
        self, const int64_t* parent_offsets, const int32_t* parent_ids, int64_t size
    ) except -1:
        cdef int64_t item, edge, k, start
        cdef int32_t parent, ancestor
        self.output_offsets.reserve(size + 1)
        self.output_offsets.push_back(0)
        for item in range(size):  # parents come before their children
            start = self.outputs.size()
            for edge in range(parent_offsets[item], parent_offsets[item + 1]):
                parent = parent_ids[edge]
                for k in range(self.output_offsets[parent], self.output_offsets[parent + 1]):
                    ancestor = self.outputs[k]
                    self.outputs.push_back(ancestor)
            if parent_offsets[item + 1] - parent_offsets[item] > 1:
                sort(self.outputs.begin() + start, self.outputs.end())
                self.outputs.erase(
                    unique(self.outputs.begin() + start, self.outputs.end()), self.outputs.end()
                )
            if item < self.frequent:
                self.outputs.push_back(<int32_t>item)
            self.output_offsets.push_back(self.outputs.size())
        return 0

    cdef int drop_infrequent_items(self) except -1:
        """Where gaps are unbounded, such items would only be scanned past."""
        cdef int64_t sequence, i, kept = 0
        for i in range(self.offsets[self.sequences]):
            kept += self.items[i] < self.frequent
        self.kept_items.resize(kept + 1)
        self.kept_offsets.resize(self.sequences + 1)
        kept = 0
        for sequence in range(self.sequences):
            for i in range(self.offsets[sequence], self.offsets[sequence + 1]):
                self.kept_items[kept] = self.items[i]
                kept += self.items[i] < self.frequent
            self.kept_offsets[sequence + 1] = kept
        self.items, self.offsets = self.kept_items.data(), self.kept_offsets.data()
        return 0

    cdef bint grow(self, Cursor database) except -1:
        """Reports all frequent extensions of the prefix, and returns whether there is one."""
        cdef vector[Child] children
        cdef Child* child
        cdef uint8_t* arena = NULL
        cdef size_t i
        cdef bint may_grow = <int64_t>self.prefix.size() + 1 < self.max_length
        cdef int64_t capacity = self.find_children(database, children)
        if children.empty():
            return False
        if may_grow:
            arena = <uint8_t*>malloc(capacity)
            if arena == NULL:
                raise MemoryError
            self.project_children(database, children, arena)
        self.nodes += 1
        cdef int64_t node = self.nodes
        try:
            for i in range(children.size()):
                child = &children[i]
                self.prefix.push_back(child.item)
                self.found_items.insert(
                    self.found_items.end(), self.prefix.begin(), self.prefix.end()
                )
                self.found_offsets.push_back(self.found_items.size())
                self.found_supports.push_back(child.support)
                if may_grow and not self.has_barren_ancestor(child.item, node):
                    if not self.grow(Cursor(child.begin, child.end, -1, 0)):
                        self.barren_in[child.item] = node
                self.prefix.pop_back()
        finally:
            free(arena)
        return True

    cdef bint has_barren_ancestor(self, int32_t item, int64_t node) noexcept nogil:
        """What does not extend a pattern cannot extend one that is more specific."""
        cdef int64_t k
        if self.generalize:
            for k in range(self.output_offsets[item], self.output_offsets[item + 1]):
                if self.barren_in[self.outputs[k]] == node:
                    return True
        return False

    cdef int64_t find_children(self, Cursor database, vector[Child]& children) except -1:
        """Lists the frequent children, and returns a bound on their databases' bytes."""
        cdef int32_t* seen = self.seen.data()
        cdef int32_t* seen_end = self.count(database)
        cdef int32_t* kept_end = seen
        cdef Tally* tally
        cdef int64_t i, size, total = 0
        for i in range(seen_end - seen):
            tally = &self.tallies[seen[i]]
            if tally.support >= self.min_support and seen[i] < self.frequent:
                kept_end[0] = seen[i]
                kept_end += 1
            else:
                tally[0] = Tally(0, 0, -1)
        if self.generalize:
            sort(seen, kept_end)  # ancestors first, for has_barren_ancestor
        children.reserve(kept_end - seen)
        for i in range(kept_end - seen):
            tally = &self.tallies[seen[i]]
            size = tally.occurrences * varint_size(2 * self.longest) + min(
                tally.occurrences * varint_size(2 * self.sequences + 1),
                tally.occurrences + self.sequences // 64 + 1,
            )
            children.push_back(Child(seen[i], tally.support, size, NULL, NULL))
            total += size
            tally[0] = Tally(0, 0, -1)
        return total

    cdef void project_children(
        self, Cursor database, vector[Child]& children, uint8_t* arena
    ) noexcept nogil:
        cdef size_t i
        for i in range(children.size()):
            children[i].begin = arena
            self.writers[children[i].item] = Writer(arena, -1, 0)
            arena += children[i].capacity
        self.project(database)
        for i in range(children.size()):
            children[i].end = self.writers[children[i].item].next
            self.writers[children[i].item].next = NULL

    cdef int32_t* count(self, Cursor database) noexcept nogil:
        cdef Tally* tallies = self.tallies.data()
        cdef int32_t* seen = self.seen.data()
        cdef const int64_t* output_offsets = self.output_offsets.data()
        cdef const int32_t* outputs = self.outputs.data()
        cdef int32_t frequent = self.frequent
        cdef Window window
        cdef const int32_t* item
        cdef int64_t k, weight
        cdef int w, size = BATCH
        while size == BATCH:
            size = self.decode(&database)
            for w in range(size):
                window = self.windows[w]
                weight = 1 if self.weights == NULL else self.weights[window.sequence]
                item = window.first
                if self.generalize:
                    while item < window.end:
                        for k in range(output_offsets[item[0]], output_offsets[item[0] + 1]):
                            seen = add_to_tally(tallies, seen, outputs[k], window.sequence, weight)
                        item += 1
                else:
                    while item < window.end:
                        seen = add_to_tally(
                            tallies, seen, min(item[0], frequent), window.sequence, weight
                        )
                        item += 1
        return seen

    cdef void project(self, Cursor database) noexcept nogil:
        cdef Writer* writers = self.writers.data()
        cdef const int64_t* output_offsets = self.output_offsets.data()
        cdef const int32_t* outputs = self.outputs.data()
        cdef int32_t frequent = self.frequent
        cdef bint only_first = self.max_gap < 0  # what follows a later one follows the first
        cdef Window window
        cdef int32_t item
        cdef int64_t k, position
        cdef int w, size = BATCH
        while size == BATCH:
            size = self.decode(&database)
            for w in range(size):
                window = self.windows[w]
                if self.generalize:
                    for position in range(window.first - window.origin, window.end - window.origin):
                        item = window.origin[position]
                        for k in range(output_offsets[item], output_offsets[item + 1]):
                            add_entry(writers + outputs[k], window.sequence, position, only_first)
                else:
                    for position in range(window.first - window.origin, window.end - window.origin):
                        item = min(window.origin[position], frequent)
                        add_entry(writers + item, window.sequence, position, only_first)

    cdef int decode(self, Cursor* database) noexcept nogil:
        """Fills `windows` with the database's next entries, and returns how many there are."""
        cdef Cursor at = database[0]
        cdef Window* window
        cdef int64_t entry, first, end
        cdef int64_t reach = self.longest if self.max_gap < 0 else self.max_gap + 1
        cdef int size = 0
        while size < BATCH:
            if at.next == NULL:
                if at.sequence + 1 == self.sequences:
                    break
                at.sequence += 1
                first, end = 0, self.longest
            else:
                if at.next == at.end:
                    break
                entry = take_varint(&at.next)
                if entry & 1:
                    at.sequence += entry >> 1
                    at.position = take_varint(&at.next)
                    first = at.position + 1
                else:
                    first = at.position + 1 + max(reach, entry >> 1)
                    at.position += entry >> 1
                end = at.position + 1 + reach
            window = &self.windows[size]
            end = min(end, self.offsets[at.sequence + 1] - self.offsets[at.sequence])
            window.sequence = at.sequence
            window.origin = self.items + self.offsets[at.sequence]
            window.first = window.origin + min(first, end)
            window.end = window.origin + end
            prefetch(window.first)
            size += 1
        database[0] = at
        return size
