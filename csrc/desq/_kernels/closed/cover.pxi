"""Finds the patterns that are a generalized subsequence of another pattern of their class.

Patterns arrive sorted by class, then by falling length, then by their ids. The patterns of one
class and length, the targets, are thus a matrix that can be searched like a trie: a node is a
range of rows. Each possible cover, a source, walks the nodes that embed in it. The walk skips
ranges whose rows are all covered, and embeddings that leave too few items for the rest of a row.
Covering is transitive, so only uncovered patterns are needed as sources.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from desq._kernels.automaton cimport ITEM_MASK, JOINED_BIT
from desq._kernels.base cimport Buffer, Control, attach, data_of, poll
from desq._kernels.results cimport Flat, flat_of

import numpy as np


cdef enum:
    FEW_ROWS = 4  # a node this small has its rows tested one by one

cdef struct Node:
    int64_t start  # the rows that share their first `depth` items
    int64_t end
    int64_t depth
    int64_t position  # the source's first element after the leftmost embedding of those items


def uncovered_by_index(
    items, offsets, classes, may_cover, closures, dictionary, bint has_sets, Control control
):
    """Returns the rows that no row of their class covers, of those in the mask `may_cover`."""
    cdef const int64_t* class_of = <int64_t*>data_of(classes, 8)
    cdef int64_t row, start = 0, count = len(classes)
    onward = np.arange(count + 1, dtype=np.int64)
    cdef Search search = Search(items, offsets, onward, closures, has_sets, control)
    # An item with two parents covers the set of both, which is the longer pattern.
    cdef bint shorter_may_cover = (
        has_sets and closures.has_ancestors and np.diff(dictionary.parent_offsets).max() > 1
    )
    search.may_cover = <uint8_t*>data_of(may_cover, 1)
    with nogil:
        for row in range(1, count + 1):
            if row == count or class_of[row] != class_of[start]:
                cover_class(search, start, row)
                if shorter_may_cover:
                    cover_by_shorter(search, start, row)
                start = row
    return np.flatnonzero(onward[:count] == np.arange(count))


@cython.final
cdef class Search:
    cdef Control control
    cdef Flat patterns
    cdef const uint8_t* may_cover
    cdef Closures closures
    cdef bint has_sets

    # By row: itself if uncovered, or else a later row on the way to the next uncovered one.
    cdef int64_t* onward
    cdef Buffer[int64_t] tried_at  # for each item, the last node that tried it as a child
    cdef int64_t node_number
    cdef Buffer[Node] pending
    cdef Buffer[int64_t] survivors

    cdef int64_t first_target, end_target, length
    cdef const int32_t* matrix
    cdef Buffer[int64_t] rarest_at  # by item: `end_target`, if it is the rarest item of a target

    def __init__(self, items, offsets, onward, Closures closures, bint has_sets, Control control):
        self.control, self.patterns = control, flat_of(items, offsets)
        self.closures, self.has_sets = closures, has_sets
        self.onward = <int64_t*>data_of(onward, 8)
        attach(control.budget, self.tried_at, self.rarest_at, self.pending, self.survivors)
        self.tried_at.assign_zeros(closures.starts.size)
        self.rarest_at.assign_zeros(closures.starts.size)


cdef int cover_class(Search self, int64_t start, int64_t end) except -1 nogil:
    cdef int64_t row, i
    self.end_target = start
    self.survivors.size = 0
    while self.end_target < end:
        next_targets(self, end)
        if self.closures.has_ancestors:
            for row in reversed(range(self.first_target, self.end_target)):
                if self.onward[row] == row:
                    cover_by(self, row)
        for i in reversed(range(self.survivors.size)):
            cover_by(self, self.survivors[i])
        for row in range(self.first_target, self.end_target):
            if self.onward[row] == row and self.may_cover[row]:
                self.survivors.push(row)
        self.control.work_done.store(self.end_target)
    return 0


cdef int cover_by_shorter(Search self, int64_t start, int64_t end) except -1 nogil:
    cdef size_t i
    self.end_target = start
    while self.end_target < end:
        next_targets(self, end)
        for i in range(self.survivors.size):
            if self.survivors[i] >= self.end_target:
                cover_by(self, self.survivors[i])
    return 0


cdef void next_targets(Search self, int64_t end) noexcept nogil:
    cdef const int64_t* offsets = self.patterns.offsets
    cdef int64_t at, rarest, row = self.end_target
    self.first_target, self.length = row, offsets[row + 1] - offsets[row]
    self.matrix = self.patterns.items + offsets[row]
    while row < end and offsets[row + 1] - offsets[row] == self.length:
        row += 1
    self.end_target = row
    for row in range(self.first_target, self.end_target):
        rarest = 0
        for at in range(offsets[row], offsets[row + 1]):
            rarest = max(rarest, self.patterns.items[at] & ITEM_MASK)  # ids run by frequency
        self.rarest_at[rarest] = self.end_target


cdef inline int64_t next_uncovered(Search self, int64_t row) noexcept nogil:
    while self.onward[row] != row:
        self.onward[row] = self.onward[self.onward[row]]
        row = self.onward[row]
    return row


cdef inline const int32_t* target(Search self, int64_t row) noexcept nogil:
    return self.matrix + (row - self.first_target) * self.length


cdef inline int64_t first_row_from(Search self, Node node, int32_t item) noexcept nogil:
    """The node's first row whose next item is at least `item`."""
    cdef int64_t half, row = node.start, count = node.end - node.start
    while count > 1:
        half = count >> 1
        row += half if target(self, row + half - 1)[node.depth] < item else 0
        count -= half
    return row + (target(self, row)[node.depth] < item)


