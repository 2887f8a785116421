"""Binds labels to a dictionary: what each item matches, and what it outputs."""

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport UINT32_MAX

from desq._kernels.base cimport Control, attach, copy_bits, data_of, in_huge_pages, set_bit


cdef enum Output:  # as in desq._fst.transducer
    NOTHING, ITEM, UP_TO_NAME, ANCESTORS

# Whether an item, or else an ancestor of it, is frequent. These are also the first three classes.
cdef enum Rank:
    FREQUENT, FREQUENT_ANCESTOR, INFREQUENT


cdef class Alphabet:
    def __init__(self, labels, arc_labels, dictionary, int32_t frequent, Control control):
        """`arc_labels` has each arc's index in `labels`."""
        self.dictionary, self.items, self.frequent = dictionary, len(dictionary), frequent
        self.words = max((len(arc_labels) + 63) // 64, 1)
        self.parent_offsets = <int64_t*>data_of(dictionary.parent_offsets, 8)
        self.parent_ids = <int32_t*>data_of(dictionary.parent_ids, 4)
        self.child_offsets = <int64_t*>data_of(dictionary.child_offsets, 8)
        self.child_ids = <int32_t*>data_of(dictionary.child_ids, 4)
        attach(control.budget, self.class_of, self.matching, self.outputs)
        self.spans.attach_with_own_pages(control.budget)
        attach(
            control.budget, self.selected, self.is_selected, self.class_rank, self.class_size,
            self.class_hits, self.class_moves_to, self.touched,
        )
        self.selected.reserve(self.items + 1)
        self.is_selected.assign_zeros(self.items)

        arcs_by_label = [[] for _ in labels]
        for arc, index in enumerate(arc_labels):
            arcs_by_label[index].append(arc)
        self.first_span = [None] * len(labels)
        self.candidates, self.only_output = [0] * len(labels), [-1] * len(labels)
        outputs = [label.output for label in labels]
        cdef size_t spans = self.items
        spans *= outputs.count(UP_TO_NAME) + (ANCESTORS in outputs)
        self.spans.reserve(in_huge_pages(spans * sizeof(Span)) // sizeof(Span))
        self.spans.assign_zeros(spans)
        self.spans.size = 0
        ancestors = add_spans(self, NULL, control) if ANCESTORS in outputs else None
        start_classes(self, ancestors)
        for index, label in enumerate(labels):
            PyErr_CheckSignals()
            if label.output == ANCESTORS:
                self.first_span[index] = ancestors
            elif label.output == UP_TO_NAME:
                add_spans_up_to(self, index, label.names, control)
            add_label(self, index, label, arcs_by_label[index])
        self.outputs.reserve(self.outputs.size + OUTPUTS_OVERRUN)
        self.selected.release()
        self.is_selected.release()


cdef int add_label(Alphabet self, Py_ssize_t index, label, list arcs) except -1:
    cdef Output output = label.output
    cdef Rank worst = INFREQUENT
    if output == ITEM:
        worst = FREQUENT
    elif output == ANCESTORS:
        worst = FREQUENT_ANCESTOR

    if output != UP_TO_NAME:  # `add_spans_up_to` has already selected the matches
        select_matches(self, label.names)
    if label.excluded:
        self.candidates[index], self.only_output[index] = self.frequent, -1
    elif output == ITEM:
        note_candidates(self, index)
    split_classes(self)
    match_classes(self, arcs, worst, True)
    for names in label.excluded:
        select_matches(self, names)
        split_classes(self)
        match_classes(self, arcs, worst, False)
    return 0


cdef int select_matches(Alphabet self, names) except -1:
    below = [item for item, exact in names if not exact]
    return select(self, below, [item for item, exact in names if exact])


cdef int add_spans_up_to(Alphabet self, Py_ssize_t index, names, Control control) except -1:
    """Adds the spans for `w^` and `w=^`, and leaves the matching items selected."""
    cdef Buffer[uint8_t] is_output
    frequent = [(item, exact) for item, exact in names if item < self.frequent]
    select_matches(self, frequent)
    note_candidates(self, index)
    attach(control.budget, is_output)
    is_output.append(self.is_selected.data, self.frequent)
    if any([exact for _, exact in frequent]):
        select(self, [item for item, _ in frequent], [])
    self.first_span[index] = add_spans(self, &is_output, control)
    return 0


cdef int select(Alphabet self, list with_descendants, list alone) except -1:
    """Replaces the selection."""
    cdef size_t at
    cdef int64_t edge
    cdef int32_t item
    for at in range(self.selected.size):
        self.is_selected[self.selected[at]] = False
    self.selected.size = at = 0
    for item in with_descendants:
        add_to_selection(self, item)
    while at < self.selected.size:
        item = self.selected[at]
        for edge in range(self.child_offsets[item], self.child_offsets[item + 1]):
            add_to_selection(self, self.child_ids[edge])
        at += 1
    for item in alone:
        add_to_selection(self, item)
    return 0


cdef inline void add_to_selection(Alphabet self, int32_t item) noexcept nogil:
    self.selected.data[self.selected.size] = item
    self.selected.size += not self.is_selected[item]
    self.is_selected[item] = True


cdef int note_candidates(Alphabet self, Py_ssize_t index) except -1:
    """A label can output the frequent items of the selection."""
    cdef int32_t count = 0, lowest = self.items
    cdef size_t at
    for at in range(self.selected.size):
        count += self.selected[at] < self.frequent
        lowest = min(lowest, self.selected[at])
    self.candidates[index], self.only_output[index] = count, lowest if count == 1 else -1
    return 0


cdef int start_classes(Alphabet self, ancestors) except -1:
    cdef int32_t item, generalizable = 0
    cdef const Span* spans
    self.class_of.assign(self.items, INFREQUENT)
    for item in range(self.frequent):
        self.class_of[item] = FREQUENT
    if ancestors is not None:
        spans = self.spans.data + <size_t>ancestors
        for item in range(self.frequent, self.items):
            if spans[item].size:
                self.class_of[item] = FREQUENT_ANCESTOR
                generalizable += 1
    add_class(self, FREQUENT, self.frequent)
    add_class(self, FREQUENT_ANCESTOR, generalizable)
    add_class(self, INFREQUENT, self.items - self.frequent - generalizable)
    self.matching.assign_zeros(self.classes * self.words)
    return 0


cdef int add_class(Alphabet self, uint8_t rank, uint32_t size) except -1:
    self.class_rank.push(rank)
    self.class_size.push(size)
    self.class_hits.push(0)
    self.class_moves_to.push(0)
    self.classes += 1
    return 0


cdef int split_classes(Alphabet self) except -1:
    """Makes the selection a union of classes, and lists those in `touched`."""
    cdef size_t at
    cdef uint32_t old, hits
    cdef uint64_t* arcs
    self.touched.size = 0
    for at in range(self.selected.size):
        old = self.class_of[self.selected[at]]
        if not self.class_hits[old]:
            self.touched.push(old)
        self.class_hits[old] += 1
    for at in range(self.touched.size):
        old = self.touched[at]
        hits, self.class_hits[old] = self.class_hits[old], 0
        if hits < self.class_size[old]:
            self.touched[at] = self.classes
            self.class_size[old] -= hits
            add_class(self, self.class_rank[old], hits)
            arcs = self.matching.extend(self.words)
            copy_bits(arcs, &self.matching[old * self.words], self.words)
        self.class_moves_to[old] = self.touched[at]
    for at in range(self.selected.size):
        old = self.class_of[self.selected[at]]
        self.class_of[self.selected[at]] = self.class_moves_to[old]
    return 0


cdef int match_classes(Alphabet self, list arcs, Rank worst, bint inside) except -1:
    """Lets `arcs` match the classes inside the selection, or those outside it."""
    cdef size_t at
    if inside:
        for at in range(self.touched.size):
            match_class(self, self.touched[at], arcs, worst)
        return 0
    for at in range(self.touched.size):
        self.class_hits[self.touched[at]] = 1
    for at in range(self.classes):
        if not self.class_hits[at]:
            match_class(self, at, arcs, worst)
        self.class_hits[at] = 0
    return 0


cdef int match_class(Alphabet self, size_t index, list arcs, Rank worst) except -1:
    if self.class_rank[index] <= worst:
        for arc in arcs:
            set_bit(&self.matching[index * self.words], arc)
    return 0


cdef Py_ssize_t add_spans(Alphabet self, Buffer[uint8_t]* wanted, Control control) except -1:
    """Lists, for each item, the frequent ones among itself and its ancestors.

    With `wanted`, only those are listed, and only for the selected items. Other spans stay empty.
    """
    cdef Span* spans = self.spans.extend(self.items)
    cdef Buffer[int32_t] listed_for
    cdef int32_t item
    cdef int64_t edge, edges
    cdef bint is_output
    attach(control.budget, listed_for)
    for item in range(self.items):  # parents come first
        if wanted != NULL and not self.is_selected[item]:
            continue
        edge = self.parent_offsets[item]
        edges = self.parent_offsets[item + 1] - edge
        is_output = item < self.frequent and (wanted == NULL or wanted.data[item])
        if edges == 1 and not is_output:
            spans[item] = spans[self.parent_ids[edge]]
            continue
        if item % 1024 == 0:
            PyErr_CheckSignals()
        spans[item].start = self.outputs.size
        if is_output:
            self.outputs.push(item)
        if edges > 1 and not listed_for.size:
            listed_for.assign(self.frequent, -1)
        for edge in range(edge, edge + edges):
            inherit(self, spans[self.parent_ids[edge]], item, listed_for.data)
        if self.outputs.size > UINT32_MAX:
            raise MemoryError
        spans[item].size = self.outputs.size - spans[item].start
    return self.spans.size - self.items


cdef inline int inherit(
    Alphabet self, Span span, int32_t item, int32_t* listed_for
) except -1 nogil:
    """`listed_for` may be NULL as long as no item has had several parents."""
    cdef size_t at
    cdef int32_t ancestor
    for at in range(span.start, span.start + span.size):
        ancestor = self.outputs[at]
        if listed_for == NULL:
            self.outputs.push(ancestor)
        elif listed_for[ancestor] != item:
            listed_for[ancestor] = item
            self.outputs.push(ancestor)
    return 0
