"""Finds the closed patterns below a prefix by growing their suffixes, from the last element.

Where all gaps after the prefix are unbounded, a suffix needs only its latest place in a sequence,
and counts for all that ends before it. So the tests for covers work here as they do for sequences,
in their mirrored form, however many starts a sequence has.
"""

from libcpp.algorithm cimport reverse, sort

from desq._kernels.automaton.alphabet cimport outputs_of
from desq._kernels.automaton.fst cimport ELEMENT, ITEM_MASK, JOINED, JOINED_BIT, with_growth
from desq._kernels.base.control cimport poll
from desq._kernels.scan.pruned cimport ACCEPTING, PrunedCorpus, has_arc, item_at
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
        self.pattern.attach(self.fst.control.budget)
        self.suffix.attach(self.fst.control.budget)
        self.stack.attach(self.fst.control.budget)
        self.rows.attach(self.fst.control.budget)
        self.tallies.attach(self.fst.control.budget)
        self.touched.attach(self.fst.control.budget)
        self.offers.attach(self.fst.control.budget)
        self.tallies.assign_zeros(self.fst.alphabet.frequent)
        for arc, following in free_end.elements:
            self.elements.push(Element(arc, following))

    cdef int start(
        self, const Choice* prefix, size_t length, ExtensionFinder snapshots
    ) except -1 nogil:
        """Returns whether it takes the prefix, whose snapshots these are."""
        cdef size_t at
        if not self.ends.read(snapshots, &self.rows):
            return False
        adopt_prefix(self, prefix, length)
        for at in range(self.rows.size):
            self.rows[at].element = END
        grow(self, Suffix(0, 0, 0, 0, 0, self.rows.size), ELEMENT)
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
            if not is_covered(self, suffix):
                report(self, suffix)
                grow(self, suffix, ELEMENT)
                if self.fst.joins is not None:
                    grow(self, suffix, JOINED)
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
        self.rows.size = 0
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
    self.pattern.size = self.suffix.size = 0
    self.pattern.append(prefix, length)
    self.prefix_length, self.prefix_number = length, self.prefix_number + 1
    self.possible = self.ends.firsts
    while known != self.possible:
        known = self.possible
        for at in range(self.elements.size):
            if known >> at & 1:
                self.possible |= self.elements[at].following
    return 0


cdef int is_covered(SuffixSearch self, Suffix suffix) except -1 nogil:
    cdef size_t row = suffix.start
    if self.backscan is None:
        return self.equal_databases.has_cover(
            self.suffix.data, self.suffix.size, self.prefix_number,
            <const uint64_t*>&self.rows[row], (suffix.stop - row) * sizeof(Row) // sizeof(uint64_t),
        )
    if not self.backscan.is_due():
        return False
    self.backscan.start(self.suffix.data, self.suffix.size)
    while row < suffix.stop and self.backscan.add_sequence(~self.rows[row].position):
        row += 1
    self.backscan.note(row == suffix.stop)
    return row == suffix.stop


cdef int report(SuffixSearch self, Suffix suffix) except -1 nogil:
    cdef int64_t support = self.ends.support(&self.rows[suffix.start], self.rows.data + suffix.stop)
    cdef size_t start, stop = self.suffix.size
    if support < self.results.ranking.threshold.load():
        return 0
    self.pattern.size = self.prefix_length
    for start in reversed(range(self.suffix.size)):
        if not self.suffix[start].item & JOINED_BIT:
            self.pattern.append(self.suffix.data + start, stop - start)
            stop = start
    return self.results.add(self.pattern.data, self.pattern.size, support)


cdef int grow(SuffixSearch self, Suffix parent, int growth) except -1 nogil:
    """Stacks the suffixes with a new first element, or with one more item in that."""
    cdef Suffix child = Suffix(parent.length + 1, parent.elements + (growth == ELEMENT), 0, 0, 0, 0)
    cdef const Row* row = self.rows.data + parent.start
    cdef const Row* stop = self.rows.data + parent.stop
    cdef const Row* first
    cdef Row joined
    self.touched.size = self.offers.size = 0
    while row != stop:
        poll(self.fst.control)
        if growth == ELEMENT:
            first, row = row, next_stretch(row, stop)
            list_elements(self, first, row, child.elements == 1)
            continue
        joined, row = row[0], row + 1
        if self.fst.arcs[joined.arc].growths >> JOINED & 1:
            joined.position += 1
            joined.arc = self.fst.arcs[joined.arc].hops[<int>JOINED].arc
            list_offers(self, joined, JOINED, child.elements == 1)
    return stack_children(self, child, growth)


