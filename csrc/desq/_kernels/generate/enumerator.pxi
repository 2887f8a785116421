"""Lists the patterns of each sequence in turn, and finds their positions.

It runs DESQ-DFS on a database of one sequence, and so supports sets and time. When counting
occurrences, each occurrence is treated as a sequence.
"""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport uint8_t
from libc.string cimport memcpy
from libcpp.algorithm cimport sort

from desq._kernels.automaton cimport (
    CONSEQUENT, ELEMENT, GROWTHS, ITEM_MASK, JOINED, JOINED_BIT, Arc, Hop, with_growth,
)
from desq._kernels.base cimport attach, data_of, find_child, poll
from desq._kernels.projection cimport (
    MIXED, PLAIN, Database, arc_of, finder_for, place_of, position_of,
)
from desq._kernels.results cimport may_join
from desq._kernels.scan cimport ACCEPTS, END_OF_SEQUENCE, GROWS, code_at, facts_of, item_at


cdef enum:
    ATTEMPTS_PER_SIGNAL_CHECK = 1 << 8


cdef class Enumerator:
    def __init__(self, PrunedCorpus pruned, Trie guide, bint by_text, size_t block_extensions):
        """With `by_text`, the patterns of a sequence come in the order of their text."""
        self.pruned, self.fst, self.guide, self.by_text = pruned, pruned.fst, guide, by_text
        self.root_finder = finder_for(pruned, block_extensions)
        self.finder = finder_for(pruned, block_extensions)
        self.long_gaps = LongGaps(pruned)
        self.failures = KeySet(3, self.fst.control)
        attach(
            self.fst.control.budget, self.pattern, self.steps, self.levels, self.snapshots,
            self.attempts, self.positions, self.first_cells,
        )

    def start_shard(self, size_t shard):
        self.start(self.pruned.shards[shard])

    def take(self, size_t most_items, size_t length=0):
        """Returns items, offsets and corpus positions of the next patterns; empty at the end.

        If `length` is not 0, only patterns with that many items are returned.
        """
        cdef Buffer[int32_t] items
        cdef Buffer[int64_t] offsets, positions
        cdef size_t at
        attach(self.fst.control.budget, items, offsets, positions)
        offsets.push(0)
        with nogil:
            while items.size < most_items and self.next_pattern():
                if length and self.pattern.size != length:
                    continue
                self.place_pattern()
                for at in range(self.pattern.size):
                    items.push(self.pattern[at].item)
                    positions.push(self.pruned.origins[self.positions[at]])
                offsets.push(items.size)
        return (
            copy_of(items.data, items.size, np.int32),
            copy_of(offsets.data, offsets.size, np.int64),
            copy_of(positions.data, positions.size, np.int64),
        )

    def locate(self, int64_t sequence, pattern):
        """The earliest positions in the corpus of a pattern that the sequence generates."""
        cdef size_t at
        self.start(cells_of(self, sequence))
        self.pattern.size = 0
        for item in pattern:
            self.pattern.push(Choice(item, 0))
        if not (next_sequence(self) and find_earliest(self)):
            raise ValueError("the sequence does not generate the pattern")
        return [self.pruned.origins[self.positions[at]] for at in range(self.pattern.size)]

    cdef void start(self, Shard shard) noexcept nogil:
        self.root_finder.start_root(shard)
        self.levels.size = self.next_root = 0
        self.root_finder.hits.size = self.root_finder.outputs.size = 0

    cdef int next_pattern(self) except -1 nogil:
        """Advances to the next pattern, each once per sequence. Returns False at the end."""
        cdef Level* level
        cdef uint64_t facts
        while self.levels.size or next_sequence(self):
            level = &self.levels[self.levels.size - 1]
            facts = next_group(self, level, False)
            if not facts:
                self.levels.size -= 1
                continue
            self.pattern.size = self.levels.size - 1
            self.pattern.push(Choice(self.steps[level.group_start].item, 0))
            self.node = child_in_guide(self, level.node, self.steps[level.group_start].item)
            self.steps.size = level.stop
            if facts & GROWS:
                descend(self, level[0])
            if facts & ACCEPTS:
                return True
        return False

    cdef int place_pattern(self) except -1 nogil:
        """Sets `positions` to the current pattern's earliest."""
        cdef size_t at, first
        cdef Level level
        cdef Database database
        self.positions.resize(self.pattern.size)
        for at in range(self.pattern.size):
            level = self.levels[at]
            first = level.group_start
            while not self.steps[first].place & (ACCEPTS if at + 1 == self.pattern.size else GROWS):
                first += 1
            self.positions[at] = position_of(self.steps[first].place)
            if at + 1 < self.pattern.size and first + 1 < level.group_stop:
                project(self, level, &database)
                if position_of(self.snapshots[self.snapshots.size - 1].place) != self.positions[at]:
                    return find_earliest(self)
        return True


