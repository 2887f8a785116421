"""Pattern growth along a chain, for databases that fit the cache."""

from libc.stdint cimport INT32_MAX
from libcpp cimport bool

from desq._kernels.base.control cimport Control
from desq._kernels.chain.children cimport (
    ITEMS_PER_TEST, count_sizes, count_supports, distribute, find_candidates, list_frequent,
    list_large, sort_with, support_of,
)
from desq._kernels.chain.extensions cimport NO_STATE, SNAPSHOTS_AHEAD, Source, State, restart_groups
from desq._kernels.chain.ngrams cimport MOST_GATHERED
from desq._kernels.chain.padded cimport SPARE_SYMBOLS
from desq._kernels.chain.twins cimport merge_twins
from desq._kernels.results.collector cimport is_foreign, takes_all
from desq._kernels.results.ranking cimport Ranking


cdef enum:
    SNAPSHOTS_PER_CLAIM = 1024
    SLOTS_PER_EXTENSION = 4  # can be cleared and tested in the time that counting from 0 saves


cdef class Batch:
    def __init__(self, Control control):
        self.prefix.attach(control.budget)
        self.nodes.attach(control.budget)
        self.snapshots.attach(control.budget)


cdef class Searcher:
    """One thread's search. It calls `share` with a batch when another thread is idle."""

    def __init__(self, BoundChain chain, Ranking ranking, tuning, bint has_ngrams, bint sifts):
        self.chain, self.extensions = chain, Extensions(chain)
        self.results = Results(ranking, chain.fst)
        self.share_interval, self.merges_twins = tuning.share_interval, tuning.merge_twins
        if has_ngrams and takes_all(self.results):
            self.ngrams = NgramSearch(chain, self.results, tuning.small_ngram)
        self.pattern.attach(chain.fst.control.budget)
        self.nodes.attach(chain.fst.control.budget)
        self.levels.attach(chain.fst.control.budget)
        self.arena.attach(chain.fst.control.budget)
        self.sizes.attach(chain.fst.control.budget)
        self.writers.attach(chain.fst.control.budget)
        self.tallies.attach(chain.fst.control.budget)
        self.weights.attach(chain.fst.control.budget)
        self.candidates.attach(chain.fst.control.budget)
        self.node_of.attach(chain.fst.control.budget)
        self.frequent = chain.fst.alphabet.frequent
        self.slots = self.frequent + SPARE_SYMBOLS
        self.writers.assign_zeros(self.slots)
        self.wanted.attach(chain.fst.control.budget)
        self.excerpt.attach(chain.fst.control.budget)
        if sifts:
            self.wanted.assign_zeros(self.slots // 64 + 1)
        self.candidates.resize(self.slots)
        self.tallies.assign_zeros(self.slots + ITEMS_PER_TEST)
        if chain.weights.by_sequence != NULL:
            self.weights.assign_zeros(self.slots)
        self.supports.tallies, self.supports.weights = self.tallies.data, self.weights.data
        if chain.fst.alphabet.spans.size:
            self.node_of.assign_zeros(self.frequent)

    def search(self, Batch batch):
        """Searches below the batch's patterns, until no thread has any left to take."""
        with nogil:
            self.clear_sizes()
            self.nodes.size = self.pattern.size = 0
            self.pattern.append(batch.prefix.data, batch.prefix.size)
            self.batch_snapshots = batch.snapshots.data
            while search_next(self, batch):
                pass

    cdef int clear_sizes(self) except -1 nogil:
        self.sizes.assign_zeros(self.slots + ITEMS_PER_TEST)
        self.zero = 0
        return 0

    cdef int admit(self, const Node* node, const Snapshot* database) except -1 nogil:
        """Whether to expand the pattern. One that accepts only in some places is reported here."""
        cdef const State* state = &self.chain.states[node.state]
        cdef int64_t support
        if not self.results.could_enter(self.pattern.data, node.length, node.reach):
            return False
        if state.ending != NULL:
            support = support_of(database, node.size, self.chain.weights, state.ending)
            if support >= self.results.ranking.threshold.load():
                self.results.add(self.pattern.data, node.length, support)
        return True

    cdef int choose_by_supports(self, const Node* parent) except -1 nogil:
        """Reports the children that `supports` shows frequent, and adds those that can grow."""
        cdef int64_t threshold = self.results.ranking.threshold.load()
        cdef size_t at, first = self.nodes.size
        cdef size_t count = list_frequent(
            self.supports, self.frequent, threshold, self.candidates.data
        )
        add_children(self, parent, count, 0)
        for at in range(first, self.nodes.size):
            self.nodes[at].reach = self.supports.of(self.nodes[at].slot)
        return report_children(self, first)


cdef int search_next(Searcher self, Batch batch) except -1 nogil:
    """Takes a few nodes as the lowest level. Returns whether there were any."""
    cdef size_t at, count, snapshots = 0, first = batch.next.load()
    if first >= batch.nodes.size:
        return False
    count = SNAPSHOTS_PER_CLAIM // (batch.nodes[first].size + 1) + 1
    first = batch.next.fetch_add(count)
    if first >= batch.nodes.size:
        return False
    count = min(count, batch.nodes.size - first)
    self.nodes.append(&batch.nodes[first], count)
    search_small_ngrams(self, 0, self.batch_snapshots)
    self.levels.push(Level(0, 0, self.nodes.size, 0))
    drain(self)
    for at in range(first, first + count):
        snapshots += batch.nodes[at].size
    self.chain.fst.control.work_done.fetch_add(<int64_t>(snapshots * batch.progress))
    return True


cdef inline const Snapshot* databases_of(Searcher self, const Level* level) noexcept nogil:
    return self.batch_snapshots if level == self.levels.data else self.arena.data + level.base


cdef int drain(Searcher self) except -1 nogil:
    cdef const Snapshot* database
    cdef Level* level
    cdef Node node
    while self.levels.size:
        level = &self.levels[self.levels.size - 1]
        if level.next == level.stop:
            self.nodes.size, self.arena.size = level.first, level.base
            self.levels.size -= 1
            continue
        node = self.nodes[level.next]
        database = databases_of(self, level) + node.start
        level.next += 1
        self.pattern.resize(node.length)
        self.pattern[node.length - 1] = node.last
        if self.admit(&node, database):
            expand(self, &node, database)
        # Handing over takes the GIL, so some work is done between any two tries.
        if self.chain.fst.control.idle_workers.load() and self.work >= self.next_share:
            self.next_share = self.work + self.share_interval
            with gil:
                share_shallowest(self)
    return 0


cdef inline int search_small_ngrams(
    Searcher self, size_t first, const Snapshot* databases
) except -1 nogil:
    """Reports all that is below the small ones among the last nodes, and keeps the others."""
    if self.ngrams is None or first == self.nodes.size:
        return 0
    cdef size_t at, kept = first, length = self.nodes[first].length
    cdef const State* state = &self.chain.states[self.nodes[first].state]
    cdef const Node* node
    for at in range(first, self.nodes.size):
        node = &self.nodes[at]
        if node.size > self.ngrams.most_snapshots:
            self.nodes[kept] = node[0]
            kept += 1
            continue
        if self.ngrams.gathered.size + node.size > MOST_GATHERED:
            self.ngrams.search(state, length)
        self.ngrams.gathered.add(databases + node.start, node.size)
        self.work += node.size
    self.nodes.size = kept
    return self.ngrams.search(state, length)


cdef int expand(Searcher self, const Node* node, const Snapshot* database) except -1 nogil:
    """Reports the current pattern's frequent children, and adds a level for those that can grow."""
    cdef const State* state = &self.chain.states[node.state]
    cdef size_t first = self.nodes.size, base = self.arena.size
    cdef Source* source = &self.extensions.source
    restart_groups(self.extensions)
    self.extensions.open_after(state, database, node.size)
    self.work += source.size + 1
    if source.size > INT32_MAX // 2:  # places in the databases must fit
        with gil:
            raise MemoryError
    if not state.has_growing_children and is_crowded(self):
        self.supports.clear(0, self.slots)
        count_supports(source[0], NULL, self.chain.weights, self.supports)
        return self.choose_by_supports(node)

    if self.wanted.size:
        self.excerpt.resize(source.stop * source.width)
        source.excerpt = self.excerpt.data
    add_candidates(self, node)
    if self.nodes.size == first:
        return 0
    restart_groups(self.extensions)
    flip_wanted(self, self.nodes.data + first, self.nodes.size - first)
    if state.has_growing_children:
        project_children(self, first)
    else:
        count_children(self, first)
    flip_wanted(self, self.nodes.data + first, self.nodes.size - first)
    report_children(self, first)
    search_small_ngrams(self, first, self.arena.data + base)
    if self.nodes.size > first:
        self.levels.push(Level(first, first, self.nodes.size, base))
    else:
        self.arena.size = base
    return 0


cdef inline bint is_crowded(Searcher self) noexcept nogil:
    """Whether the extensions are so many that it pays to go through all items."""
    return SLOTS_PER_EXTENSION * self.extensions.source.size >= self.slots


cdef inline int add_candidates(Searcher self, const Node* parent) except -1 nogil:
    """Adds the children with so many snapshots that they may be frequent."""
    cdef Source* source = &self.extensions.source
    cdef size_t item, count
    cdef int32_t* candidates = self.candidates.data
    cdef uint32_t* sizes = self.sizes.data
    if fewest_snapshots(self) > <int64_t>source.size:
        return 0
    if self.zero > INT32_MAX or is_crowded(self):
        self.clear_sizes()
    cdef uint32_t zero = self.zero, enough = self.fewest_snapshots
    if is_crowded(self):
        count_sizes(source[0], sizes)
        count = list_large(sizes, self.frequent, enough, candidates)
    else:
        for item in range(SPARE_SYMBOLS):  # so that they never get there
            sizes[self.frequent + item] = zero + enough
        count = find_candidates(source[0], sizes, zero, enough, candidates)
    self.zero += source.size + enough
    return add_children(self, parent, count, zero) if count else 0


cdef inline int64_t fewest_snapshots(Searcher self) noexcept nogil:
    cdef int64_t threshold = self.results.ranking.threshold.load()
    if threshold != self.known_threshold:
        self.known_threshold = threshold
        self.fewest_snapshots = (threshold - 1) // self.chain.layout.largest_weight + 1
    return self.fewest_snapshots


cdef inline int add_children(
    Searcher self, const Node* parent, size_t count, uint32_t zero
) except -1 nogil:
    """Adds a node for each of the first `count` candidates, or for each set of twins."""
    cdef const State* state = &self.chain.states[parent.state]
    cdef const int64_t* below = self.chain.fst.alphabet.child_offsets
    cdef Node* children = self.nodes.extend(count)
    cdef int32_t item
    cdef size_t at
    for at in range(count):
        item = self.candidates[at]
        children[at] = Node(
            Choice(item, 0) if state.outputs else parent.last, parent.length + state.outputs,
            state.next, item, 0, self.sizes[item] - zero, 0,
        )
        if state.next_by_ancestor != state.next and below[item] < below[item + 1]:
            children[at].state = state.next_by_ancestor
    if self.merges_twins and state.spans != NULL and state.has_growing_children:
        merge_twins(self, self.nodes.size - count)
    return 0


cdef inline void count_children(Searcher self, size_t first) noexcept nogil:
    cdef size_t at
    for at in range(first, self.nodes.size):
        self.supports.clear(self.nodes[at].slot, 1)
    count_supports(self.extensions.source, self.wanted.data, self.chain.weights, self.supports)
    for at in range(first, self.nodes.size):
        self.nodes[at].reach = self.supports.of(self.nodes[at].slot)


cdef inline int project_children(Searcher self, size_t first) except -1 nogil:
    cdef size_t at, size = 1
    cdef Node* child
    for at in range(first, self.nodes.size):
        child = &self.nodes[at]
        child.start, self.writers[child.slot] = size, Writer(0, size)
        size += child.size
    cdef Snapshot* databases = self.arena.extend(size + SNAPSHOTS_AHEAD)
    cdef const Level* level = &self.levels[self.levels.size - 1]  # the arena may have moved
    cdef const Node* parent = &self.nodes[level.next - 1]
    if self.chain.states[parent.state].window.viable == NULL:  # or it reads a part, kept elsewhere
        self.extensions.source.database = databases_of(self, level) + parent.start
    distribute(self.extensions.source, self.wanted.data, self.writers.data, databases)
    for at in range(first, self.nodes.size):
        child = &self.nodes[at]
        child.size = self.writers[child.slot].place - child.start
        child.reach = support_of(databases + child.start, child.size, self.chain.weights, NULL)
        self.writers[child.slot].place = 0
    return 0


cdef int report_children(Searcher self, size_t first) except -1 nogil:
    """Keeps those that can grow."""
    cdef size_t at, kept = first
    cdef const State* state
    cdef Node* node
    self.pattern.reserve(self.pattern.size + 1)
    for at in range(first, self.nodes.size):
        node = &self.nodes[at]
        state = &self.chain.states[node.state]
        if node.reach < self.results.ranking.threshold.load():
            continue
        if is_foreign(self.results, self.pattern.data, node.length, node.last):
            continue
        if state.accepts and state.ending == NULL:
            self.pattern.data[node.length - 1] = node.last
            self.results.add(self.pattern.data, node.length, node.reach)
        if state.next != NO_STATE:
            if kept != at:  # a copy would wait for the fields that were just written
                self.nodes[kept] = node[0]
            kept += 1
    self.nodes.size = kept
    # The best come first, so that the threshold rises early and ties meet in order. But the root
    # takes ranges of ids, and those are not in the order of a contrast's supports.
    if self.results.ranking.top_k and (self.pattern.size or self.results.ranking.unit == 1):
        sort_with(self.nodes.data + first, kept - first, <void*>self.results.ranking, &is_better)
    return 0


cdef bool is_better(void* ranking, const Node* a, const Node* b) noexcept nogil:
    if a.reach != b.reach:
        return a.reach > b.reach
    return (<Ranking>ranking).compare_items(a.last.item, b.last.item) < 0


cdef int share_shallowest(Searcher self) except -1:
    """Gives up the later half of the lowest level that has any to spare."""
    cdef size_t depth, first
    cdef Level* level
    for depth in range(self.levels.size):
        level = &self.levels[depth]
        first = (level.next + level.stop + (depth + 1 == self.levels.size)) // 2
        if first < level.stop:
            self.share(batch_of(self, level, first))
            level.stop = first
            break
    return 0


cdef Batch batch_of(Searcher self, const Level* level, size_t first):
    cdef Batch batch = Batch(self.chain.fst.control)
    cdef Node node
    cdef size_t at
    batch.prefix.append(self.pattern.data, self.nodes[first].length - 1)
    for at in range(first, level.stop):
        node = self.nodes[at]
        batch.snapshots.append(databases_of(self, level) + node.start, node.size)
        node.start = batch.snapshots.size - node.size
        batch.nodes.push(node)
    batch.snapshots.extend(SNAPSHOTS_AHEAD)
    return batch
