"""Passes over a hierarchy and over all items of a corpus: depths, the f-list, new ids."""

from libc.stdint cimport int32_t, int64_t

from desq._kernels.base.intrinsics cimport prefetch

import numpy as np

cdef enum:
    STEPS_PER_REPORT = 1 << 23
    LOOKAHEAD = 16  # items


cdef struct NodeCount:  # all that counting needs of a node, within one cache line
    int64_t frequency
    int64_t last_sequence  # numbered from 1
    int64_t more_parents  # where its other parents start in `parent_ids`
    int32_t first_parent  # a root's is the root itself
    int32_t more_count


def depths(const int64_t[::1] child_offsets, const int32_t[::1] child_ids):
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
    counts = np.zeros((count + 1, sizeof(NodeCount) // sizeof(int64_t)), np.int64)
    cdef int64_t[:, ::1] count_view = counts
    cdef NodeCount* nodes = <NodeCount*>&count_view[0, 0]
    cdef int32_t[::1] stack = np.empty(parent_ids.shape[0] + 1, np.int32)
    cdef bint weighted = weights is not None
    cdef Py_ssize_t sequence = 0, position, edge, top, steps, node
    cdef int64_t weight
    for node in range(count):
        edge = parent_offsets[node]
        nodes[node].first_parent = <int32_t>node
        if edge < parent_offsets[node + 1]:
            nodes[node].first_parent = parent_ids[edge]
            nodes[node].more_parents = edge + 1
            nodes[node].more_count = <int32_t>(parent_offsets[node + 1] - edge - 1)
    while sequence < sequences:
        with nogil:
            steps = 0
            while sequence < sequences and steps < STEPS_PER_REPORT:
                weight = weights[sequence] if weighted else 1
                sequence += 1
                steps += 1 + offsets[sequence] - offsets[sequence - 1]
                for position in range(offsets[sequence - 1], offsets[sequence]):
                    if position + 2 * LOOKAHEAD < items.shape[0]:
                        prefetch(nodes + items[position + 2 * LOOKAHEAD])
                        prefetch(nodes + nodes[items[position + LOOKAHEAD]].first_parent)
                    stack[0] = items[position]
                    top = 1
                    while top:
                        top -= 1
                        node = stack[top]
                        while nodes[node].last_sequence != sequence:
                            nodes[node].last_sequence = sequence
                            nodes[node].frequency += weight
                            steps += 1 + nodes[node].more_count
                            for edge in range(nodes[node].more_count):
                                stack[top] = parent_ids[nodes[node].more_parents + edge]
                                top += 1
                            node = nodes[node].first_parent
        report(offsets[sequence])
    return counts[:count, 0].copy()


def translate(const int32_t[::1] source, const int32_t[::1] new_ids, int32_t[::1] target):
    """Sets `target` to `new_ids[source]`. The two may be one array."""
    cdef Py_ssize_t position
    with nogil:
        for position in range(source.shape[0]):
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