cdef inline bint has_rarest_item(Search self, int64_t source) noexcept nogil:
    """Whether the source has some target's rarest item, which it needs to cover that target."""
    cdef Closure closure
    cdef int64_t at, i
    for at in range(self.patterns.offsets[source], self.patterns.offsets[source + 1]):
        closure = of_item(self.closures, self.patterns.items[at] & ITEM_MASK)
        for i in range(closure.stop - closure.start):
            if self.rarest_at[closure.start[i]] == self.end_target:
                return True
    return False


cdef int cover_by(Search self, int64_t source) except -1 nogil:
    cdef int64_t row, start = self.patterns.offsets[source]
    cdef Node node
    if not self.may_cover[source] or next_uncovered(self, self.first_target) >= self.end_target:
        return 0
    if not has_rarest_item(self, source):
        return 0
    self.closures.load(self.patterns.items + start, self.patterns.offsets[source + 1] - start)
    self.pending.push(Node(self.first_target, self.end_target, 0, 0))
    while self.pending.size:
        poll(self.control)
        self.pending.size -= 1
        node = self.pending.data[self.pending.size]
        if node.end - node.start > FEW_ROWS and node.depth < self.length:
            push_children(self, node)
            continue
        for row in range(node.start, node.end):
            if self.onward[row] == row != source and embeds(self, target(self, row), node):
                self.onward[row] = row + 1
    return 0


cdef int push_children(Search self, Node node) except -1 nogil:
    cdef int64_t position, size = self.closures.elements.size
    cdef const int32_t* items = target(self, node.start)
    cdef int64_t needed_later = 0 if self.has_sets else self.length - node.depth - 1
    self.node_number += 1
    for position in range(node.position, size - needed_later):
        push_children_in(self, node, position, 0)
    if node.depth and target(self, node.end - 1)[node.depth] & JOINED_BIT:
        self.node_number += 1
        for position in range(node.position - 1, size):
            if holds(self, position, items, element_start(items, node.depth - 1), node.depth):
                push_children_in(self, node, position, JOINED_BIT)
    return 0


cdef inline int push_children_in(
    Search self, Node node, int64_t position, int32_t mark
) except -1 nogil:
    """Pushes the children whose next item is covered by one element of the source."""
    cdef Closure closure = self.closures.elements[position]
    cdef int64_t i, start, end
    cdef int32_t item
    for i in range(closure.stop - closure.start):
        if self.tried_at[closure.start[i]] == self.node_number:
            continue
        self.tried_at[closure.start[i]] = self.node_number
        item = closure.start[i] | mark
        start = next_uncovered(self, first_row_from(self, node, item))
        if start < node.end and target(self, start)[node.depth] == item:
            end = first_row_from(self, Node(start, node.end, node.depth, 0), item + 1)
            self.pending.push(Node(start, end, node.depth + 1, position + 1))
    return 0


cdef inline int64_t element_start(const int32_t* items, int64_t at) noexcept nogil:
    while items[at] & JOINED_BIT:
        at -= 1
    return at


cdef inline bint holds(
    Search self, int64_t position, const int32_t* items, int64_t start, int64_t stop
) noexcept nogil:
    cdef int64_t at
    for at in range(start, stop):
        if not has_item(self.closures.elements[position], items[at] & ITEM_MASK):
            return False
    return True


cdef inline bint embeds(Search self, const int32_t* items, Node node) noexcept nogil:
    cdef int64_t stop, depth = node.depth, position = node.position
    cdef int64_t size = self.closures.elements.size
    if not self.has_sets:
        while 0 < self.length - depth <= size - position:
            depth += has_item(self.closures.elements[position], items[depth])
            position += 1
        return depth == self.length
    if depth < self.length and items[depth] & JOINED_BIT:
        depth, position = element_start(items, depth), position - 1
    while depth < self.length and position < size:
        stop = depth + 1
        while stop < self.length and items[stop] & JOINED_BIT:
            stop += 1
        depth = stop if holds(self, position, items, depth, stop) else depth
        position += 1
    return depth == self.length
