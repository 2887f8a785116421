"""Finds the closed patterns below a prefix by growing their suffixes, from the last element.

If all gaps after the prefix are unbounded, only a suffix's latest match in a sequence matters: it
counts for every prefix match that ends before it. So the tests for covers apply in mirrored form,
however many starts a sequence has.
"""

from libc.stdint cimport uint8_t
from libcpp.algorithm cimport sort

from desq._kernels.automaton cimport (
    ELEMENT, ITEM_MASK, JOINED, JOINED_BIT, Span, outputs_of, with_growth,
)
from desq._kernels.base cimport any_bits, attach, flip_bit, next_bit, poll
from desq._kernels.driver cimport Node, Task, add_child, add_database, add_to_task, threshold_of
from desq._kernels.projection cimport Database
from desq._kernels.pruning cimport Backscan, rank_covers_first
from desq._kernels.results cimport may_join
from desq._kernels.scan cimport ACCEPTING, USEFUL, has_arc, item_at


cdef enum:
    END = 63  # as in desq._fst.free_end


cdef class SuffixSearch(SubtreeSearch):
    def __init__(self, general, free_end, Backscan backscan, EqualDatabases equal_databases):
        """Needs either `backscan` or `equal_databases`."""
        super().__init__(general)
        self.backscan, self.equal_databases, self.grows_backward = backscan, equal_databases, True
        self.ends = PrefixEnds(self.finder.pruned, free_end.entries)
        attach(
            self.fst.control.budget, self.elements, self.exits, self.ranks, self.reported,
            self.children, self.latest, self.joins, self.tallies, self.touched, self.offers,
        )
        self.tallies.assign_zeros(self.fst.alphabet.frequent)
        self.joins.assign_zeros(self.fst.words)
        rank_covers_first(self.fst, &self.ranks)
        for arc, state, following in free_end.elements:
            self.elements.push(Element(arc, state, following))
        for state in free_end.exits:
            self.exits.push(state)

    cdef int take_over(self, Database database) except -1 nogil:
        cdef size_t at
        if not self.ends.read(self.finder, &self.latest):
            return 0
        adopt_prefix(self, self.stack.pattern.size)
        for at in range(self.latest.size):
            self.latest[at].element = END
        add_element(self, 0)
        return 1 << ELEMENT

    cdef int expand(self, Node* node, const uint8_t* databases) except -1 nogil:
        cdef const Row* rows = <const Row*>(databases + node.start)
        cdef size_t count = node.size // sizeof(Row)
        list_latest(self, rows, count)
        if not is_covered(self, rows, count, node.state):
            report_in_order(self)
            if self.fst.joins is not None:  # a larger set may cover what comes later
                join_item(self, rows, count, node.state)
            add_element(self, node.state)
        return False

    cdef int export(self, Node node, const uint8_t* databases, Task task) except -1:
        cdef PrefixEnds ends
        if task.context is None:
            ends = PrefixEnds(self.ends.pruned, {})
            ends.copy(self.ends)
            task.context = ends, self.prefix_length
        return add_to_task(task, node, databases + node.start, node.size)

    cdef int resume(self, Task task) except -1:
        if task.context is not None:
            self.ends.copy(task.context[0])
            adopt_prefix(self, task.context[1])
        return 0


cdef void adopt_prefix(SuffixSearch self, size_t length) noexcept nogil:
    cdef uint64_t known = 0
    cdef size_t at
    self.prefix_length, self.prefix_number = length, self.prefix_number + 1
    self.possible = self.ends.firsts
    while known != self.possible:
        known = self.possible
        for at in range(self.elements.size):
            if known >> at & 1:
                self.possible |= self.elements[at].following


cdef inline bint is_whole(SuffixSearch self, Row row) noexcept nogil:
    return self.exits[row.arc] == self.elements[row.element].exit


cdef int list_latest(SuffixSearch self, const Row* rows, size_t count) except -1 nogil:
    cdef Row row, last = Row(0, 0, 0, END, 0)
    cdef size_t at
    self.latest.size = 0
    for at in range(count):
        row = rows[at]
        if (row.stretch != last.stretch or row.element != last.element) and is_whole(self, row):
            self.latest.push(row)
            last = row
    return 0


cdef int is_covered(SuffixSearch self, const Row* rows, size_t count, int elements) except -1 nogil:
    cdef const Choice* suffix = self.stack.pattern.data + self.prefix_length
    cdef size_t row = 0, length = self.stack.pattern.size - self.prefix_length
    if self.backscan is None:  # items that join the last element must accept, hence its own kind
        return self.equal_databases.has_cover(
            suffix, length, 2 * self.prefix_number + (elements == 1), <const uint64_t*>rows,
            count * sizeof(Row) // sizeof(uint64_t),
        )
    if not self.backscan.is_due():
        return False
    self.backscan.start(suffix, length)
    while row < self.latest.size and self.backscan.add_sequence(~self.latest[row].position):
        row += 1
    return self.backscan.note(row == self.latest.size)


cdef int report_in_order(SuffixSearch self) except -1 nogil:
    cdef int64_t support = self.ends.support(self.latest.data, self.latest.data + self.latest.size)
    cdef const Choice* pattern = self.stack.pattern.data
    cdef size_t start, stop = self.stack.pattern.size
    if support < threshold_of(self.stack):
        return 0
    self.reported.size = 0
    self.reported.append(pattern, self.prefix_length)
    for start in reversed(range(self.prefix_length, self.stack.pattern.size)):
        if not pattern[start].item & JOINED_BIT:
            self.reported.append(pattern + start, stop - start)
            stop = start
    return self.stack.results.add(self.reported.data, self.reported.size, support)


