"""Finds the closed patterns below a prefix by growing their suffixes, from the last element.

Where all gaps after the prefix are unbounded, a suffix needs only its latest place in a sequence,
and counts for all that ends before it. So the tests for covers work here as they do for sequences,
in their mirrored form, however many starts a sequence has.
"""

from libcpp.algorithm cimport sort

from desq._kernels.automaton.alphabet cimport Span, outputs_of
from desq._kernels.automaton.fst cimport ELEMENT, ITEM_MASK, JOINED, JOINED_BIT, with_growth
from desq._kernels.base.bitset cimport any_bits, flip_bit, next_bit
from desq._kernels.base.control cimport poll
from desq._kernels.closed.equal_databases cimport rank_covers_first
from desq._kernels.scan.pruned cimport ACCEPTING, USEFUL, PrunedCorpus, has_arc, item_at
from desq._kernels.search.extensions cimport may_join
from desq._kernels.subtrees.prefix_ends cimport Origin, next_stretch


cdef enum:
    END = 63  # as in desq._fst.free_end


cdef class SuffixSearch:
    """Serves one thread."""

    def __init__(self, PrunedCorpus pruned, free_end, Results results, tuning, size_t most_bytes):
        self.fst, self.results = pruned.fst, results
        self.ends = PrefixEnds(pruned, free_end.entries)
        if free_end.insertions:
            self.backscan = Backscan(pruned, free_end.insertions, tuning.backscan > 1, True)
        else:
            self.equal_databases = EqualDatabases(self.fst, most_bytes)
        self.elements.attach(self.fst.control.budget)
        self.exits.attach(self.fst.control.budget)
        self.ranks.attach(self.fst.control.budget)
        self.pattern.attach(self.fst.control.budget)
        self.suffix.attach(self.fst.control.budget)
        self.stack.attach(self.fst.control.budget)
        self.rows.attach(self.fst.control.budget)
        self.latest.attach(self.fst.control.budget)
        self.joins.attach(self.fst.control.budget)
        self.tallies.attach(self.fst.control.budget)
        self.touched.attach(self.fst.control.budget)
        self.offers.attach(self.fst.control.budget)
        self.tallies.assign_zeros(self.fst.alphabet.frequent)
        self.joins.assign_zeros(self.fst.words)
        rank_covers_first(self.fst, &self.ranks)
        for arc, state, following in free_end.elements:
            self.elements.push(Element(arc, state, following))
        for state in free_end.exits:
            self.exits.push(state)

    cdef int start(
        self, const Choice* prefix, size_t length, ExtensionFinder snapshots
    ) except -1 nogil:
        """Returns whether it takes the prefix, whose snapshots these are."""
        cdef size_t at
        if not self.ends.read(snapshots, &self.latest):
            return False
        adopt_prefix(self, prefix, length)
        for at in range(self.latest.size):
            self.latest[at].element = END
        add_element(self, Suffix(0, 0, 0, 0, 0, 0, 0, 0))
        return True

    cdef int search(self, int64_t work) except -1 nogil:
        """Returns whether anything is left after so much work."""
        cdef int64_t stop = self.work + work
        cdef Suffix suffix
        while self.stack.size and self.work < stop:
            self.stack.size -= 1
            suffix = self.stack.data[self.stack.size]
            if suffix.reach < self.results.ranking.threshold.load():
                continue
            self.rows.size = suffix.stop
            self.suffix.resize(suffix.length)
            self.suffix[suffix.length - 1] = Choice(suffix.item, 0)
            list_latest(self, suffix)
            if not is_covered(self, suffix):
                report(self)
                add_element(self, suffix)
                if self.fst.joins is not None:
                    join_item(self, suffix)
        return self.stack.size > 0

    cdef object split_off(self):
        """Gives up every second one of the shallowest suffixes, but not the next."""
        if self.stack.size < 2:
            return None
        cdef SuffixTask task = SuffixTask(self.ends)
        cdef size_t at, rows, kept = 0, length = self.stack[0].length
        cdef Suffix suffix
        task.prefix.append(self.pattern.data, self.prefix_length)
        task.parent.append(self.suffix.data, length - 1)
        for at in range(self.stack.size):
            suffix = self.stack[at]
            if at % 2 or at + 1 == self.stack.size or suffix.length != length:
                self.stack[kept] = suffix
                kept += 1
                continue
            rows = suffix.stop - suffix.start
            task.rows.append(self.rows.data + suffix.start, rows)
            suffix.start, suffix.stop = task.rows.size - rows, task.rows.size
            task.stack.push(suffix)
        self.stack.size = kept
        return task

    cdef int resume(self, SuffixTask task) except -1:
        self.ends.copy(task.ends)
        adopt_prefix(self, task.prefix.data, task.prefix.size)
        self.suffix.append(task.parent.data, task.parent.size)
        self.stack.append(task.stack.data, task.stack.size)
        self.rows.append(task.rows.data, task.rows.size)
        return 0


