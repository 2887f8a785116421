"""Finds the closed patterns below a prefix by growing their suffixes, from the last element.

Where all gaps after the prefix are unbounded, a suffix needs only its latest place in a sequence,
and counts for all that ends before it. So the backward scan is sound here, in its mirrored form,
whatever the prefix looks like and however many starts a sequence has.
"""

from libc.stdint cimport uint32_t
from libcpp.algorithm cimport sort

from desq._kernels.automaton.fst cimport ELEMENT, ITEM_MASK, JOINED, JOINED_BIT, with_growth
from desq._kernels.base.control cimport poll
from desq._kernels.closed.backscan cimport may_open, outputs_by
from desq._kernels.scan.pruned cimport weight_of
from desq._kernels.search.extensions cimport may_join
from desq._kernels.search.snapshots cimport Extension, position_of


cdef class SuffixSearch:
    """Serves one thread. The scan is a mirrored one, for the same `FreeEnd`."""

    def __init__(self, Backscan backscan, free_end, Results results):
        self.fst, self.backscan, self.results = backscan.fst, backscan, results
        self.is_entry.attach(self.fst.control.budget)
        self.pattern.attach(self.fst.control.budget)
        self.origins.attach(self.fst.control.budget)
        self.ungrouped.attach(self.fst.control.budget)
        self.suffix.attach(self.fst.control.budget)
        self.stack.attach(self.fst.control.budget)
        self.rows.attach(self.fst.control.budget)
        self.tallies.attach(self.fst.control.budget)
        self.touched.attach(self.fst.control.budget)
        self.offers.attach(self.fst.control.budget)
        self.tallies.assign_zeros(self.fst.alphabet.frequent)
        self.is_entry.assign_zeros(self.fst.arcs.size)
        for arc in free_end.entries:
            self.is_entry[arc] = True
        self.least_elements = free_end.least_elements
        self.loop_arc = free_end.insertions.arcs[0]

    cdef int start(
        self, const Choice* prefix, size_t length, ExtensionFinder finder
    ) except -1 nogil:
        """The finder has the prefix's database."""
        self.pattern.size = self.suffix.size = 0
        self.pattern.append(prefix, length)
        self.prefix_length = length
        read_origins(self, finder)
        group_origins(self)
        return grow(self, Suffix(0, 0, 0, 0, 0, 0, self.rows.size), ELEMENT)

    cdef int search(self, int64_t work) except -1 nogil:
        """Returns whether anything is left after so much work."""
        cdef int64_t stop = self.work + work
        cdef Suffix suffix
        while self.stack.size and self.work < stop:
            self.stack.size -= 1
            suffix = self.stack.data[self.stack.size]
            if suffix.support < self.results.ranking.threshold.load():
                continue
            self.rows.size = suffix.stop
            self.suffix.resize(suffix.length)
            self.suffix[suffix.length - 1] = Choice(suffix.item, 0)
            if is_covered(self, suffix):
                continue
            if suffix.elements >= self.least_elements:
                report(self, suffix.support)
            grow(self, suffix, ELEMENT)
            if self.fst.arcs[suffix.arc].growths >> JOINED & 1:
                grow(self, suffix, JOINED)
        return self.stack.size > 0

    cdef object split_off(self):
        """Gives up every second one of the shallowest suffixes, but not the next."""
        if self.stack.size < 2:
            return None
        cdef SuffixTask task = SuffixTask(self.fst)
        cdef size_t at, rows, kept = 0, length = self.stack[0].length
        cdef Suffix suffix
        task.prefix.append(self.pattern.data, self.prefix_length)
        task.origins.append(self.origins.data, self.origins.size)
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
        self.pattern.size = self.origins.size = self.suffix.size = self.rows.size = 0
        self.pattern.append(task.prefix.data, task.prefix.size)
        self.prefix_length = task.prefix.size
        self.origins.append(task.origins.data, task.origins.size)
        self.suffix.append(task.parent.data, task.parent.size)
        self.stack.append(task.stack.data, task.stack.size)
        self.rows.append(task.rows.data, task.rows.size)
        return 0


cdef class SuffixTask:
    """Siblings that one thread has given up."""

    def __init__(self, Fst fst):
        self.prefix.attach(fst.control.budget)
        self.parent.attach(fst.control.budget)
        self.origins.attach(fst.control.budget)
        self.stack.attach(fst.control.budget)
        self.rows.attach(fst.control.budget)


cdef bint is_earlier(const Origin& a, const Origin& b) noexcept nogil:
    return a.position < b.position


cdef bint is_rarer(const Suffix& a, const Suffix& b) noexcept nogil:
    return a.support < b.support


cdef int read_origins(SuffixSearch self, ExtensionFinder finder) except -1 nogil:
    cdef Extension snapshot
    cdef uint32_t serial = 0
    cdef size_t at
    self.ungrouped.size = 0
    while finder.next_batch():
        poll(self.fst.control)
        for at in range(finder.batch_size):
            snapshot = finder.batch[at]
            if snapshot.serial != serial:
                serial = snapshot.serial
                self.ungrouped.push(
                    Origin(position_of(snapshot.place), weight_of(finder.pruned.weights, serial))
                )
    sort(self.ungrouped.data, self.ungrouped.data + self.ungrouped.size, &is_earlier)
    return 0


