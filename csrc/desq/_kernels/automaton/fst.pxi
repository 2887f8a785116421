"""A flat table in the form that the kernels read, for one dictionary and minimum support."""

from libc.stdint cimport UINT64_MAX

from desq._kernels.base cimport attach, has_bit, set_bit


cdef enum:
    SETS = 7 + GROWTHS


cdef class Fst:
    def __init__(self, table, dictionary, int32_t frequent, Control control, baskets=None):
        """With `baskets`, a position holds a letter that stands for an item or for a basket."""
        self.control = control
        attach(control.budget, self.arcs, self.waits, self.sets)
        bind_alphabet(self, table, dictionary, frequent, baskets)
        self.words = self.alphabet.words
        self.follow = Relation(table.follow, control)
        self.precede = Relation(table.precede, control)
        if table.joins:
            self.joins = Relation(table.joins[0], control)
            self.joined_by = Relation(table.joins[1], control)
            self.relate_items()
        self.anchored_end, self.openings = table.anchored_end, table.openings

        self.sets.reserve(SETS * self.words)
        self.outputting, self.skipping = new_set(self, ()), new_set(self, ())
        self.first, self.final = new_set(self, table.first), new_set(self, table.last)
        self.idle, self.waiting = new_set(self, table.idle), new_set(self, ())
        for growth in range(GROWTHS):
            self.growing_by[growth] = new_set(self, ())
        if table.timing:
            bind_timing(self, table.timing)
        bind_arcs(self, table)

    def matches(self, size_t arc, int32_t letter, item=None):
        """Whether an arc can read what a position holds, and output `item` if that is given."""
        cdef const Span* spans = self.arcs[arc].spans
        cdef size_t at
        if not has_bit(arcs_matching(self.alphabet, letter), arc):
            return False
        if item is None or spans == NULL:
            return item is None or <int32_t>item == letter
        for at in range(spans[letter].size):
            if self.alphabet.outputs[spans[letter].start + at] == item:
                return True
        return False

    def list_outputs(self, arcs=None):
        """Fills the spans of some arcs, or of all. No search may read them before that."""
        for arc in range(self.arcs.size) if arcs is None else arcs:
            if self.reads_events and self.arcs[arc].spans != NULL:
                self.alphabet.list_outputs(self.arcs[arc].label)

    def candidates(self, size_t arc):
        """An upper bound on the number of distinct items that the arc can output."""
        return self.arcs[arc].candidates

    cdef int relate_items(self) except -1:
        if self.relations is None:
            self.relations = ItemRelations(
                self.alphabet.dictionary, self.alphabet.frequent, self.control
            )
        return 0


cdef int bind_alphabet(Fst self, table, dictionary, int32_t frequent, baskets) except -1:
    arguments = [arc.label for arc in table.arcs], dictionary, frequent, self.control
    self.reads_events = baskets is not None or table.tests_events
    if self.reads_events:
        self.alphabet = EventAlphabet(table.event_tests(), *arguments, baskets)
    else:
        self.alphabet = Alphabet(table.labels, *arguments)
    return 0


cdef uint64_t* new_set(Fst self, arcs) except NULL:
    cdef uint64_t* bits = self.sets.extend(self.words)
    cdef size_t w
    for w in range(self.words):
        bits[w] = 0
    for arc in arcs:
        set_bit(bits, arc)
    return bits


cdef int bind_timing(Fst self, timing) except -1:
    self.is_timed, self.restarts, self.opens_plainly = True, timing.restarts, timing.opens_plainly
    self.timed_first = new_set(self, timing.first)
    self.timed_follow = Relation(timing.follow, self.control)
    self.within = timing.within.most if timing.within else UINT64_MAX
    return 0


cdef int bind_arcs(Fst self, table) except -1:
    self.always_accepts = True
    waits = number_waits(self, table)
    for index, arc in enumerate(table.arcs):
        label = table.labels[arc.label]
        self.arcs.push(bind(self, arc, label, waits))
        if label.output:
            set_bit(self.outputting, index)
            set_bit(self.growing_by[<int>label.growth], index)
            self.growths |= 1 << label.growth
            self.always_accepts &= self.arcs[index].always_accepts
        if label.wait:
            set_bit(self.waiting, index)
        if arc.skips:
            set_bit(self.skipping, index)
    return 0


cdef Arc bind(Fst fst, arc, label, dict waits) except *:
    cdef Arc bound
    cdef int growth
    first_span = fst.alphabet.first_span[arc.label]
    bound.spans = NULL
    if first_span is not None:
        bound.spans = fst.alphabet.spans.data + <size_t>first_span
    bound.label, bound.candidates = arc.label, fst.alphabet.candidates[arc.label]
    bound.only_output = fst.alphabet.only_output[arc.label]
    bound.has_twins = label.has_twins and label.growth == ELEMENT and fst.joins is None
    bound.target, bound.final, bound.wait = arc.target, arc.final, waits[label.wait]
    bound.grows, bound.may_accept = arc.grows, arc.may_accept
    # With time, the first pass does not know whether what must follow comes soon enough.
    bound.always_accepts = (arc.final and not fst.anchored_end) or not (arc.grows or fst.is_timed)
    bound.earliest_wins, bound.freedom, bound.growths = arc.earliest_wins, arc.freedom, 0
    for growth in range(GROWTHS):
        bound.hops[growth] = Hop(-1, -1, -1, 0, 0)
    for growth, hop in arc.hops.items():
        bound.growths |= 1 << growth
        if hop.arcs:
            bound.hops[growth] = Hop(
                hop.arcs[0] if len(hop.arcs) == 1 else -1, hop.arcs[0],
                waits[hop.wait], hop.least, hop.most,
            )
    return bound


cdef dict number_waits(Fst fst, table):
    """Fills `waits`, and returns the index in it of each of the table's waits."""
    cdef dict numbers = {None: -1}, distinct = {}
    for index, arc in enumerate(table.arcs):
        wait = table.labels[arc.label].wait
        if wait not in numbers:
            bounds = wait.least, wait.most, wait.counts_events, index if wait.has_without else -1
            numbers[wait] = distinct.setdefault(bounds, len(distinct))
    for least, most, counts_events, skipping in distinct:
        fst.waits.push(Wait(least, most, counts_events, skipping))
    return numbers