cdef class SuffixTask:
    """Siblings that one thread has given up."""

    def __init__(self, PrefixEnds ends):
        self.ends = PrefixEnds(ends.pruned, {})
        self.ends.copy(ends)
        self.prefix.attach(ends.pruned.fst.control.budget)
        self.parent.attach(ends.pruned.fst.control.budget)
        self.stack.attach(ends.pruned.fst.control.budget)
        self.rows.attach(ends.pruned.fst.control.budget)


cdef int adopt_prefix(SuffixSearch self, const Choice* prefix, size_t length) except -1 nogil:
    cdef uint64_t known = 0
    cdef size_t at
    self.pattern.size = self.suffix.size = self.rows.size = 0
    self.pattern.append(prefix, length)
    self.prefix_length, self.prefix_number = length, self.prefix_number + 1
    self.possible = self.ends.firsts
    while known != self.possible:
        known = self.possible
        for at in range(self.elements.size):
            if known >> at & 1:
                self.possible |= self.elements[at].following
    return 0


cdef inline bint is_whole(SuffixSearch self, Row row) noexcept nogil:
    return self.exits[row.arc] == self.elements[row.element].exit


cdef int list_latest(SuffixSearch self, Suffix suffix) except -1 nogil:
    cdef Row row, last = Row(0, 0, 0, END, 0)
    cdef size_t at
    self.latest.size = 0
    for at in range(suffix.start, suffix.stop):
        row = self.rows[at]
        if (row.stretch != last.stretch or row.element != last.element) and is_whole(self, row):
            self.latest.push(row)
            last = row
    return 0


cdef int is_covered(SuffixSearch self, Suffix suffix) except -1 nogil:
    cdef size_t row = 0, words = (suffix.stop - suffix.start) * sizeof(Row) // sizeof(uint64_t)
    if self.backscan is None:  # the items that join a last element must accept, unlike others
        return self.equal_databases.has_cover(
            self.suffix.data, self.suffix.size, 2 * self.prefix_number + (suffix.elements == 1),
            <const uint64_t*>&self.rows[suffix.start], words,
        )
    if not self.backscan.is_due():
        return False
    self.backscan.start(self.suffix.data, self.suffix.size)
    while row < self.latest.size and self.backscan.add_sequence(~self.latest[row].position):
        row += 1
    self.backscan.note(row == self.latest.size)
    return row == self.latest.size


cdef int report(SuffixSearch self) except -1 nogil:
    cdef int64_t support = self.ends.support(self.latest.data, self.latest.data + self.latest.size)
    cdef size_t start, stop = self.suffix.size
    if support < self.results.ranking.threshold.load():
        return 0
    self.pattern.size = self.prefix_length
    for start in reversed(range(self.suffix.size)):
        if not self.suffix[start].item & JOINED_BIT:
            self.pattern.append(self.suffix.data + start, stop - start)
            stop = start
    return self.results.add(self.pattern.data, self.pattern.size, support)


cdef int add_element(SuffixSearch self, Suffix parent) except -1 nogil:
    """Stacks the suffixes with a new first element."""
    cdef const Row* row = self.latest.data
    cdef const Row* stop = row + self.latest.size
    cdef const Row* first
    while row != stop:
        poll(self.fst.control)
        first, row = row, next_stretch(row, stop)
        list_elements(self, first, row, parent.elements == 0)
    return stack_children(self, parent, ELEMENT)


cdef int join_item(SuffixSearch self, Suffix parent) except -1 nogil:
    """Stacks those with one more item in the first element. Rows of one cell share their offers."""
    cdef size_t at
    cdef Row row
    for at in range(parent.start, parent.stop):
        row = self.rows[at]
        self.fst.joins.add_image_of(row.arc, self.joins.data)
        if at + 1 < parent.stop and is_same_place(row, self.rows[at + 1]):
            continue
        poll(self.fst.control)
        while any_bits(self.joins.data, self.joins.size):
            row.arc = next_bit(self.joins.data, 0)
            flip_bit(self.joins.data, row.arc)
            self.scan += 1
            offer_outputs(self, row, parent.elements == 1)
    self.work += parent.stop - parent.start
    return stack_children(self, parent, JOINED)


cdef inline bint is_same_place(Row a, Row b) noexcept nogil:
    return a.position == b.position and a.element == b.element


cdef inline int list_elements(
    SuffixSearch self, const Row* first, const Row* stop, bint must_accept
) except -1 nogil:
    """Each element may lie before the latest of a stretch's rows that can follow it."""
    cdef const Row* row
    cdef Row latest = first[0]
    cdef size_t at
    for at in range(self.elements.size):
        latest.position, row = 0, first
        while row != stop and self.possible >> at & 1:
            if self.elements[at].following >> row.element & 1 and row.position > latest.position:
                latest = row[0]
            row += 1
        if latest.position:
            latest.element, latest.arc = at, self.elements[at].arc
            list_offers(self, latest, must_accept)
    return 0


cdef inline int list_offers(SuffixSearch self, Row row, bint must_accept) except -1 nogil:
    """Goes through the cells before the row's that have an origin before them."""
    cdef const Origin* origins = self.ends.origins.data
    cdef bint wants_all = self.fst.arcs[row.arc].growths >> JOINED & 1
    cdef uint64_t first = row.position
    self.scan += 1
    while origins[row.origin].weight:
        while row.position > origins[row.origin].position + 1:
            row.position -= 1
            self.scan += wants_all
            offer_outputs(self, row, must_accept)
        row.origin -= 1
    self.work += first - row.position + 1
    return 0


