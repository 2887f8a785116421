"""Lists the matches of a batch of patterns in one pass, without those that use a taken item.

A pattern has one match for each position at which it starts: the one with the earliest positions.
A path is the beginning of a match. The paths of many starts and patterns grow together, an item at
a time. Each path poses as a sequence of its own, so that an extension's serial names its path.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint8_t, uint64_t
from libcpp.algorithm cimport sort

from desq._kernels.automaton cimport ELEMENT, GROWTHS, ITEM_MASK, Arc, Fst, Hop, with_growth
from desq._kernels.base cimport KeySet, attach, edge_key, find_child, poll
from desq._kernels.projection cimport (
    MIXED, PLAIN, Database, Extension, ExtensionFinder, arc_of, finder_for, place_of, position_of,
)
from desq._kernels.scan cimport ACCEPTS, GROWS, PrunedCorpus, accepts_in_time, code_at, item_at


cdef enum:
    CACHED_PATHS = 1 << 12  # about so many paths grow together
    CELLS_PER_POLL = 1 << 10


cdef struct Path:
    double steps  # their cost; infinite if the path uses a taken item
    uint32_t before  # the path without its last item; 0 is the empty path
    uint32_t node
    uint32_t start  # its first position, plus one
    uint32_t position  # its last


# The paths of one prefix come by their starts, and then by their other positions.
cdef struct Visit:  # what the latest start has reached of one prefix
    Extension furthest  # of its snapshots
    Scanned scanned
    uint32_t path  # its latest path
    # Each of these is the latest start that has such a thing.
    uint32_t with_path, with_match, with_snapshot, with_promise


cdef class Matches:
    def __init__(self, Ledger ledger, PrunedCorpus pruned, size_t shard, Batch batch, size_t block):
        """Searches one shard of a corpus that was pruned for occurrences and with origins."""
        cdef Walk walk = Walk(ledger, pruned, batch, self, block)
        attach(ledger.control.budget, self.records, self.counts)
        self.counts.assign_zeros(batch.members.size)
        with nogil:
            walk.root_finder.start_root(pruned.shards[shard])
            while not walk.root_finder.finished:
                walk.root_finder.next_block()
                follow_starts(walk)


@cython.final
cdef class Walk:
    cdef Ledger ledger
    cdef PrunedCorpus pruned
    cdef Fst fst
    cdef Batch batch
    cdef Matches matches
    cdef ExtensionFinder root_finder, finder
    cdef size_t starts_at_once
    cdef Buffer[Path] paths
    cdef Buffer[Visit] visits  # by node
    cdef KeySet reached  # snapshots, each with its start and prefix
    # A stack of databases that are still to be extended, and the one that is being extended.
    cdef Buffer[Extension] snapshots, database
    cdef Buffer[size_t] database_starts

    def __init__(self, Ledger ledger, PrunedCorpus pruned, Batch batch, Matches matches, block):
        self.ledger, self.fst, self.batch, self.matches = ledger, pruned.fst, batch, matches
        self.pruned, self.starts_at_once = pruned, 1
        self.root_finder, self.finder = finder_for(pruned, block), finder_for(pruned, block)
        self.reached = KeySet(3, ledger.control)
        attach(
            ledger.control.budget, self.paths, self.visits, self.snapshots, self.database,
            self.database_starts,
        )
        self.visits.assign_zeros(batch.prefixes.size)


cdef inline size_t block_size(ExtensionFinder finder) noexcept nogil:
    return finder.outputs.size if finder.has_outputs else finder.hits.size


cdef inline size_t hit_at(ExtensionFinder finder, size_t at) noexcept nogil:
    return finder.outputs[at].hit if finder.has_outputs else at


cdef inline uint64_t cell_at(ExtensionFinder finder, size_t at) noexcept nogil:
    return position_of(finder.hits[hit_at(finder, at)].place)


cdef int follow_starts(Walk self) except -1 nogil:
    """Finds all matches that start in the root finder's block."""
    cdef size_t stop, at = 0, size = block_size(self.root_finder)
    cdef uint64_t last_cell
    while at < size:
        stop = min(at + self.starts_at_once, size)
        last_cell = cell_at(self.root_finder, stop - 1)
        while stop < size and cell_at(self.root_finder, stop) == last_cell:
            stop += 1
        self.paths.assign(1, Path(0, 0, 0, 0, 0))
        self.reached.clear()
        self.database_starts.push(0)
        extend_paths(self, self.root_finder, at, stop)
        while self.database_starts.size:
            extend_database(self)
        self.starts_at_once = 1 + min(
            2 * self.starts_at_once, (stop - at) * CACHED_PATHS // self.paths.size
        )
        at = stop
    return 0