cdef object copy_of(const void* values, size_t count, dtype):
    array = np.empty(count, dtype)
    if count:
        memcpy(data_of(array, array.itemsize), values, array.nbytes)
    return array


cdef Shard cells_of(Enumerator self, int64_t sequence) except *:
    """A shard of just this sequence."""
    cdef size_t index, low, high, middle
    cdef int64_t position
    cdef Shard shard
    if not self.first_cells.size:
        for index in range(self.pruned.shards.size):
            shard = self.pruned.shards[index]
            for position in range(shard.start, shard.stop):
                if ends_sequence(self, position):
                    self.first_cells.push(shard.start)
                    shard.start = position + 1
    cdef int64_t origin = self.pruned.sequences.offsets[sequence]
    low, high = 0, self.first_cells.size - 1
    while low < high:
        middle = (low + high) // 2
        if self.pruned.origins[self.first_cells[middle]] < origin:
            low = middle + 1
        else:
            high = middle
    position = self.first_cells[low]
    while not ends_sequence(self, position):
        position += 1
    return Shard(self.first_cells[low], position + 1, 1)


cdef inline bint ends_sequence(Enumerator self, int64_t position) noexcept nogil:
    return (
        not code_at(self.pruned.cells, position)
        and item_at(self.pruned.cells, position) == END_OF_SEQUENCE
    )


cdef inline int64_t child_in_guide(Enumerator self, int64_t node, int32_t item) noexcept nogil:
    """Returns -1 if the guide has no such child."""
    return 0 if self.guide is None else find_child(self.guide, node, item)


cdef inline size_t block_size(ExtensionFinder finder) noexcept nogil:
    return finder.outputs.size if finder.has_outputs else finder.hits.size


cdef inline size_t hit_at(ExtensionFinder finder, size_t at) noexcept nogil:
    return finder.outputs[at].hit if finder.has_outputs else at


cdef inline Step step_at(ExtensionFinder finder, size_t at) noexcept nogil:
    cdef size_t hit = hit_at(finder, at)
    cdef int32_t item = finder.outputs[at].item if finder.has_outputs else finder.hits[hit].item
    cdef uint32_t limit = finder.limits.data[hit] if finder.fst.is_timed else 0
    item = with_growth(item, finder.growth)
    return Step(<uint32_t>item, finder.hits[hit].place, item, limit)


cdef int next_sequence(Enumerator self) except -1 nogil:
    """Makes a level of the next sequence's first outputs. Returns whether there is one."""
    cdef uint32_t serial
    cdef Step step
    self.steps.size = 0
    while True:
        if self.next_root == block_size(self.root_finder):
            if self.root_finder.finished:
                break
            self.root_finder.next_block()
            self.next_root = 0
            continue
        serial = self.root_finder.hits[hit_at(self.root_finder, self.next_root)].serial
        if self.steps.size and serial != self.serial:
            break
        step, self.serial = step_at(self.root_finder, self.next_root), serial
        if child_in_guide(self, 0, step.item) >= 0:
            self.steps.push(step)
        self.next_root += 1
    if self.steps.size:
        push_level(self, 0, 0)
    return self.steps.size > 0


cdef int descend(Enumerator self, Level level) except -1 nogil:
    cdef size_t start = self.steps.size
    if level.group_stop == level.group_start + 1 and takes_only_step(self, level.group_start):
        return push_level(self, start, self.node)
    cdef Database database
    cdef int growth
    project(self, level, &database)
    for growth in range(GROWTHS):
        push_steps(self, database, growth, self.pattern.size, False)
    return push_level(self, start, self.node)


