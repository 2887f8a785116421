"""An alphabet whose letters are events, for baskets and for `&`.

To the other kernels an event is then like an item that generalizes to all that it holds.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint64_t

from desq._kernels.automaton.alphabet cimport OUTPUTS_OVERRUN, Span, arcs_matching
from desq._kernels.base.bitset cimport clear_bits, has_bit, set_bit
from desq._kernels.base.buffer cimport Buffer, data_of
from desq._kernels.base.control cimport Control
from desq._kernels.base.keyset cimport KeySet


cdef enum:
    EVENTS_PER_SIGNAL_CHECK = 1 << 14


cdef struct Baskets:
    const int32_t* items
    const int64_t* offsets


cdef class EventAlphabet(Alphabet):
    def __init__(self, labels, arc_labels, dictionary, int32_t frequent, Control control, baskets):
        """Event `i` holds the items of `baskets[0]` between `baskets[1][i]` and the next offset."""
        cdef Baskets events = Baskets(
            <int32_t*>data_of(baskets[0], 4), <int64_t*>data_of(baskets[1], 8)
        )
        unions = {}
        conditions = [condition_of(label, unions) for label in labels]
        cdef Alphabet by_item = Alphabet(
            list(unions), range(len(unions)), dictionary, frequent, control
        )
        self.dictionary, self.items, self.frequent = dictionary, len(baskets[1]) - 1, frequent
        self.words = max((len(arc_labels) + 63) // 64, 1)
        self.parent_offsets, self.parent_ids = by_item.parent_offsets, by_item.parent_ids
        self.class_of.attach(control.budget)
        self.matching.attach(control.budget)
        self.outputs.attach(control.budget)
        self.spans.attach(control.budget)

        match_classes(self, classify(self, events, by_item, control), conditions, arc_labels)
        first_spans = {
            index: add_spans(self, events, by_item, index, control)
            for union, index in unions.items()
            if union.output
        }
        picks = [unions[label.union] if label.output else None for label in labels]
        self.first_span = [first_spans.get(pick) for pick in picks]
        self.candidates = [0 if pick is None else by_item.candidates[pick] for pick in picks]
        self.outputs.reserve(self.outputs.size + OUTPUTS_OVERRUN)


cdef list condition_of(label, dict unions):
    """Clauses that must all hold, each of alternatives: a union, and whether some item matches it.

    Numbers the unions in `unions`.
    """
    clauses = []
    for part in (label.union, *label.tests):
        if part.output:
            clauses.append([(unions.setdefault(part, len(unions)), True)])
        elif not part.is_wildcard:
            lists = [(part.names, True), *[(names, False) for names in part.excluded]]
            lists = [(part._replace(names=names, excluded=frozenset()), on) for names, on in lists]
            clauses.append([(unions.setdefault(union, len(unions)), on) for union, on in lists])
    return clauses


cdef KeySet classify(EventAlphabet self, Baskets events, Alphabet by_item, Control control):
    """A class is the set of unions that some item of an event matches."""
    cdef KeySet classes = KeySet(by_item.words, control)
    cdef Buffer[uint64_t] matched
    cdef const uint64_t* unions
    cdef int64_t event, at
    cdef size_t w
    matched.attach(control.budget)
    matched.resize(by_item.words)
    self.class_of.resize(self.items)
    clear_bits(matched.data, by_item.words)
    classes.add(matched.data)  # so that there is one
    for event in range(self.items):
        if event % EVENTS_PER_SIGNAL_CHECK == 0:
            PyErr_CheckSignals()
        clear_bits(matched.data, by_item.words)
        for at in range(events.offsets[event], events.offsets[event + 1]):
            unions = arcs_matching(by_item, events.items[at])
            for w in range(by_item.words):
                matched.data[w] |= unions[w]
        self.class_of[event] = classes.add(matched.data)
    return classes


cdef int match_classes(EventAlphabet self, KeySet classes, list conditions, arc_labels) except -1:
    cdef size_t index, arc
    self.classes = classes.count
    self.matching.assign_zeros(self.classes * self.words)
    for index in range(self.classes):
        PyErr_CheckSignals()
        verdicts = [holds(clauses, &classes.keys[index * classes.words]) for clauses in conditions]
        for arc, label in enumerate(arc_labels):
            if verdicts[label]:
                set_bit(&self.matching[index * self.words], arc)
    return 0


cdef bint holds(list clauses, const uint64_t* matched) except -1:
    for clause in clauses:
        for union, wanted in clause:
            if has_bit(matched, union) == wanted:
                break
        else:
            return False
    return True


cdef Py_ssize_t add_spans(
    EventAlphabet self, Baskets events, Alphabet by_item, size_t union, Control control
) except -1:
    """Lists, for each event, all that a union outputs for its items."""
    cdef Span* spans = self.spans.extend(self.items)
    cdef const Span* item_spans = NULL
    cdef Buffer[int32_t] listed_for
    cdef int64_t at
    cdef int32_t event, item, output
    cdef size_t k
    if by_item.first_span[union] is not None:
        item_spans = by_item.spans.data + <size_t>by_item.first_span[union]
    listed_for.attach(control.budget)
    listed_for.assign(self.frequent, -1)
    for event in range(self.items):
        if event % EVENTS_PER_SIGNAL_CHECK == 0:
            PyErr_CheckSignals()
        spans[event].start = self.outputs.size
        if item_spans == NULL:
            add_items(self, events, event, by_item, union)
        else:
            for at in range(events.offsets[event], events.offsets[event + 1]):
                item = events.items[at]
                if has_bit(arcs_matching(by_item, item), union):
                    for k in range(item_spans[item].size):
                        output = by_item.outputs[item_spans[item].start + k]
                        add_once(self, output, event, listed_for.data)
        if self.outputs.size > UINT32_MAX:
            raise MemoryError
        spans[event].size = self.outputs.size - spans[event].start
    return self.spans.size - self.items


cdef inline int add_items(
    EventAlphabet self, Baskets events, int32_t event, Alphabet by_item, size_t union
) except -1 nogil:
    cdef int64_t at, start = events.offsets[event], stop = events.offsets[event + 1]
    self.outputs.reserve(self.outputs.size + stop - start)
    cdef int32_t* output = self.outputs.data + self.outputs.size
    for at in range(start, stop):
        output[0] = events.items[at]
        output += has_bit(arcs_matching(by_item, events.items[at]), union)
    self.outputs.size = output - self.outputs.data
    return 0


cdef inline int add_once(
    EventAlphabet self, int32_t output, int32_t event, int32_t* listed_for
) except -1 nogil:
    self.outputs.reserve(self.outputs.size + 1)
    self.outputs.data[self.outputs.size] = output
    self.outputs.size += listed_for[output] != event
    listed_for[output] = event
    return 0
