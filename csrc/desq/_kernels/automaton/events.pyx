"""An alphabet whose letters are events, for baskets and for `&`.

An event of one item is that item's letter, and each larger basket has a letter of its own. To the
other kernels a basket is then like an item that generalizes to all that it holds.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t
from libc.string cimport memset

from desq._kernels.automaton.alphabet cimport OUTPUTS_OVERRUN, Span, arcs_matching, outputs_of
from desq._kernels.base.bitset cimport copy_bits, has_bit, same_bits, set_bit
from desq._kernels.base.buffer cimport Buffer, attach, data_of
from desq._kernels.base.keyset cimport KeySet


cdef enum:
    EVENTS_PER_SIGNAL_CHECK = 1 << 14


cdef class EventAlphabet(Alphabet):
    def __init__(self, labels, arc_labels, dictionary, int32_t frequent, Control control, baskets):
        unions = {}
        conditions = [condition_of(label, unions) for label in labels]
        self.by_item = Alphabet(list(unions), range(len(unions)), dictionary, frequent, control)
        self.control, self.dictionary, self.frequent = control, dictionary, frequent
        self.items = self.first_basket = len(dictionary)
        if baskets is not None:
            self.baskets, self.first_basket = baskets, baskets.first
            self.items = baskets.first + len(baskets.offsets) - 1
            self.basket_items = <int32_t*>data_of(baskets.items, 4)
            self.basket_offsets = <int64_t*>data_of(baskets.offsets, 8)
            self.is_alone = <uint8_t*>data_of(baskets.is_alone, 1)
        self.words = max((len(arc_labels) + 63) // 64, 1)
        self.parent_offsets, self.parent_ids = self.by_item.parent_offsets, self.by_item.parent_ids
        self.child_offsets = self.by_item.child_offsets
        attach(control.budget, self.class_of, self.matching, self.outputs, self.spans)
        match_classes(self, classify(self), conditions, arc_labels)

        picks = [unions[label.union] if label.output else None for label in labels]
        tables = {union: at for at, union in enumerate(set(picks) - {None})}
        self.union_of, self.listed = picks, set()
        self.spans.resize_sparse(len(tables) * <size_t>self.items)
        self.first_span = [None if pick is None else tables[pick] * self.items for pick in picks]
        self.candidates = [0 if pick is None else self.by_item.candidates[pick] for pick in picks]
        self.only_output = [-1 if at is None else self.by_item.only_output[at] for at in picks]

    def list_outputs(self, label):
        """Fills a label's spans on demand, as a search that knows the only output needs none."""
        if self.union_of[label] not in self.listed:
            self.listed.add(self.union_of[label])
            self.spans.charge(self.items)
            fill_spans(self, self.spans.data + <size_t>self.first_span[label], self.union_of[label])
            self.outputs.reserve(self.outputs.size + OUTPUTS_OVERRUN)


cdef list condition_of(label, dict unions):
    """Returns a label's test in conjunctive normal form, and numbers its unions in `unions`.

    Each literal is a union and whether some item of the event must match it.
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


cdef KeySet classify(EventAlphabet self):
    """A class is the set of unions that some item of an event matches."""
    cdef Alphabet by_item = self.by_item
    cdef size_t w, words = by_item.words
    cdef KeySet classes = KeySet(words, self.control)
    cdef Buffer[uint32_t] class_by_item_class
    cdef Buffer[uint64_t] matched
    cdef const uint64_t* unions
    cdef int64_t at, letter
    cdef int32_t first
    attach(self.control.budget, class_by_item_class, matched)
    matched.resize(words)
    self.class_of.resize(self.items)
    for w in range(by_item.classes):
        class_by_item_class.push(classes.add(&by_item.matching[w * words]))
    for letter in range(self.first_basket):
        self.class_of[letter] = class_by_item_class[by_item.class_of[letter]]
    cdef const int64_t* offsets = self.basket_offsets
    for letter in range(self.first_basket, self.items):
        if letter % EVENTS_PER_SIGNAL_CHECK == 0:
            PyErr_CheckSignals()
        first = self.basket_items[offsets[0]]
        copy_bits(matched.data, arcs_matching(by_item, first), words)
        for at in range(offsets[0] + 1, offsets[1]):
            unions = arcs_matching(by_item, self.basket_items[at])
            for w in range(words):
                matched.data[w] |= unions[w]
        if same_bits(matched.data, arcs_matching(by_item, first), words):
            self.class_of[letter] = self.class_of[first]
        else:
            self.class_of[letter] = classes.add(matched.data)
        offsets += 1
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


cdef int fill_spans(EventAlphabet self, Span* spans, size_t union) except -1:
    """Lists, for each letter, all that a union outputs for its items."""
    cdef const Span* item_spans = NULL
    cdef Buffer[int32_t] listed_for
    cdef const int64_t* offsets = self.basket_offsets
    cdef int32_t letter, offering = min(self.frequent, self.first_basket)
    attach(self.control.budget, listed_for)
    if self.by_item.first_span[union] is not None:
        item_spans = self.by_item.spans.data + <size_t>self.by_item.first_span[union]
        listed_for.assign(self.frequent, -1)
        offering = self.first_basket
    memset(spans, 0, self.first_basket * sizeof(Span))
    for letter in range(offering):
        if self.is_alone == NULL or self.is_alone[letter]:
            spans[letter] = add_outputs(
                self, union, item_spans, letter, &letter, 1, listed_for.data
            )
    for letter in range(self.first_basket, self.items):
        spans[letter] = add_outputs(
            self, union, item_spans, letter, self.basket_items + offsets[0],
            offsets[1] - offsets[0], listed_for.data,
        )
        offsets += 1
    return 0


cdef inline Span add_outputs(
    EventAlphabet self, size_t union, const Span* item_spans, int32_t letter, const int32_t* items,
    size_t count, int32_t* listed_for,
) except *:
    cdef size_t at, start = self.outputs.size
    cdef const int32_t* outputs = NULL
    cdef int32_t* end
    cdef size_t k, size
    if letter % EVENTS_PER_SIGNAL_CHECK == 0:
        PyErr_CheckSignals()
    if item_spans == NULL:
        end = self.outputs.extend(count)
        for at in range(count):
            end[0] = items[at]
            end += has_bit(arcs_matching(self.by_item, items[at]), union)
        self.outputs.size = end - self.outputs.data
    else:
        for at in range(count):
            size = outputs_of(self.by_item, union, item_spans, items + at, &outputs)
            end = self.outputs.extend(size)
            for k in range(size):  # items of one basket may have the same ancestors
                end[0] = outputs[k]
                end += listed_for[outputs[k]] != letter
                listed_for[outputs[k]] = letter
            self.outputs.size = end - self.outputs.data
    if self.outputs.size > UINT32_MAX:
        raise MemoryError
    return Span(start, self.outputs.size - start)
