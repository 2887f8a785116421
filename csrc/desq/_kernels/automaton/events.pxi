"""An alphabet whose letters are events, for baskets, for `&` and for conditions.

An event of one item is that item's letter, and each larger basket has a letter of its own. To the
other kernels a basket is then like an item that generalizes to all that it holds. An event at
which conditions hold is a basket too, even if it has only one item.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport UINT32_MAX, uint32_t
from libc.string cimport memset

from desq._kernels.base cimport (
    KeySet, attach, clear_bits, copy_bits, data_of, flip_bit, has_bit, lowest_bit, same_bits,
    set_bit,
)


cdef enum:
    EVENTS_PER_SIGNAL_CHECK = 1 << 14


cdef struct Pick:
    int32_t atom
    const Span* spans  # by item, or NULL if the item itself is the output


cdef class EventAlphabet(Alphabet):
    def __init__(self, tests, arc_labels, dictionary, int32_t frequent, Control control, baskets):
        """`tests` has an `EventTest` for each label."""
        atoms, unions = number_atoms(tests), {}
        self.union_of = [unions.setdefault(atom.union, len(unions)) for atom in atoms]
        self.by_item = Alphabet(list(unions), self.union_of, dictionary, frequent, control)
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
        bind_conditions(self, atoms, baskets)
        match_event_classes(self, classify(self), tests, atoms, arc_labels)

        self.picks_of = [tuple([atoms[atom] for atom in test.picks]) for test in tests]
        tables = {picks: at for at, picks in enumerate(set(self.picks_of) - {()})}
        self.listed, self.first_span, self.candidates, self.only_output = set(), [], [], []
        self.spans.resize_sparse(len(tables) * <size_t>self.items)
        for picks in self.picks_of:
            self.first_span.append(tables[picks] * self.items if picks else None)
            note_event_candidates(self, [self.union_of[atom] for atom in picks])

    def list_outputs(self, label):
        """Fills a label's spans on demand, as a search that knows the only output needs none."""
        if self.picks_of[label] not in self.listed:
            self.listed.add(self.picks_of[label])
            self.spans.charge(self.items)
            fill_spans(self, self.spans.data + <size_t>self.first_span[label], self.picks_of[label])
            self.outputs.reserve(self.outputs.size + OUTPUTS_OVERRUN)


cdef dict number_atoms(tests):
    cdef dict atoms = {}
    for test in tests:
        for clause in test.clauses:
            for literal in clause:
                for atom in literal.atoms:
                    for member in (atom, *atom.unless):
                        atoms.setdefault(member, len(atoms))
    return atoms


cdef int note_event_candidates(EventAlphabet self, list unions) except -1:
    counts = [self.by_item.candidates[union] for union in unions]
    items = {self.by_item.only_output[union] for union, count in zip(unions, counts) if count}
    self.candidates.append(min(sum(counts), self.frequent))
    self.only_output.append(items.pop() if len(items) == 1 else -1)
    return 0


cdef int bind_conditions(EventAlphabet self, dict atoms, baskets) except -1:
    cdef size_t index, words = self.by_item.words
    sets = {None: 0}
    for bit, conditions in enumerate(getattr(baskets, "conditions", ())):
        sets[conditions], self.basket_bits = 1 + bit, <uint64_t*>data_of(baskets.bits, 8)
    attach(self.control.budget, self.enabled_by, self.exceptions, self.enabled, self.live)
    self.enabled_by.assign_zeros(len(sets) * words)
    self.enabled.resize(words)
    self.live.resize(words)
    for atom, index in atoms.items():
        self.has_conditions |= atom.conditions is not None
        if atom.conditions is None or baskets is not None:
            set_bit(self.enabled_by.data + <size_t>sets[atom.conditions] * words, index)
        for other in atom.unless:
            self.exceptions.push(index)
            self.exceptions.push(atoms[other])
    return 0


cdef inline void enable_atoms(EventAlphabet self, int32_t letter) noexcept nogil:
    """Sets `enabled` to the atoms whose conditions hold at the letter."""
    cdef size_t w, words = self.by_item.words
    cdef uint64_t bits = 0
    if self.basket_bits != NULL and letter >= self.first_basket:
        bits = self.basket_bits[letter - self.first_basket]
    copy_bits(self.enabled.data, self.enabled_by.data, words)
    while bits:
        for w in range(words):
            self.enabled[w] |= self.enabled_by[(1 + lowest_bit(bits)) * words + w]
        bits &= bits - 1


cdef inline const uint64_t* live_atoms(EventAlphabet self, const uint64_t* matching) noexcept nogil:
    """Of the atoms that match an item, those that are live with the `enabled` ones."""
    cdef size_t at
    for at in range(self.by_item.words):
        self.live[at] = matching[at] & self.enabled[at]
    for at in range(0, self.exceptions.size, 2):
        if has_bit(self.live.data, self.exceptions[at]):
            if has_bit(self.live.data, self.exceptions[at + 1]):
                flip_bit(self.live.data, self.exceptions[at])
    return self.live.data