cdef int push_steps(
    Enumerator self, Database database, int growth, size_t depth, bint is_locating
) except -1 nogil:
    """Pushes the steps after `depth` items. When locating, only those for the next item."""
    cdef int growths = self.fst.growths
    cdef size_t at, kept = self.steps.size
    cdef int32_t item
    if database.arc != MIXED:
        growths = self.fst.arcs[database.arc].growths
    if not growths >> growth & 1:
        return 0
    self.finder.start(database, growth, self.pattern[depth - 1].item)
    self.finder.finished = self.long_gaps.push_steps(database, growth, &self.steps)
    while True:
        for at in range(kept, self.steps.size):
            item = self.steps[at].item
            self.steps[kept] = self.steps[at]
            kept += item == self.pattern[depth].item if is_locating else is_wanted(self, item)
        self.steps.size = kept
        if self.finder.finished:
            return 0
        self.finder.next_block()
        for at in range(block_size(self.finder)):
            self.steps.push(step_at(self.finder, at))
        if self.finder.finished:
            self.long_gaps.note_scan(database, self.finder.position)


cdef inline int takes_only_step(Enumerator self, size_t last) except -1 nogil:
    """A fast path for a fixed gap and an ungeneralized output. Returns whether it applied."""
    cdef uint64_t place = self.steps[last].place
    cdef const Arc* arc = &self.fst.arcs[arc_of(place)]
    cdef const Hop* hop = &arc.hops[<int>ELEMENT]
    cdef const uint8_t* facts = facts_of(self.pruned, hop.arc)
    if self.fst.is_timed or arc.growths != 1 << ELEMENT or hop.least != hop.most or facts == NULL:
        return False
    if self.fst.arcs[hop.arc].spans != NULL:
        return False
    cdef uint64_t position = position_of(place) + 1 + hop.least
    cdef int32_t item = item_at(self.pruned.cells, position)
    if child_in_guide(self, self.node, item) >= 0:
        place = place_of(position, hop.arc, facts[code_at(self.pruned.cells, position)])
        self.steps.push(Step(item, place, item, 0))
    return True


cdef inline bint is_wanted(Enumerator self, int32_t item) noexcept nogil:
    return child_in_guide(self, self.node, item) >= 0 and (
        not item & JOINED_BIT
        or may_join(self.fst, self.pattern.data, self.pattern.size, item & ITEM_MASK)
    )


cdef int project(Enumerator self, Level level, Database* database) except -1 nogil:
    """Makes the database of the level's current group, which grows."""
    cdef int32_t arc, last_arc = MIXED
    cdef uint64_t limit, last_limit = 0
    cdef bint is_mixed = False
    cdef Step step
    cdef size_t at
    self.snapshots.size = 0
    for at in range(level.group_start, level.group_stop):
        step = self.steps[at]
        arc = arc_of(step.place)
        limit = position_of(step.place) + step.limit if self.fst.is_timed else 0
        if step.place & GROWS and not is_outdone(self, arc, limit, last_arc, last_limit):
            is_mixed |= last_arc != MIXED and (arc != last_arc or limit < last_limit)
            self.snapshots.push(Extension(step.place, 1, step.limit))
            last_arc, last_limit = arc, limit
    cdef const uint8_t* start = <const uint8_t*>self.snapshots.data
    database[0] = Database(
        start, start + self.snapshots.size * sizeof(Extension), MIXED if is_mixed else last_arc,
        PLAIN,
    )
    return 0


cdef inline bint is_outdone(
    Enumerator self, int32_t arc, uint64_t limit, int32_t earlier_arc, uint64_t earlier_limit
) noexcept nogil:
    return arc == earlier_arc and self.fst.arcs[arc].earliest_wins and limit <= earlier_limit


cdef bint comes_before(const Step& a, const Step& b) noexcept nogil:
    return a.key < b.key if a.key != b.key else a.place < b.place


