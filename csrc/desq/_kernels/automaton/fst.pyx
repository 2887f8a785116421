"""A flat table in the form that the kernels read, for one dictionary and minimum support."""

from desq._kernels.base.bitset cimport set_bit


cdef class Fst:
    def __init__(self, table, dictionary, int32_t frequent, Control control):
        self.control = control
        self.alphabet = Alphabet(table, dictionary, frequent, control)
        self.follow = Relation(table.follow, control)
        self.precede = Relation(table.precede, control)
        self.words = self.alphabet.words
        self.anchored_end = table.anchored_end
        self.opening_arcs, self.longest_match = table.opening_arcs, table.longest_match
        self.arcs.attach(control.budget)
        self.sets.attach(control.budget)
        self.sets.assign_zeros(5 * self.words)
        self.outputting = self.sets.data
        self.final = self.outputting + self.words
        self.skipping = self.final + self.words
        self.first = self.skipping + self.words
        self.idle = self.first + self.words

        for index in table.first:
            set_bit(self.first, index)
        for index in table.idle:
            set_bit(self.idle, index)
        self.always_accepts = True
        for index, arc in enumerate(table.arcs):
            self.arcs.push(bind(self, arc))
            if table.labels[arc.label].output:
                set_bit(self.outputting, index)
                self.has_free_arcs |= self.arcs[index].freedom != 0
                self.always_accepts &= self.arcs[index].always_accepts
            if arc.final:
                set_bit(self.final, index)
            if arc.skips:
                set_bit(self.skipping, index)
        if self.alphabet.spans.size and not self.has_free_arcs:  # a dense search matches items anew
            find_stand_ins(self)


cdef int find_stand_ins(Fst fst) except -1:
    """An infrequent item with one parent outputs what that does. Few items then stay in cache."""
    cdef const int64_t* edges = fst.alphabet.parent_offsets
    cdef int32_t item
    fst.stand_ins.attach(fst.control.budget)
    fst.stand_ins.resize(fst.alphabet.items)
    for item in range(fst.alphabet.items):
        if item >= fst.alphabet.frequent and edges[item + 1] - edges[item] == 1:
            fst.stand_ins[item] = fst.stand_ins[fst.alphabet.parent_ids[edges[item]]]
        else:
            fst.stand_ins[item] = item
    return 0


cdef Arc bind(Fst fst, arc) except *:
    cdef Arc bound
    first_span = fst.alphabet.first_span[arc.label]
    bound.spans = NULL
    if first_span is not None:
        bound.spans = fst.alphabet.spans.data + <size_t>first_span
    bound.candidates = fst.alphabet.candidates[arc.label]
    bound.grows = arc.grows
    bound.always_accepts = not arc.grows or (arc.final and not fst.anchored_end)
    bound.may_accept = arc.may_accept
    bound.any_next_arc = arc.next_arcs[0] if arc.next_arcs else -1
    bound.next_arc = bound.any_next_arc if len(arc.next_arcs) == 1 else -1
    bound.least_gap = arc.least_gap
    bound.most_gap = arc.most_gap
    bound.earliest_wins = not arc.grows or arc.waits
    bound.freedom = arc.freedom
    return bound