cdef int extend_database(Walk self) except -1 nogil:
    cdef int32_t arc = pop_database(self)
    cdef int growth, growths = self.fst.growths if arc == MIXED else self.fst.arcs[arc].growths
    cdef size_t at
    cdef const uint8_t* start = <const uint8_t*>self.database.data
    cdef Database database = Database(
        start, start + self.database.size * sizeof(Extension), arc, PLAIN
    )
    for growth in range(GROWTHS if self.database.size else 0):
        if not growths >> growth & 1:
            continue
        self.database_starts.push(self.snapshots.size)
        self.finder.start(database, growth, 0)
        if growth == ELEMENT and self.finder.target != MIXED:
            for at in range(self.database.size):
                if at % 32 == 0:
                    poll(self.ledger.control)
                cross_gap(self, self.database[at], &self.finder.hop, self.finder.facts)
            continue
        self.finder.last_rank = -1  # the paths end in different items, so the trie keeps the order
        while not self.finder.finished:
            self.finder.next_block()
            extend_paths(self, self.finder, 0, block_size(self.finder))
    return 0


cdef bint by_path(const Extension& a, const Extension& b) noexcept nogil:
    return a.serial < b.serial


cdef int32_t pop_database(Walk self) except -2 nogil:
    """Moves the top of the stack to `database`, and returns its snapshots' arc, or MIXED.

    A path that is of no use must still go on if it may hide a later path of the same start.
    """
    cdef size_t at, first = self.database_starts[self.database_starts.size - 1]
    cdef size_t kept = self.snapshots.size
    cdef const Path* path
    cdef int32_t arc = MIXED
    cdef bint is_mixed = False
    for at in range(self.snapshots.size, first, -1):
        path = &self.paths[self.snapshots[at - 1].serial]
        if path.steps <= self.batch.prefixes[path.node].most_steps:
            self.visits[path.node].with_promise = path.start
        if self.visits[path.node].with_promise == path.start:
            kept -= 1
            self.snapshots[kept] = self.snapshots[at - 1]
            is_mixed |= arc != MIXED and arc != arc_of(self.snapshots[kept].place)
            arc = arc_of(self.snapshots[kept].place)
    self.database.size = 0
    self.database.append(self.snapshots.data + kept, self.snapshots.size - kept)
    self.snapshots.size = first
    self.database_starts.size -= 1
    if is_mixed:
        sort(self.database.data, self.database.data + self.database.size, &by_path)
    return MIXED if is_mixed else arc


cdef int extend_paths(Walk self, ExtensionFinder finder, size_t start, size_t stop) except -1 nogil:
    cdef size_t at, hit
    cdef int32_t item
    cdef Extension step
    for at in range(start, stop):
        hit = hit_at(finder, at)
        step = finder.hits[hit]
        item = finder.outputs[at].item if finder.has_outputs else step.item
        step.serial *= not finder.is_root
        step.item = finder.limits.data[hit] if self.fst.is_timed else 0
        try_item(self, step, with_growth(item, finder.growth))
    return 0


cdef inline int cross_gap(
    Walk self, Extension snapshot, const Hop* hop, const uint8_t* facts
) except -1 nogil:
    """Extends a path over a plain gap or wait, into the cells that no earlier path has reached.

    The finder would scan each path's whole window, which takes quadratic time in wide ones.
    """
    cdef const Path* path = &self.paths[snapshot.serial]
    cdef const Arc* arc = &self.fst.arcs[hop.arc]
    cdef Scanned* scanned = &self.visits[path.node].scanned
    cdef Reach reach = reach_of(self.pruned, snapshot, hop)
    cdef uint64_t cell, live
    cdef const int32_t* items
    cdef int32_t letter
    cdef size_t at
    leave_out_scanned(&reach, scanned, path.start)
    for cell in range(reach.start, reach.stop):
        if cell % CELLS_PER_POLL == 0:
            poll(self.ledger.control)
        if not code_at(self.pruned.cells, cell):
            scanned.reach.stop = cell  # or the next path would go on behind this separator
            break
        live = facts[code_at(self.pruned.cells, cell)] & (ACCEPTS | GROWS)
        if not live:
            continue
        if self.fst.is_timed and not arc.always_accepts:
            live = live & GROWS | ACCEPTS * accepts_in_time(self.pruned, hop.arc, cell, reach.limit)
        snapshot.place = place_of(cell, hop.arc, live)
        snapshot.item = reach.limit - cell if self.fst.is_timed else 0
        letter = item_at(self.pruned.cells, cell)
        if arc.spans == NULL:
            try_item(self, snapshot, letter)
            continue
        items = self.fst.alphabet.outputs.data + arc.spans[letter].start
        for at in range(arc.spans[letter].size):
            try_item(self, snapshot, items[at])
    return 0