cdef inline int list_elements(
    SuffixSearch self, const Row* first, const Row* stop, bint must_accept
) except -1 nogil:
    """Each element may lie before the latest of a stretch's rows that can follow it."""
    cdef const Row* row
    cdef Row latest
    cdef size_t at
    for at in range(self.elements.size):
        latest.position, row = 0, first
        while row != stop and self.possible >> at & 1:
            if self.elements[at].following >> row.element & 1 and row.position > latest.position:
                latest = row[0]
            row += 1
        if latest.position:
            latest.element, latest.arc = at, self.elements[at].arc
            list_offers(self, latest, ELEMENT, must_accept)
    return 0


cdef inline int list_offers(
    SuffixSearch self, Row row, int growth, bint must_accept
) except -1 nogil:
    """Each item's latest cell before the row's, if that has an origin before it."""
    cdef const int32_t* items = NULL
    cdef int32_t letter
    cdef size_t k, count
    cdef Origin origin = self.ends.origins[row.origin]
    cdef uint64_t first = row.position
    self.scan += 1
    while origin.weight:
        while row.position > origin.position + 1:
            row.position -= 1
            if must_accept and not has_arc(
                self.ends.pruned, row.position, ACCEPTING, self.elements[row.element].arc
            ):
                continue
            letter = item_at(self.ends.pruned.cells, row.position)
            count = outputs_of(
                self.fst.alphabet, row.arc, self.fst.arcs[row.arc].spans, &letter, &items
            )
            if growth == ELEMENT or holds_first_element(self, items, count):
                for k in range(count):
                    if self.tallies[items[k]].seen_in != self.scan:
                        add_offer(self, Offer(items[k], row), origin.weight)
        row.origin -= 1
        origin = self.ends.origins[row.origin]
    self.work += first - row.position + 1
    return 0


cdef inline int add_offer(SuffixSearch self, Offer offer, int64_t weight) except -1 nogil:
    cdef Tally* tally = &self.tallies[offer.item]
    if not tally.rows:
        self.touched.push(offer.item)
    if tally.stretch != offer.row.stretch + 1:
        tally.stretch, tally.weight = offer.row.stretch + 1, 0
    tally.reach += max(weight - tally.weight, 0)
    tally.weight, tally.seen_in = max(weight, tally.weight), self.scan
    tally.rows += 1
    self.offers.push(offer)
    return 0


cdef inline bint holds_first_element(
    SuffixSearch self, const int32_t* items, size_t count
) noexcept nogil:
    cdef size_t at, k
    cdef bint is_found = False
    for at in reversed(range(self.suffix.size)):
        is_found = False
        for k in range(count):
            is_found |= items[k] == self.suffix[at].item & ITEM_MASK
        if not (is_found and self.suffix[at].item & JOINED_BIT):
            break
    return is_found


cdef inline bint may_be_added(SuffixSearch self, int32_t item, int growth) noexcept nogil:
    if growth != JOINED:
        return True
    cdef int32_t last = self.suffix[self.suffix.size - 1].item & ITEM_MASK
    return self.fst.relations.text_rank[item] > self.fst.relations.text_rank[last] and may_join(
        self.fst, self.suffix.data, self.suffix.size, item
    )


cdef int stack_children(SuffixSearch self, Suffix child, int growth) except -1 nogil:
    cdef int64_t threshold = self.results.ranking.threshold.load()
    cdef size_t at, first = self.stack.size
    cdef Tally* tally
    for at in range(self.touched.size):
        tally = &self.tallies[self.touched[at]]
        if tally.reach >= threshold and may_be_added(self, self.touched[at], growth):
            child.item, child.reach = with_growth(self.touched[at], growth), tally.reach
            self.stack.push(child)
        else:
            tally.reach = 0
    if self.backscan is None:  # the nearest is searched first, as it may cover the others
        reverse(self.stack.data + first, self.stack.data + self.stack.size)
    else:
        sort(self.stack.data + first, self.stack.data + self.stack.size, &is_rarer)
    if self.stack.size > first:
        write_rows(self, first)
    if self.backscan is not None and growth == ELEMENT and child.elements > self.backscan.head.size:
        drop_those_behind_siblings(self, first)
    for at in range(self.touched.size):
        self.tallies[self.touched[at]] = Tally(0, 0, 0, 0, 0, 0, 0)
    return 0


cdef bint is_rarer(const Suffix& a, const Suffix& b) noexcept nogil:
    return a.reach < b.reach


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