cdef KeySet classify(EventAlphabet self):
    """A class is the set of atoms that are live for some item of an event."""
    cdef Alphabet by_item = self.by_item
    cdef size_t w, words = by_item.words
    cdef KeySet classes = KeySet(words, self.control)
    cdef Buffer[uint32_t] class_by_item_class
    cdef Buffer[uint64_t] matched
    cdef const uint64_t* atoms
    cdef int64_t at, letter
    cdef uint32_t first_class
    attach(self.control.budget, class_by_item_class, matched)
    matched.resize(words)
    self.class_of.resize(self.items)
    enable_atoms(self, -1)
    for w in range(by_item.classes):
        class_by_item_class.push(classes.add(live_atoms(self, &by_item.matching[w * words])))
    for letter in range(self.first_basket):
        self.class_of[letter] = class_by_item_class[by_item.class_of[letter]]
    cdef const int64_t* offsets = self.basket_offsets
    for letter in range(self.first_basket, self.items):
        if letter % EVENTS_PER_SIGNAL_CHECK == 0:
            PyErr_CheckSignals()
        if self.has_conditions:
            enable_atoms(self, letter)
        clear_bits(matched.data, words)
        for at in range(offsets[0], offsets[1]):
            atoms = arcs_matching(by_item, self.basket_items[at])
            if self.has_conditions:
                atoms = live_atoms(self, atoms)
            for w in range(words):
                matched.data[w] |= atoms[w]
        first_class = class_by_item_class[by_item.class_of[self.basket_items[offsets[0]]]]
        if same_bits(matched.data, &classes.keys[first_class * words], words):
            self.class_of[letter] = first_class
        else:
            self.class_of[letter] = classes.add(matched.data)
        offsets += 1
    return classes


cdef int match_event_classes(
    EventAlphabet self, KeySet classes, tests, dict atoms, arc_labels
) except -1:
    cdef size_t index, arc
    cdef Buffer[uint8_t] passes, meets_clause, has_atom  # by class
    attach(self.control.budget, passes, meets_clause, has_atom)
    self.classes = classes.count
    self.matching.assign_zeros(self.classes * self.words)
    arcs_by_label = [[] for _ in tests]
    for arc, label in enumerate(arc_labels):
        arcs_by_label[label].append(arc)
    for test, arcs in zip(tests, arcs_by_label):
        PyErr_CheckSignals()
        passes.assign(self.classes, True)
        for clause in test.clauses:
            meets_clause.assign_zeros(self.classes)
            for literal in clause:
                has_atom.assign_zeros(self.classes)
                for atom in literal.atoms:
                    flag_classes(classes, atoms[atom], has_atom.data)
                add_literal(has_atom.data, literal.is_wanted, self.classes, meets_clause.data)
            for index in range(self.classes):
                passes[index] &= meets_clause[index]
        for arc in arcs:
            for index in range(self.classes):
                if passes[index]:
                    set_bit(&self.matching[index * self.words], arc)
    return 0


cdef inline void flag_classes(KeySet classes, size_t atom, uint8_t* has_atom) noexcept nogil:
    cdef size_t index
    for index in range(classes.count):
        has_atom[index] |= has_bit(&classes.keys[index * classes.words], atom)


cdef inline void add_literal(
    const uint8_t* has_atom, bint is_wanted, size_t classes, uint8_t* meets_clause
) noexcept nogil:
    cdef size_t index
    for index in range(classes):
        meets_clause[index] |= has_atom[index] == is_wanted


cdef int fill_spans(EventAlphabet self, Span* spans, tuple atoms) except -1:
    """Lists, for each letter, all that the live ones of these atoms output for its items."""
    cdef Buffer[Pick] picks
    cdef Buffer[int32_t] listed_for
    cdef const int64_t* offsets = self.basket_offsets
    cdef int32_t letter, offering = min(self.frequent, self.first_basket)
    attach(self.control.budget, picks, listed_for)
    for atom in atoms:
        first_span = self.by_item.first_span[self.union_of[atom]]
        picks.push(Pick(atom, NULL))
        if first_span is not None:
            picks[picks.size - 1].spans = self.by_item.spans.data + <size_t>first_span
            offering = self.first_basket
    listed_for.assign(self.frequent, -1)
    memset(spans, 0, self.first_basket * sizeof(Span))
    for letter in range(offering):
        if self.is_alone == NULL or self.is_alone[letter]:
            spans[letter] = add_outputs(self, &picks, letter, &letter, 1, listed_for.data)
    for letter in range(self.first_basket, self.items):
        spans[letter] = add_outputs(
            self, &picks, letter, self.basket_items + offsets[0], offsets[1] - offsets[0],
            listed_for.data,
        )
        offsets += 1
    return 0


cdef inline Span add_outputs(
    EventAlphabet self, Buffer[Pick]* picks, int32_t letter, const int32_t* items, size_t count,
    int32_t* listed_for,
) except *:
    cdef size_t at, k, size, start = self.outputs.size
    cdef const int32_t* outputs = NULL
    cdef int32_t* end
    cdef Pick pick = picks.data[0]
    if letter % EVENTS_PER_SIGNAL_CHECK == 0:
        PyErr_CheckSignals()
    if pick.spans == NULL and not self.has_conditions:
        end = self.outputs.extend(count)
        for at in range(count):
            end[0] = items[at]
            end += has_bit(arcs_matching(self.by_item, items[at]), pick.atom)
        self.outputs.size = end - self.outputs.data
    else:
        enable_atoms(self, letter)
        for at in range(count):
            live_atoms(self, arcs_matching(self.by_item, items[at]))
            for k in range(picks.size):
                pick = picks.data[k]
                if has_bit(self.live.data, pick.atom):
                    size = outputs_of(self.by_item, pick.atom, pick.spans, items + at, &outputs)
                    add_new_outputs(self, outputs, size, letter, listed_for)
    if self.outputs.size > UINT32_MAX:
        raise MemoryError
    return Span(start, self.outputs.size - start)


cdef inline int add_new_outputs(
    EventAlphabet self, const int32_t* outputs, size_t size, int32_t letter, int32_t* listed_for
) except -1 nogil:
    """Items of one basket may have the same ancestors, and atoms the same items."""
    cdef int32_t* end = self.outputs.extend(size)
    cdef size_t k
    for k in range(size):
        end[0] = outputs[k]
        end += listed_for[outputs[k]] != letter
        listed_for[outputs[k]] = letter
    self.outputs.size = end - self.outputs.data
    return 0
