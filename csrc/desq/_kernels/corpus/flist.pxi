"""Passes over a hierarchy and over all items of a corpus: depths, the f-list, new ids."""

from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint32_t

from desq._kernels.base cimport prefetch

import numpy as np

cdef enum:
    STEPS_PER_REPORT = 1 << 23
    LOOKAHEAD = 32  # items
    ITEMS_AT_ONCE = 1 << 10
    NO_PARENT = -1
    SEVERAL_PARENTS = -2


cdef struct NodeCount:  # all that counting needs of most nodes
    int64_t frequency
    uint32_t last_mark  # of the last sequence that held it
    int32_t parent


def rows_of_sorted(const int64_t[::1] keys, Py_ssize_t count):
    """Builds CSR offsets and entries from ascending keys `row << 32 | entry`, without repeats."""
    offsets, entries = np.empty(count + 1, np.int64), np.empty(keys.shape[0], np.int32)
    cdef int64_t[::1] starts = offsets
    cdef int32_t[::1] lows = entries
    cdef Py_ssize_t row, at = 0, size = 0
    with nogil:
        for row in range(count):
            starts[row] = size
            while at < keys.shape[0] and keys[at] >> 32 == row:
                lows[size] = <int32_t>keys[at]
                size += at == 0 or keys[at] != keys[at - 1]
                at += 1
        starts[count] = size
    return offsets, entries[:size]


def node_depths(const int64_t[::1] child_offsets, const int32_t[::1] child_ids):
    """The length of the longest path from each node up to a root; -1 on or below a cycle."""
    cdef Py_ssize_t count = child_offsets.shape[0] - 1
    result = np.zeros(count, np.int32)
    waiting = np.bincount(child_ids, minlength=count).astype(np.int32)
    cdef int32_t[::1] depth = result, waiting_parents = waiting
    cdef int32_t[::1] ready = np.empty(count, np.int32)
    cdef Py_ssize_t node, child, edge, top = 0
    with nogil:
        for node in range(count):
            if waiting_parents[node] == 0:
                ready[top] = node
                top += 1
        while top:
            top -= 1
            node = ready[top]
            for edge in range(child_offsets[node], child_offsets[node + 1]):
                child = child_ids[edge]
                depth[child] = max(depth[child], depth[node] + 1)
                waiting_parents[child] -= 1
                if waiting_parents[child] == 0:
                    ready[top] = child
                    top += 1
    result[waiting > 0] = -1
    return result


cdef inline Py_ssize_t count_upwards(
    NodeCount* nodes,
    int32_t* queue,
    Py_ssize_t size,
    uint32_t mark,
    int64_t weight,
    const int64_t* parent_offsets,
    const int32_t* parent_ids,
) noexcept nogil:
    """Counts the queue's unmarked nodes and their ancestors, and returns the steps taken.

    The test for a mark is branch-free, because its outcome is unpredictable.
    """
    cdef Py_ssize_t done = 0, edge
    cdef NodeCount* node
    cdef int64_t is_new
    cdef int32_t parent
    while done < size:
        node = nodes + queue[done]
        is_new, parent = node.last_mark != mark, node.parent
        node.last_mark = mark
        node.frequency += weight & -is_new
        if parent != SEVERAL_PARENTS:
            queue[size] = parent
            size += is_new & (parent != NO_PARENT)
            prefetch(nodes + max(parent, 0))
        elif is_new:
            for edge in range(parent_offsets[queue[done]], parent_offsets[queue[done] + 1]):
                queue[size] = parent_ids[edge]
                size += 1
        done += 1
    return done


def count_sequences(
    const int32_t[::1] items,
    const int64_t[::1] offsets,
    const int64_t[::1] weights,
    const int64_t[::1] parent_offsets,
    const int32_t[::1] parent_ids,
    report,
):
    """For each node, the weight of the sequences that hold it or a descendant.

    Calls `report(items_done)` several times a second.
    """
    cdef Py_ssize_t count = parent_offsets.shape[0] - 1, sequences = offsets.shape[0] - 1
    counts = np.empty((count + 1, sizeof(NodeCount) // sizeof(int64_t)), np.int64)
    cdef int64_t[:, ::1] count_view = counts
    cdef NodeCount* nodes = <NodeCount*>&count_view[0, 0]
    cdef int32_t[::1] queue = np.empty(parent_ids.shape[0] + ITEMS_AT_ONCE + 1, np.int32)
    cdef bint weighted = weights is not None
    cdef Py_ssize_t sequence = 0, start, position, size, steps, node
    cdef uint32_t mark = 0
    for node in range(count):
        size = parent_offsets[node + 1] - parent_offsets[node]
        nodes[node] = NodeCount(0, 0, SEVERAL_PARENTS if size else NO_PARENT)
        if size == 1:
            nodes[node].parent = parent_ids[parent_offsets[node]]
    cdef const int32_t* all_parents = &parent_ids[0] if parent_ids.shape[0] else NULL
    while sequence < sequences:
        with nogil:
            steps = 0
            while sequence < sequences and steps < STEPS_PER_REPORT:
                if mark == UINT32_MAX:
                    mark = 0
                    for node in range(count):
                        nodes[node].last_mark = 0
                mark += 1
                start = offsets[sequence]
                while start < offsets[sequence + 1]:
                    size = min(offsets[sequence + 1] - start, ITEMS_AT_ONCE)
                    for position in range(start, start + size):
                        queue[position - start] = items[position]
                        prefetch(nodes + items[min(position + LOOKAHEAD, items.shape[0] - 1)])
                    steps += count_upwards(
                        nodes,
                        &queue[0],
                        size,
                        mark,
                        weights[sequence] if weighted else 1,
                        &parent_offsets[0],
                        all_parents,
                    )
                    start += size
                sequence += 1
                steps += 1
        report(offsets[sequence])
    return counts[:count, 0].copy()


def translate_ids(const int32_t[::1] source, const int32_t[::1] new_ids, int32_t[::1] target):
    """Sets `target` to `new_ids[source]`. The two may be one array."""
    cdef Py_ssize_t position
    with nogil:
        for position in range(source.shape[0]):
            prefetch(&new_ids[source[min(position + LOOKAHEAD, source.shape[0] - 1)]])
            target[position] = new_ids[source[position]]


def marked_ancestors(
    const int64_t[::1] parent_offsets, const int32_t[::1] parent_ids, const int32_t[::1] marked
):
    """For each node, the lowest and the highest id of the first marked nodes on its ways up.

    A marked node is its own. Both are -1 where there is none. Parents precede their children.
    """
    cdef Py_ssize_t count = parent_offsets.shape[0] - 1, node, edge, parent
    lowest = np.full(count, -1, np.int32)
    lowest[marked] = marked
    highest = lowest.copy()
    cdef int32_t[::1] low = lowest, high = highest
    with nogil:
        for node in range(count):
            if low[node] == node:
                continue
            for edge in range(parent_offsets[node], parent_offsets[node + 1]):
                parent = parent_ids[edge]
                if low[parent] >= 0:
                    low[node] = low[parent] if low[node] < 0 else min(low[node], low[parent])
                    high[node] = max(high[node], high[parent])
    return lowest, highest
