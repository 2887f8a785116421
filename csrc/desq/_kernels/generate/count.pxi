"""Generates every pattern of every sequence, and counts them in a trie.

This is DESQ-COUNT; on a pruned corpus that takes every item as frequent it is the naive miner.
With a trie that may not grow, it finds which of some given patterns each sequence generates.
"""

import numpy as np

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.automaton cimport ELEMENT, Fst, Span, set_image
from desq._kernels.base cimport (
    Buffer, ManyWords, OneWord, Trie, Width, attach, clear_bits, data_of, edge_key, find_child,
    last_item_of, lowest_bit, parent_of, poll,
)
from desq._kernels.results cimport Choice, Results
from desq._kernels.scan cimport (
    ACCEPTING, END_OF_SEQUENCE, GROWING, OPENING, USEFUL, Cells, PrunedCorpus, Shard, code_at,
    item_at, planes_of, weight_of,
)


cdef enum:
    PROGRESS_CELLS = 1 << 12
    RUNS_PER_POLL = 1 << 12


cdef struct Mark:
    int64_t support
    uint32_t serial  # of the last sequence that counted
    uint32_t run  # the node's latest index in a list of runs; may be stale


@cython.final
cdef class Counter:
    cdef PrunedCorpus pruned
    cdef Fst fst
    cdef Trie trie
    cdef size_t block_extensions
    cdef Buffer[Mark] marks  # by node
    # A run is a node, and then the set of arcs that it took at the last position.
    cdef Buffer[uint64_t] one_list, other_list
    cdef Buffer[uint64_t]* runs
    cdef Buffer[uint64_t]* next_runs
    cdef Buffer[uint64_t] open_arcs

    # Only for `match`: each node's label, the most matches per node, and the matches found.
    cdef object label_array
    cdef const int64_t* labels
    cdef int64_t most_matches
    cdef Buffer[int32_t] matches

    def __init__(self, PrunedCorpus pruned, Trie trie, size_t block_extensions):
        self.block_extensions = block_extensions
        self.pruned, self.fst, self.trie = pruned, pruned.fst, trie
        self.runs, self.next_runs = &self.one_list, &self.other_list
        attach(
            self.fst.control.budget, self.marks, self.one_list, self.other_list, self.open_arcs,
            self.matches,
        )
        self.marks.assign_zeros(trie.nodes.count)
        self.open_arcs.resize(self.fst.words)

    def count(self, size_t shard):
        cdef Enumerator enumerator = None
        if self.fst.is_timed or self.fst.growths > 1 << ELEMENT or self.pruned.counts_occurrences:
            guide = None if self.labels == NULL else self.trie
            enumerator = Enumerator(self.pruned, guide, False, self.block_extensions)
        with nogil:
            if enumerator is not None:
                count_listed(self, enumerator, self.pruned.shards[shard])
            elif self.fst.words == 1:
                scan(self, self.pruned.shards[shard], <OneWord*>NULL)
            else:
                scan(self, self.pruned.shards[shard], <ManyWords*>NULL)

    def match(self, size_t shard, labels, int64_t most_matches):
        """Rows of a sequence's index and the label of a node that it generates.

        Nodes with a negative label are left out, and so are a node's later matches.
        """
        self.label_array, self.most_matches = labels, most_matches
        self.labels = <int64_t*>data_of(labels, 8)
        self.count(shard)
        rows = np.empty((self.matches.size // 2, 2), np.int32)
        cdef int32_t* values = <int32_t*>data_of(rows, 4)
        cdef size_t at
        for at in range(self.matches.size):
            values[at] = self.matches[at]
        return rows

    def absorb(self, Counter other):
        """Adds the counts of another thread."""
        cdef Buffer[uint32_t] own_node
        cdef size_t node
        attach(self.fst.control.budget, own_node)
        own_node.assign_zeros(other.marks.size)
        with nogil:
            for node in range(1, other.marks.size):
                poll(self.fst.control)
                own_node[node] = child_of(
                    self, own_node[parent_of(other.trie, node)], last_item_of(other.trie, node)
                )
                self.marks[own_node[node]].support += other.marks[node].support

    def report(self, Results results):
        cdef Buffer[Choice] pattern
        cdef size_t node, ancestor, at
        attach(self.fst.control.budget, pattern)
        with nogil:
            for node in range(1, self.marks.size):
                if self.marks[node].support < results.ranking.threshold.load():
                    continue
                poll(self.fst.control)
                pattern.size, ancestor = 0, node
                while ancestor:
                    pattern.push(Choice(last_item_of(self.trie, ancestor), 0))
                    ancestor = parent_of(self.trie, ancestor)
                for at in range(pattern.size // 2):
                    pattern[at], pattern[pattern.size - 1 - at] = (
                        pattern[pattern.size - 1 - at], pattern[at]
                    )
                results.add(pattern.data, pattern.size, self.marks[node].support)


cdef int count_listed(Counter self, Enumerator enumerator, Shard shard) except -1 nogil:
    cdef uint32_t node
    cdef size_t at
    cdef int64_t position
    enumerator.start(shard)
    while enumerator.next_pattern():
        poll(self.fst.control)
        node = enumerator.node
        if self.labels == NULL:
            for at in range(enumerator.pattern.size):
                node = child_of(self, node, enumerator.pattern[at].item)
        accept(self, node, enumerator.serial)
        position = enumerator.root_finder.position
        if position - shard.start >= PROGRESS_CELLS:
            self.fst.control.work_done.fetch_add(position - shard.start)
            shard.start = position
    return 0


cdef int scan(Counter self, Shard shard, Width* width) except -1 nogil:
    """Without sets, time and occurrences, all patterns of a sequence can grow in one sweep."""
    cdef Cells cells = self.pruned.cells
    cdef size_t w, words = 1 if Width is OneWord else self.fst.words
    cdef uint64_t* open_arcs = self.open_arcs.data
    cdef uint32_t code, item, serial = shard.first_serial
    cdef int64_t position
    cdef size_t run
    cdef uint64_t node, useful
    cdef const uint64_t* planes
    for position in range(shard.start, shard.stop):
        poll(self.fst.control)
        if position % PROGRESS_CELLS == 0:
            self.fst.control.work_done.fetch_add(PROGRESS_CELLS)
        code, item = code_at(cells, position), item_at(cells, position)
        if not code:
            self.runs.size = 0
            serial += item == END_OF_SEQUENCE
            continue
        planes = planes_of(self.pruned, code, words)
        self.next_runs.size = 0
        for run in range(self.runs.size // (words + 1)):
            if run % RUNS_PER_POLL == RUNS_PER_POLL - 1:
                poll(self.fst.control)
            node = self.runs.data[run * (words + 1)]
            set_image(self.fst.follow, self.runs.data + run * (words + 1) + 1, open_arcs, words)
            for w in range(words):
                useful = open_arcs[w] & planes[USEFUL * words + w]
                if useful & ~self.fst.outputting[w]:
                    arcs_taken(self, node, words)[w] |= useful & ~self.fst.outputting[w]
                useful &= self.fst.outputting[w]
                extend(self, node, w, useful, item, serial, planes, width)
        for w in range(words):
            extend(self, 0, w, planes[OPENING * words + w], item, serial, planes, width)
        self.runs, self.next_runs = self.next_runs, self.runs
    return 0


cdef inline int extend(
    Counter self, uint32_t node, size_t w, uint64_t arcs, uint32_t item, uint32_t serial,
    const uint64_t* planes, Width* width,
) except -1 nogil:
    """Extends a node by all that `arcs`, which is word `w` of a set, output for `item`."""
    cdef size_t at, words = 1 if Width is OneWord else self.fst.words
    cdef const Span* spans
    cdef Span span
    cdef uint32_t output, child
    cdef uint64_t arc
    while arcs:
        spans = self.fst.arcs[64 * w + lowest_bit(arcs)].spans
        arc = arcs & -arcs
        arcs ^= arc
        span = Span(0, 1) if spans == NULL else spans[item]
        for at in range(span.start, span.start + span.size):
            output = item if spans == NULL else self.fst.alphabet.outputs[at]
            child = child_of(self, node, output)
            if not child:
                continue
            if arc & planes[ACCEPTING * words + w] and self.marks[child].serial != serial:
                accept(self, child, serial)
            if arc & planes[GROWING * words + w]:
                arcs_taken(self, child, words)[w] |= arc
    return 0


cdef inline int64_t child_of(Counter self, uint32_t node, uint32_t item) except -1 nogil:
    """Finds or adds a child. When matching, the trie is fixed, and a missing child gives 0."""
    cdef uint64_t key = edge_key(node, item)
    if self.labels != NULL:
        return max(find_child(self.trie, node, item), 0)
    cdef size_t child = self.trie.nodes.add(&key)
    if child == self.marks.size:
        self.marks.push(Mark(0, 0, 0))
    return child


cdef inline int accept(Counter self, uint32_t node, uint32_t serial) except -1 nogil:
    cdef Mark* mark = &self.marks[node]
    mark.serial = serial
    if self.labels == NULL:
        mark.support += weight_of(self.pruned.weights, serial)
    elif self.labels[node] >= 0 and mark.support < self.most_matches:
        mark.support += 1
        self.matches.push(self.pruned.sequence_of[serial])
        self.matches.push(self.labels[node])
    return 0


cdef inline uint64_t* arcs_taken(Counter self, uint32_t node, size_t words) except NULL nogil:
    """The node's set of arcs in `next_runs`, added if new. Each node has at most one run."""
    cdef size_t start = self.marks[node].run * (words + 1)
    if start < self.next_runs.size and self.next_runs.data[start] == node:
        return self.next_runs.data + start + 1
    self.marks[node].run = self.next_runs.size // (words + 1)
    cdef uint64_t* run = self.next_runs.extend(words + 1)
    run[0] = node
    clear_bits(run + 1, words)
    return run + 1
