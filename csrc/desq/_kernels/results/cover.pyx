"""Finds the patterns that are a generalized subsequence of another pattern of their class.

Patterns arrive sorted by class, then by falling length, then by their ids. The patterns of one
class and length, the targets, are thus a matrix that can be searched like a trie: a node is a
range of rows. Each possible cover, a source, walks the nodes that embed in it. The walk skips
ranges whose rows are all covered, and embeddings that leave too few items for the rest of a row.
Covering is transitive, so only uncovered patterns are needed as sources.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.algorithm cimport binary_search, sort
from libcpp.vector cimport vector

import numpy as np

cdef enum:
    FEW_ROWS = 4  # a node this small has its rows tested one by one
    WORK_BETWEEN_REPORTS = 1 << 21

cdef struct Node:
    int64_t start  # the rows that share their first `depth` items
    int64_t end
    int64_t depth
    int64_t position  # where the leftmost embedding of those items ends in the source


@cython.final
cdef class Ancestry:
    """For each item, itself and its ancestors that occur in patterns, listed on first use."""

    cdef const int64_t[::1] parent_offsets
    cdef const int32_t[::1] parent_ids
    cdef const uint8_t[::1] occurs
    cdef int64_t[::1] starts
    cdef int32_t[::1] counts  # 0 until the item is listed
    cdef int32_t[::1] reached_from
    cdef vector[int32_t] lists
    cdef vector[int32_t] pending

    def __init__(self, parent_offsets, parent_ids, occurs):
        self.parent_offsets, self.parent_ids, self.occurs = parent_offsets, parent_ids, occurs
        self.starts = np.zeros(len(occurs), np.int64)
        self.counts = np.zeros(len(occurs), np.int32)
        self.reached_from = np.full(len(occurs), -1, np.int32)

    cdef int64_t list_once(self, int32_t item) except -1 nogil:
        """Returns the work done."""
        cdef int64_t edge, work = 1, start = self.lists.size()
        cdef int32_t node, parent
        if self.counts[item]:
            return work
        self.pending.push_back(item)
        while not self.pending.empty():
            node = self.pending.back()
            self.pending.pop_back()
            work += 1
            if self.occurs[node]:
                self.lists.push_back(node)
            for edge in range(self.parent_offsets[node], self.parent_offsets[node + 1]):
                parent = self.parent_ids[edge]
                if self.reached_from[parent] != item:
                    self.reached_from[parent] = item
                    self.pending.push_back(parent)
        sort(self.lists.begin() + start, self.lists.end())
        self.starts[item], self.counts[item] = start, self.lists.size() - start
        return work

    cdef inline bint generalizes(self, int32_t general, int32_t item) noexcept nogil:
        cdef const int32_t* first = self.lists.data() + self.starts[item]
        return general == item or binary_search(first, first + self.counts[item], general)


@cython.final
cdef class Search:
    cdef const int32_t[::1] items
    cdef const int64_t[::1] offsets
    cdef Ancestry ancestry
    cdef object report
    cdef int64_t work

    # For an uncovered row itself; for a covered row, a later row on the way to an uncovered one.
    cdef int64_t[::1] onward
    cdef int64_t[::1] tried_at  # for each item, the last node that tried it as a child
    cdef int64_t node_number
    cdef vector[Node] pending

    cdef int64_t first_target
    cdef int64_t end_target
    cdef int64_t length
    cdef const int32_t* matrix

    cdef inline int spend(self, int64_t work) except -1 nogil:
        self.work += work
        if self.work >= WORK_BETWEEN_REPORTS:
            self.work = 0
            with gil:
                PyErr_CheckSignals()
                self.report(self.first_target)
        return 0

    cdef inline int64_t next_uncovered(self, int64_t row) noexcept nogil:
        while self.onward[row] != row:
            self.onward[row] = self.onward[self.onward[row]]
            row = self.onward[row]
        return row

    cdef inline bint has_targets(self) noexcept nogil:
        return self.next_uncovered(self.first_target) < self.end_target

    cdef inline const int32_t* target(self, int64_t row) noexcept nogil:
        return self.matrix + (row - self.first_target) * self.length

    cdef inline int64_t first_row_from(self, Node node, int32_t item) noexcept nogil:
        """The node's first row whose next item is at least `item`."""
        cdef int64_t half, row = node.start, count = node.end - node.start
        while count > 1:
            half = count >> 1
            row += half if self.target(row + half - 1)[node.depth] < item else 0
            count -= half
        return row + (self.target(row)[node.depth] < item)

    cdef int run_class(self, int64_t start, int64_t end) except -1 nogil:
        cdef vector[int64_t] survivors
        cdef int64_t row, i, first_longer, older_survivors = 0
        self.first_target = self.end_target = start
        while self.end_target < end:
            first_longer, self.first_target = self.first_target, self.end_target
            self.length = self.offsets[self.first_target + 1] - self.offsets[self.first_target]
            self.matrix = &self.items[self.offsets[self.first_target]]
            while self.end_target < end and (
                self.offsets[self.end_target + 1] - self.offsets[self.end_target] == self.length
            ):
                self.end_target += 1

            # The next longer patterns skip few items, so they are cheap even where covered
            # themselves, and they leave few targets for the costly walks of the much longer ones.
            for row in range(self.first_target - 1, first_longer - 1, -1):
                self.cover_by(row)
            if self.ancestry.parent_ids.shape[0]:
                for row in range(self.end_target - 1, self.first_target - 1, -1):
                    if self.onward[row] == row:
                        self.cover_by(row)
            for i in range(older_survivors - 1, -1, -1):
                self.cover_by(survivors[i])

            older_survivors = survivors.size()
            for row in range(self.first_target, self.end_target):
                if self.onward[row] == row:
                    survivors.push_back(row)
        return 0

    cdef int cover_by(self, int64_t source_row) except -1 nogil:
        cdef const int32_t* source = &self.items[self.offsets[source_row]]
        cdef int64_t i, row, size = self.offsets[source_row + 1] - self.offsets[source_row]
        cdef Node node
        if not self.has_targets():
            return self.spend(1)
        for i in range(size):
            self.spend(self.ancestry.list_once(source[i]))
        self.pending.push_back(Node(self.first_target, self.end_target, 0, 0))
        while not self.pending.empty():
            node = self.pending.back()
            self.pending.pop_back()
            if node.end - node.start > FEW_ROWS and node.depth < self.length:
                self.push_children(node, source, size)
                continue
            self.spend(size - node.position)
            for row in range(node.start, node.end):
                if self.onward[row] == row != source_row and self.embeds(row, node, source, size):
                    self.onward[row] = row + 1
        return 0

    cdef int push_children(self, Node node, const int32_t* source, int64_t size) except -1 nogil:
        cdef int64_t position, i, start, end
        cdef int32_t item
        cdef const int32_t* ancestors
        self.node_number += 1
        for position in range(node.position, size - (self.length - node.depth) + 1):
            ancestors = self.ancestry.lists.data() + self.ancestry.starts[source[position]]
            self.spend(self.ancestry.counts[source[position]])
            for i in range(self.ancestry.counts[source[position]]):
                item = ancestors[i]
                if self.tried_at[item] == self.node_number:
                    continue
                self.tried_at[item] = self.node_number
                start = self.next_uncovered(self.first_row_from(node, item))
                if start < node.end and self.target(start)[node.depth] == item:
                    end = self.first_row_from(Node(start, node.end, node.depth, 0), item + 1)
                    self.pending.push_back(Node(start, end, node.depth + 1, position + 1))
        return 0

    cdef bint embeds(
        self, int64_t row, Node node, const int32_t* source, int64_t size
    ) noexcept nogil:
        cdef const int32_t* target = self.target(row)
        cdef int64_t depth = node.depth, position = node.position
        while 0 < self.length - depth <= size - position:
            depth += self.ancestry.generalizes(target[depth], source[position])
            position += 1
        return depth == self.length


def uncovered_rows(
    const int32_t[::1] items,
    const int64_t[::1] offsets,
    const int64_t[::1] classes,
    parent_offsets,
    parent_ids,
    report,
):
    """Returns the rows that no other row of their class covers; calls `report(rows done)`."""
    cdef int64_t i, start = 0, count = classes.shape[0]
    occurs = np.zeros(len(parent_offsets) - 1, np.uint8)
    cdef uint8_t[::1] marks = occurs
    cdef Search search = Search()
    search.items, search.offsets, search.report = items, offsets, report
    search.ancestry = Ancestry(parent_offsets, parent_ids, occurs)
    search.tried_at = np.zeros(len(occurs), np.int64)
    search.onward = onward = np.arange(count + 1, dtype=np.int64)
    with nogil:
        for i in range(items.shape[0]):
            marks[items[i]] = 1
        for i in range(1, count + 1):
            if i == count or classes[i] != classes[start]:
                search.run_class(start, i)
                start = i
    return np.flatnonzero(onward[:count] == np.arange(count))