cdef inline int try_item(Walk self, Extension step, int32_t item) except -1 nogil:
    """Extends the path `step.serial`, if a pattern of the batch goes on with this item."""
    cdef int64_t node = self.paths[step.serial].node
    if not self.batch.prefixes[node].next_items >> (item & 63) & 1:
        return 0
    node = find_child(self.batch.trie, node, item)
    return 0 if node < 0 else take_step(self, step, node, item & ITEM_MASK)


cdef int take_step(Walk self, Extension step, uint32_t node, int32_t item) except -1 nogil:
    cdef const Prefix* prefix = &self.batch.prefixes[node]
    cdef Visit* visit = &self.visits[node]
    cdef Path path = self.paths[step.serial]
    cdef uint32_t position = self.pruned.origins[position_of(step.place)]
    if not step.serial:
        path.start = position + 1
    cdef bint ends = step.place & ACCEPTS and prefix.member >= 0 and visit.with_match != path.start
    cdef bint grows = step.place & GROWS and prefix.next_items != 0
    if not (ends or grows):
        return 0
    if not is_free(self.ledger, event_at(self.ledger, position), item):
        if not step.serial:
            return 0
        path.steps = INFINITY
    elif step.serial and position != path.position:
        path.steps += step_cost(self.ledger, position - path.position)
    path.before, path.node, path.position = step.serial, node, position

    if ends:
        visit.with_match = path.start
        if path.steps <= prefix.most_steps:
            record_match(self, path, prefix)
    if not (grows and is_new(self, visit, path, step)):
        return 0
    if not (
        visit.with_path == path.start
        and self.paths[visit.path].before == path.before
        and self.paths[visit.path].position == position
    ):
        if self.paths.size == UINT32_MAX:
            with gil:
                raise MemoryError
        visit.with_path, visit.path = path.start, self.paths.size
        self.paths.push(path)
    self.snapshots.push(Extension(step.place, visit.path, step.item))
    return 0


cdef inline int is_new(Walk self, Visit* visit, Path path, Extension step) except -1 nogil:
    """False only if an earlier path of the same start and prefix can go wherever this one can.

    Snapshots that ascend are not remembered. So one may be let through twice, but no more often.
    """
    cdef uint64_t key[3]
    cdef int32_t arc = arc_of(step.place)
    cdef uint64_t cell = position_of(step.place), last_cell = position_of(visit.furthest.place)
    cdef size_t known = self.reached.count
    if visit.with_snapshot != path.start:
        visit.with_snapshot, visit.furthest = path.start, step
        return True
    if (
        arc == arc_of(visit.furthest.place)
        and (cell == last_cell or (cell > last_cell and self.fst.arcs[arc].earliest_wins))
        and (not self.fst.is_timed or cell + step.item <= last_cell + visit.furthest.item)
    ):
        return False
    if step.place > visit.furthest.place:
        visit.furthest = step
        return True
    key[0], key[1], key[2] = edge_key(path.node, path.start), step.place, step.item
    return self.reached.add(key) == known


cdef inline int record_match(Walk self, Path path, const Prefix* prefix) except -1 nogil:
    cdef uint32_t* record = self.matches.records.extend(1 + prefix.elements)
    cdef uint32_t* counts = self.matches.counts.data
    cdef size_t at = prefix.elements
    record[0], record[at] = prefix.member, path.position
    counts[prefix.member] += 1
    while at > 1:
        path = self.paths[path.before]
        at -= path.position != record[at]
        record[at] = path.position
    return 0