cdef int group_origins(SuffixSearch self) except -1 nogil:
    """Also makes the rows of the empty suffix, which lies at the end of each stretch."""
    cdef uint64_t stop = 0
    cdef Origin origin
    cdef size_t at
    self.origins.size = self.rows.size = 0
    for at in range(self.ungrouped.size):
        origin = self.ungrouped[at]
        if origin.position >= stop:
            stop = ~self.backscan.first_cell(~origin.position) + 1
            self.origins.push(Origin(0, 0))
            self.rows.push(Row(stop, 0))
        origin.weight += self.origins[self.origins.size - 1].weight
        self.rows[self.rows.size - 1].origin = self.origins.size
        self.origins.push(origin)
    return 0


cdef int is_covered(SuffixSearch self, Suffix suffix) except -1 nogil:
    cdef size_t row = suffix.start
    if not self.backscan.is_due():
        return False
    self.backscan.start(self.suffix.data, self.suffix.size)
    while row < suffix.stop and self.backscan.add_sequence(~self.rows[row].position):
        row += 1
    self.backscan.note(row == suffix.stop)
    return row == suffix.stop


cdef int report(SuffixSearch self, int64_t support) except -1 nogil:
    cdef size_t start, stop = self.suffix.size
    self.pattern.size = self.prefix_length
    for start in reversed(range(self.suffix.size)):
        if not self.suffix[start].item & JOINED_BIT:
            self.pattern.append(self.suffix.data + start, stop - start)
            stop = start
    return self.results.add(self.pattern.data, self.pattern.size, support)


cdef int grow(SuffixSearch self, Suffix parent, int growth) except -1 nogil:
    """Stacks the frequent suffixes with a new first element, or one more item in that."""
    cdef Suffix child = Suffix(parent.length + 1, parent.elements, 0, self.loop_arc, 0, 0, 0)
    cdef size_t row
    if growth == JOINED:
        child.arc = self.fst.arcs[parent.arc].hops[<int>JOINED].arc
    else:
        child.elements += 1
        if parent.elements < self.backscan.head.size:
            child.arc = self.backscan.head[parent.elements]
    self.touched.size = self.offers.size = 0
    for row in range(parent.start, parent.stop):
        poll(self.fst.control)
        list_offers(self, self.rows[row], child, growth)
    return stack_children(self, child, growth)


cdef inline int list_offers(SuffixSearch self, Row row, Suffix child, int growth) except -1 nogil:
    """Each item's latest cell that has an origin before it."""
    cdef const int32_t* items = NULL
    cdef int32_t letter
    cdef size_t k, count
    cdef Origin origin = self.origins[row.origin]
    cdef uint64_t first = row.position
    cdef bint needs_context = child.elements == 1 and self.backscan.head.size > 0
    cdef Tally* tally
    self.scan += 1
    row.position += growth == JOINED
    while origin.weight:
        while row.position > origin.position + 1:
            row.position -= 1
            if needs_context and not may_open(self.backscan, ~row.position):
                continue
            count = outputs_by(
                self.backscan, child.arc, self.fst.arcs[child.arc].spans, ~row.position, &letter,
                &items,
            )
            if growth == JOINED and not holds_first_element(self, items, count):
                continue
            for k in range(count):
                tally = &self.tallies[items[k]]
                if tally.seen_in != self.scan:
                    if not tally.rows:
                        self.touched.push(items[k])
                    tally.support += origin.weight
                    tally.rows, tally.seen_in = tally.rows + 1, self.scan
                    self.offers.push(Offer(items[k], row))
        row.origin -= 1
        origin = self.origins[row.origin]
    self.work += first - row.position + 1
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
    """The most frequent one is searched first."""
    cdef int64_t threshold = self.results.ranking.threshold.load()
    cdef size_t at, first = self.stack.size
    cdef Tally* tally
    for at in range(self.touched.size):
        tally = &self.tallies[self.touched[at]]
        if tally.support >= threshold and may_be_added(self, self.touched[at], growth):
            child.item, child.support = with_growth(self.touched[at], growth), tally.support
            self.stack.push(child)
        else:
            tally.support = 0
    if self.stack.size > first:
        sort(self.stack.data + first, self.stack.data + self.stack.size, &is_rarer)
        write_rows(self, first)
        if growth == ELEMENT and child.elements > self.backscan.head.size:
            drop_those_behind_siblings(self, first)
    for at in range(self.touched.size):
        self.tallies[self.touched[at]] = Tally(0, 0, 0, 0, 0)
    return 0


cdef int write_rows(SuffixSearch self, size_t first) except -1 nogil:
    """Also finds, for each child, which of the 64 most frequent lie after it in all of its rows."""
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
        if not tally.support:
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