cdef int push_level(Enumerator self, size_t start, int64_t node) except -1 nogil:
    cdef Step* steps = self.steps.data
    cdef size_t at, stop = self.steps.size
    cdef bint has_several_items = False
    for at in range(start + 1, stop):
        has_several_items |= steps[at].item != steps[start].item
    if has_several_items and self.by_text:
        if self.fst.relations is None:
            with gil:
                self.fst.relate_items()
        for at in range(start, stop):
            steps[at].key = self.fst.relations.text_rank[steps[at].item & ITEM_MASK]
            steps[at].key |= steps[at].item & JOINED_BIT
    if has_several_items:
        sort(steps + start, steps + stop, &comes_before)
    self.levels.push(Level(start, stop, start, start, node))
    return 0


cdef inline uint64_t next_group(Enumerator self, Level* level, bint by_position) noexcept nogil:
    """Moves on to the steps of the next item or position. Returns their facts; 0 at the end."""
    cdef size_t at = level.group_stop
    cdef uint64_t facts = 0
    cdef const Step* first = self.steps.data + at
    level.group_start = at
    while at < level.stop and (
        position_of(self.steps[at].place) == position_of(first.place) if by_position
        else self.steps[at].item == first.item
    ):
        facts |= self.steps[at].place & (ACCEPTS | GROWS)
        at += 1
    level.group_stop = at
    return facts


cdef int find_earliest(Enumerator self) except -1 nogil:
    """Tries each item's positions in order, and backs up where the rest does not fit."""
    cdef size_t at, depth, tries = 0, start = self.steps.size
    cdef uint64_t facts
    cdef Level* attempt
    for at in range(self.levels[0].stop):
        if self.steps[at].item == self.pattern[0].item:
            self.steps.push(self.steps[at])
    self.attempts.assign(1, Level(start, self.steps.size, start, start, 0))
    self.positions.resize(self.pattern.size)
    self.failures.clear()
    while self.attempts.size:
        tries += 1
        if tries % ATTEMPTS_PER_SIGNAL_CHECK == 0:
            poll(self.fst.control)
            with gil:
                PyErr_CheckSignals()
        depth = self.attempts.size - 1
        attempt = &self.attempts[depth]
        facts = next_group(self, attempt, True)
        if not facts:
            self.attempts.size = depth
            continue
        self.positions[depth] = position_of(self.steps[attempt.group_start].place)
        if depth + 1 == self.pattern.size:
            if facts & ACCEPTS:
                break
        elif facts & GROWS and is_new_attempt(self, attempt[0], depth):
            try_next_item(self, attempt[0], depth + 1)
    self.steps.size = start
    return self.attempts.size > 0


cdef int is_new_attempt(Enumerator self, Level attempt, size_t depth) except -1 nogil:
    cdef size_t at, known = self.failures.count
    cdef uint64_t key[3]
    for at in range(attempt.group_start, attempt.group_stop):
        key[0], key[1], key[2] = depth, self.steps[at].place, self.steps[at].limit
        self.failures.add(key)
    return self.failures.count > known


cdef int try_next_item(Enumerator self, Level attempt, size_t depth) except -1 nogil:
    """Stacks the steps that output the pattern's item at `depth`."""
    cdef int32_t arc, last_arc = MIXED, item = self.pattern[depth].item
    cdef int growth = JOINED if item & JOINED_BIT else CONSEQUENT if item < 0 else ELEMENT
    cdef uint64_t limit, last_limit = 0
    cdef uint64_t needed = ACCEPTS if depth + 1 == self.pattern.size else GROWS
    cdef Database database
    cdef Step step
    cdef size_t at, kept = attempt.stop
    project(self, attempt, &database)
    self.steps.size = attempt.stop
    push_steps(self, database, growth, depth, True)
    for at in range(attempt.stop, self.steps.size):
        step = self.steps[at]
        arc = arc_of(step.place)
        limit = position_of(step.place) + step.limit if self.fst.is_timed else 0
        if step.place & needed and not is_outdone(self, arc, limit, last_arc, last_limit):
            self.steps[kept], last_arc, last_limit = step, arc, limit
            kept += 1
    self.steps.size = kept
    self.attempts.push(Level(attempt.stop, self.steps.size, attempt.stop, attempt.stop, 0))
    return 0