cdef int add_element(SuffixSearch self, int elements) except -1 nogil:
    """Pushes the suffixes with a new first element. `elements` counts the current suffix's."""
    cdef const Row* row = self.latest.data
    cdef const Row* stop = row + self.latest.size
    cdef const Row* first
    while row != stop:
        poll(self.fst.control)
        first, row = row, next_stretch(row, stop)
        list_elements(self, first, row, elements == 0)
    return stack_children(self, elements + 1, ELEMENT)


cdef int join_item(SuffixSearch self, const Row* rows, size_t count, int elements) except -1 nogil:
    """Pushes the suffixes whose first element has one more item."""
    cdef size_t at
    cdef Row row
    for at in range(count):
        row = rows[at]
        self.fst.joins.add_image_of(row.arc, self.joins.data)
        if at + 1 < count and is_same_place(row, rows[at + 1]):
            continue
        poll(self.fst.control)
        while any_bits(self.joins.data, self.joins.size):
            row.arc = next_bit(self.joins.data, 0)
            flip_bit(self.joins.data, row.arc)
            self.scan += 1
            offer_outputs(self, row, elements == 1)
    self.stack.work += count
    return stack_children(self, elements, JOINED)


cdef inline bint is_same_place(Row a, Row b) noexcept nogil:
    return a.position == b.position and a.element == b.element


cdef inline int list_elements(
    SuffixSearch self, const Row* first, const Row* stop, bint must_accept
) except -1 nogil:
    """Lists each element's offers before the stretch's latest row that can follow it."""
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
    """Offers the outputs of the cells between the stretch's first origin and the row."""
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
    self.stack.work += first - row.position + 1
    return 0


cdef inline int offer_outputs(SuffixSearch self, Row row, bint must_accept) except -1 nogil:
    """Offers the outputs of the row's arc at its cell, except those seen in this scan."""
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
    tally.bound += max(weight - tally.weight, 0)
    tally.weight, tally.seen_in = max(weight, tally.weight), self.scan
    tally.rows += 1
    self.offers.push(offer)
    return 0


cdef inline bint may_be_added(SuffixSearch self, int32_t item, int growth) noexcept nogil:
    if growth != JOINED:
        return True
    cdef int32_t last = self.stack.pattern[self.stack.pattern.size - 1].item & ITEM_MASK
    return self.fst.relations.text_rank[item] > self.fst.relations.text_rank[last] and may_join(
        self.fst, self.stack.pattern.data, self.stack.pattern.size, item
    )


cdef int stack_children(SuffixSearch self, int elements, int growth) except -1 nogil:
    """Pushes the frequent children, with those that may cover others first."""
    cdef int64_t threshold = threshold_of(self.stack)
    cdef size_t at, first = self.stack.children.nodes.size
    cdef uint64_t urgency
    cdef int32_t item
    cdef Tally* tally
    self.children.size = 0
    for at in range(self.touched.size):
        item = self.touched[at]
        tally = &self.tallies[item]
        if tally.bound >= threshold and may_be_added(self, item, growth):
            urgency = tally.latest if self.backscan is None else <uint64_t>tally.bound
            self.children.push(Child(urgency, self.ranks[item], item))
        else:
            tally.bound = 0
    if self.children.size:
        sort(self.children.data, self.children.data + self.children.size, &is_more_urgent)
        add_nodes(self, elements, growth)
        write_rows(self)
    if self.backscan is not None and growth == ELEMENT and elements > self.backscan.head.size:
        drop_those_behind_siblings(self, first)
    for at in range(self.touched.size):
        self.tallies[self.touched[at]] = Tally(0, 0, 0, 0, 0, 0, 0, 0)
    self.touched.size = self.offers.size = 0
    return 0


cdef bint is_more_urgent(const Child& a, const Child& b) noexcept nogil:
    return a.urgency > b.urgency if a.urgency != b.urgency else a.rank < b.rank


cdef int add_nodes(SuffixSearch self, int elements, int growth) except -1 nogil:
    cdef size_t at
    cdef Tally* tally
    cdef Node* node
    for at in range(self.children.size):
        tally = &self.tallies[self.children[at].item]
        node = add_child(
            self.stack, with_growth(self.children[at].item, growth), elements, tally.bound
        )
        node.in_subtree, node.size = True, tally.rows * sizeof(Row)
        node.start = add_database(self.stack.children, node.size)
        tally.rows = node.start // sizeof(Row)  # a level's rows come before any other database
        tally.bit, tally.later = 1ULL << at if at < 64 else 0, ~0ULL
    return 0


cdef void write_rows(SuffixSearch self) noexcept nogil:
    """Writes the children's rows, and notes which siblings lie after each in all its rows."""
    cdef Row* rows = <Row*>self.stack.children.databases.data
    cdef size_t at
    cdef Tally* tally
    cdef uint64_t later = 0, passed = 0, position = 0
    cdef Offer offer
    for at in range(self.offers.size):
        offer = self.offers[at]
        tally = &self.tallies[offer.item]
        if not tally.bound:
            continue
        if offer.row.position > position:  # the next stretch
            passed = 0
        if offer.row.position != position:
            later, position = passed, offer.row.position
        passed |= tally.bit
        tally.later &= later
        rows[tally.rows] = offer.row
        tally.rows += 1


cdef void drop_those_behind_siblings(SuffixSearch self, size_t first) noexcept nogil:
    """Drops a child if a sibling fits between it and the suffix, which saves a backscan."""
    cdef Node* nodes = self.stack.children.nodes.data
    cdef size_t at, kept = first
    for at in range(first, self.stack.children.nodes.size):
        nodes[kept] = nodes[at]
        kept += not self.tallies[nodes[at].last.item].later
    self.stack.children.nodes.size = kept