cdef inline int offer_outputs(SuffixSearch self, Row row, bint must_accept) except -1 nogil:
    """Those of the row's arc in its cell, unless this scan has seen them."""
    cdef const int32_t* items = NULL
    cdef size_t k, plane = ACCEPTING if must_accept and is_whole(self, row) else USEFUL
    if not has_arc(self.ends.pruned, row.position, plane, row.arc):
        return 0
    cdef int32_t letter = item_at(self.ends.pruned.cells, row.position)
    cdef const Span* spans = self.fst.arcs[row.arc].spans
    for k in range(outputs_of(self.fst.alphabet, row.arc, spans, &letter, &items)):
        if self.tallies[items[k]].seen_in != self.scan:
            add_offer(self, Offer(items[k], row))
    return 0


cdef inline int add_offer(SuffixSearch self, Offer offer) except -1 nogil:
    cdef Tally* tally = &self.tallies[offer.item]
    cdef int64_t weight = self.ends.origins[offer.row.origin].weight
    if not tally.rows:
        self.touched.push(offer.item)
    if tally.stretch != offer.row.stretch + 1:
        tally.stretch, tally.weight = offer.row.stretch + 1, 0
    tally.latest = max(tally.latest, offer.row.position)
    tally.reach += max(weight - tally.weight, 0)
    tally.weight, tally.seen_in = max(weight, tally.weight), self.scan
    tally.rows += 1
    self.offers.push(offer)
    return 0


cdef inline bint may_be_added(SuffixSearch self, int32_t item, int growth) noexcept nogil:
    if growth != JOINED:
        return True
    cdef int32_t last = self.suffix[self.suffix.size - 1].item & ITEM_MASK
    return self.fst.relations.text_rank[item] > self.fst.relations.text_rank[last] and may_join(
        self.fst, self.suffix.data, self.suffix.size, item
    )


cdef int stack_children(SuffixSearch self, Suffix child, int growth) except -1 nogil:
    """`child` starts as their parent. One that may cover others is searched before them."""
    cdef int64_t threshold = self.results.ranking.threshold.load()
    cdef size_t at, first = self.stack.size
    cdef Tally* tally
    child.length, child.elements = child.length + 1, child.elements + (growth == ELEMENT)
    for at in range(self.touched.size):
        tally = &self.tallies[self.touched[at]]
        if tally.reach >= threshold and may_be_added(self, self.touched[at], growth):
            child.item, child.reach = with_growth(self.touched[at], growth), tally.reach
            child.urgency = tally.latest if self.backscan is None else <uint64_t>tally.reach
            child.rank = self.ranks[self.touched[at]]
            self.stack.push(child)
        else:
            tally.reach = 0
    if self.stack.size > first:
        sort(self.stack.data + first, self.stack.data + self.stack.size, &is_less_urgent)
        write_rows(self, first)
    if self.backscan is not None and growth == ELEMENT and child.elements > self.backscan.head.size:
        drop_those_behind_siblings(self, first)
    for at in range(self.touched.size):
        self.tallies[self.touched[at]] = Tally(0, 0, 0, 0, 0, 0, 0, 0)
    self.touched.size = self.offers.size = 0
    return 0


cdef bint is_less_urgent(const Suffix& a, const Suffix& b) noexcept nogil:
    return a.urgency < b.urgency if a.urgency != b.urgency else a.rank > b.rank


cdef int write_rows(SuffixSearch self, size_t first) except -1 nogil:
    """Also finds, for each child, which of the top 64 lie after it in all of its rows."""
    cdef size_t at, rank
    cdef Suffix* child
    cdef Tally* tally
    for at in range(first, self.stack.size):
        child, rank = &self.stack[at], self.stack.size - 1 - at
        tally = &self.tallies[child.item & ITEM_MASK]
        child.start, child.stop = self.rows.size, self.rows.size + tally.rows
        self.rows.resize(child.stop)
        tally.rows, tally.bit, tally.later = child.start, 1ULL << rank if rank < 64 else 0, ~0ULL
    cdef uint64_t later = 0, passed = 0, position = 0
    cdef Offer offer
    for at in range(self.offers.size):
        offer = self.offers[at]
        tally = &self.tallies[offer.item]
        if not tally.reach:
            continue
        if offer.row.position > position:  # the next stretch
            passed = 0
        if offer.row.position != position:
            later, position = passed, offer.row.position
        passed |= tally.bit
        tally.later &= later
        self.rows[tally.rows] = offer.row
        tally.rows += 1
    return 0


cdef void drop_those_behind_siblings(SuffixSearch self, size_t first) noexcept nogil:
    """The sibling fits between such a child and its parent. That spares most backward scans."""
    cdef size_t at, kept = first
    for at in range(first, self.stack.size):
        self.stack[kept] = self.stack[at]
        kept += not self.tallies[self.stack[at].item].later
    self.stack.size = kept
