"""Finds the parts that a sequence has patterns for, and trims it for each of them.

A part is a range of item ids, and owns the patterns whose largest id, the pivot, lies in it.
The part's runs are those that output one of its ids and no larger one. A sequence is cut down to
the pieces that they read, and within those an item gives way to a blank or to an ancestor if that
makes no difference to them. What is left generates exactly the same patterns of the part.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from desq._kernels.automaton.alphabet cimport Alphabet, Span, arcs_matching
from desq._kernels.automaton.fst cimport Fst
from desq._kernels.automaton.relation cimport set_image
from desq._kernels.base.bitset cimport (
    ManyWords, OneWord, Width, any_bits, clear_bits, has_bit, set_bit,
)
from desq._kernels.base.buffer cimport Buffer, data_of
from desq._kernels.base.varint cimport VARINT_OVERRUN, write_varint
from desq._kernels.partition.trimmed cimport BLANK, END_OF_PIECE, FIRST_ITEM, TrimmedSequences


# A step is a position, and then these sets of arcs that read its item.
cdef enum:
    ALLOWED  # outputs nothing, or an id that is not above the part
    PIVOTAL  # can output an id of the part
    BEFORE  # taken on the way to a pivot, or at it
    AFTER  # taken at a pivot, or after it
    STEP_SETS

cdef enum:
    SCRATCH_SETS = 3


cdef struct Seed:  # a position where an item of some part can be output
    int64_t position
    int64_t previous  # the part's seed before it, or -1

ctypedef const Span* Spans


def candidates(Fst fst):
    """For each label, no fewer than the distinct items that it can output."""
    return list(fst.alphabet.candidates)


@cython.final
cdef class Splitter:
    cdef Fst fst
    cdef Alphabet alphabet
    cdef bint anchored_start, drops_skipped
    cdef Buffer[int32_t] bounds, part_of
    cdef int32_t low, high  # of the current part
    # Arcs that output the same for an item form a group.
    cdef Buffer[Spans] group_spans
    cdef Buffer[uint64_t] group_arcs
    cdef Buffer[Seed] seeds
    cdef Buffer[int64_t] last_seed  # by part
    cdef Buffer[int32_t] seeded_parts
    cdef Buffer[uint64_t] approaches  # a position and the arcs that lead to a seed, last first
    cdef Buffer[uint64_t] steps, scratch
    cdef Buffer[uint8_t] record

    def __init__(self, Fst fst, bounds, bint anchored_start, bint drops_skipped):
        """The FST reads a match from its first item on, and its last item is the blank.

        Part i has the ids from `bounds[i]` up to `bounds[i + 1]`. With `drops_skipped`, items
        that are not output are left out altogether.
        """
        cdef size_t arc, part
        cdef int32_t item
        self.fst, self.alphabet = fst, fst.alphabet
        self.anchored_start, self.drops_skipped = anchored_start, drops_skipped
        self.bounds.attach(fst.control.budget)
        self.part_of.attach(fst.control.budget)
        self.group_spans.attach(fst.control.budget)
        self.group_arcs.attach(fst.control.budget)
        self.seeds.attach(fst.control.budget)
        self.last_seed.attach(fst.control.budget)
        self.seeded_parts.attach(fst.control.budget)
        self.approaches.attach(fst.control.budget)
        self.steps.attach(fst.control.budget)
        self.scratch.attach(fst.control.budget)
        self.record.attach(fst.control.budget)

        for bound in bounds:
            self.bounds.push(bound)
        self.part_of.assign_zeros(self.alphabet.frequent)
        for part in range(self.bounds.size - 1):
            for item in range(self.bounds[part], self.bounds[part + 1]):
                self.part_of[item] = part
        self.last_seed.assign(self.bounds.size - 1, -1)
        self.scratch.resize(SCRATCH_SETS * fst.words)
        groups = {}
        for arc in range(fst.arcs.size):
            if has_bit(fst.outputting, arc):
                group = groups.setdefault(<size_t>fst.arcs[arc].spans, len(groups))
                if group == self.group_spans.size:
                    self.group_spans.push(fst.arcs[arc].spans)
                    clear_bits(self.group_arcs.extend(fst.words), fst.words)
                set_bit(&self.group_arcs[group * fst.words], arc)

    def split(self, sequences, int64_t start, TrimmedSequences trimmed, size_t most_bytes):
        """Takes sequences from `start` on, until `trimmed` is full. Returns the next to take."""
        cdef const int32_t* items = <int32_t*>data_of(sequences.items, 4)
        cdef const int64_t* offsets = <int64_t*>data_of(sequences.offsets, 8)
        cdef const int64_t* weights = NULL
        cdef int64_t weight, length, stop = len(sequences.offsets) - 1
        if sequences.weights is not None:
            weights = <int64_t*>data_of(sequences.weights, 8)
        with nogil:
            while start < stop and trimmed.text.size < most_bytes:
                weight = 1 if weights == NULL else weights[start]
                length = offsets[start + 1] - offsets[start]
                if weight and self.fst.words == 1:
                    split_one(self, items + offsets[start], length, weight, trimmed, <OneWord*>NULL)
                elif weight:
                    split_one(
                        self, items + offsets[start], length, weight, trimmed, <ManyWords*>NULL
                    )
                start += 1
        return start


cdef int split_one(
    Splitter self, const int32_t* items, int64_t length, int64_t weight, TrimmedSequences trimmed,
    Width* width,
) except -1 nogil:
    """The work for a part follows the length of its pieces, not that of the sequence."""
    cdef size_t at
    cdef int32_t part
    find_seeds(self, items, length, width)
    for at in range(self.seeded_parts.size):
        part = self.seeded_parts[at]
        self.low, self.high = self.bounds[part], self.bounds[part + 1]
        approach_seeds(self, items, self.last_seed[part], width)
        self.last_seed[part] = -1
        follow_runs(self, items, length, width)
        keep_accepting_runs(self, length, width)
        write_record(self, items, width)
        if self.record.size:
            trimmed.add(part, self.record.data, self.record.size, weight)
    return 0


cdef inline size_t outputs_of(
    Splitter self, size_t group, const int32_t* item, const int32_t** outputs, size_t words
) noexcept nogil:
    """Points at what a group outputs for an item, and returns how many that is."""
    cdef const uint64_t* arcs = arcs_matching(self.alphabet, item[0])
    cdef Spans spans = self.group_spans[group]
    cdef uint64_t matches = 0
    cdef size_t w
    for w in range(words):
        matches |= arcs[w] & self.group_arcs[group * words + w]
    if not matches:
        return 0
    if spans == NULL:
        outputs[0] = item
        return 1
    outputs[0] = self.alphabet.outputs.data + spans[item[0]].start
    return spans[item[0]].size


cdef inline size_t classify(
    Splitter self, int32_t item, uint64_t* allowed, uint64_t* pivotal, size_t words
) noexcept nogil:
    """Sets an item's ALLOWED and PIVOTAL arcs. Returns the number of its allowed outputs."""
    cdef const uint64_t* arcs = arcs_matching(self.alphabet, item)
    cdef const int32_t* outputs = NULL
    cdef size_t group, at, w, below_high, below_low, total = 0
    cdef uint64_t own
    for w in range(words):
        allowed[w], pivotal[w] = arcs[w] & ~self.fst.outputting[w], 0
    for group in range(self.group_spans.size):
        below_high = below_low = 0
        for at in range(outputs_of(self, group, &item, &outputs, words)):
            below_high += outputs[at] < self.high
            below_low += outputs[at] < self.low
        total += below_high
        for w in range(words):
            own = arcs[w] & self.group_arcs[group * words + w]
            allowed[w] |= own if below_high else 0
            pivotal[w] |= own if below_high > below_low else 0
    return total


cdef inline int find_seeds(
    Splitter self, const int32_t* items, int64_t length, Width* width
) except -1 nogil:
    cdef size_t group, at, words = 1 if Width is OneWord else self.fst.words
    cdef const int32_t* outputs = NULL
    cdef int64_t position, last
    cdef int32_t part
    self.seeds.size = self.seeded_parts.size = 0
    for position in range(length):
        for group in range(self.group_spans.size):
            for at in range(outputs_of(self, group, items + position, &outputs, words)):
                part = self.part_of[outputs[at]]
                last = self.last_seed[part]
                if last < 0:
                    self.seeded_parts.push(part)
                elif self.seeds[last].position == position:
                    continue
                self.last_seed[part] = self.seeds.size
                self.seeds.push(Seed(position, last))
    return 0


cdef inline int approach_seeds(
    Splitter self, const int32_t* items, int64_t seed, Width* width
) except -1 nogil:
    """Backward from each seed, for as long as some arc leads to one."""
    cdef size_t w, words = 1 if Width is OneWord else self.fst.words
    cdef uint64_t* leading = self.scratch.data
    cdef uint64_t* allowed = leading + words
    cdef uint64_t* approach
    cdef int64_t position = -1
    self.approaches.size = 0
    clear_bits(leading, words)
    while True:
        if position < 0 or not any_bits(leading, words):
            if seed < 0:
                return 0
            position = self.seeds[seed].position
        if seed >= 0 and self.seeds[seed].position == position:
            seed = self.seeds[seed].previous
        approach = self.approaches.extend(1 + words)
        approach[0] = position
        classify(self, items[position], allowed, approach + 1, words)
        for w in range(words):
            approach[1 + w] |= allowed[w] & leading[w]
        set_image(self.fst.precede, approach + 1, leading, words)
        position -= 1


cdef inline int follow_runs(
    Splitter self, const int32_t* items, int64_t length, Width* width
) except -1 nogil:
    """Forward along the approaches, and on from the pivots that a run gets to."""
    cdef size_t w, words = 1 if Width is OneWord else self.fst.words
    cdef uint64_t* open_before = self.scratch.data
    cdef uint64_t* open_after = open_before + words
    cdef int64_t position = length, next_approach = <int64_t>self.approaches.size - (1 + words)
    cdef uint64_t* sets
    self.steps.size = 0
    clear_bits(open_before, 2 * words)
    while True:
        if position == length or not any_bits(open_before, 2 * words):
            if next_approach < 0:
                return 0
            position = self.approaches[next_approach]
        self.steps.push(position)
        sets = self.steps.extend(STEP_SETS * words)
        classify(self, items[position], sets + ALLOWED * words, sets + PIVOTAL * words, words)
        clear_bits(sets + BEFORE * words, words)
        if next_approach >= 0 and self.approaches[next_approach] == <uint64_t>position:
            for w in range(words):
                if position == 0 or not self.anchored_start:
                    open_before[w] |= self.fst.first[w]
                sets[BEFORE * words + w] = open_before[w] & self.approaches[next_approach + 1 + w]
            next_approach -= 1 + words
        for w in range(words):
            sets[AFTER * words + w] = (
                sets[BEFORE * words + w] & sets[PIVOTAL * words + w]
                | open_after[w] & sets[ALLOWED * words + w]
            )
        set_image(self.fst.follow, sets + BEFORE * words, open_before, words)
        set_image(self.fst.follow, sets + AFTER * words, open_after, words)
        position += 1


cdef inline void keep_accepting_runs(Splitter self, int64_t length, Width* width) noexcept nogil:
    """Backward over the steps, to leave in BEFORE and AFTER only the arcs of the part's runs."""
    cdef size_t w, step, words = 1 if Width is OneWord else self.fst.words
    cdef size_t stride = 1 + STEP_SETS * words
    cdef uint64_t* to_pivot = self.scratch.data
    cdef uint64_t* to_end = to_pivot + words
    cdef uint64_t* sets
    cdef int64_t position, later = -1
    for step in reversed(range(self.steps.size // stride)):
        position, sets = self.steps[step * stride], self.steps.data + step * stride + 1
        if later != position + 1:
            clear_bits(to_pivot, 2 * words)
        for w in range(words):
            if position == length - 1 or not self.fst.anchored_end:
                to_end[w] |= self.fst.final[w]
            sets[AFTER * words + w] &= to_end[w]
            sets[BEFORE * words + w] &= (
                to_pivot[w] | sets[AFTER * words + w] & sets[PIVOTAL * words + w]
            )
        set_image(self.fst.precede, sets + BEFORE * words, to_pivot, words)
        set_image(self.fst.precede, sets + AFTER * words, to_end, words)
        later = position


cdef inline int write_record(Splitter self, const int32_t* items, Width* width) except -1 nogil:
    cdef size_t w, step, words = 1 if Width is OneWord else self.fst.words
    cdef size_t stride = 1 + STEP_SETS * words, count = self.steps.size // stride
    cdef uint64_t* used = self.scratch.data
    cdef const uint64_t* sets
    cdef int64_t position, last_kept = -1
    cdef uint64_t outputs
    self.record.reserve(6 * count + 1 + VARINT_OVERRUN)  # an item and an end take up to 6 bytes
    cdef uint8_t* at = self.record.data
    for step in range(count):
        position, sets = self.steps[step * stride], self.steps.data + step * stride + 1
        outputs = 0
        for w in range(words):
            used[w] = sets[BEFORE * words + w] | sets[AFTER * words + w]
            outputs |= used[w] & self.fst.outputting[w]
        if not (outputs != 0 if self.drops_skipped else any_bits(used, words)):
            continue
        if 0 <= last_kept < position - 1 and not self.drops_skipped:
            at = write_varint(at, END_OF_PIECE)
        at = write_varint(at, stand_in(self, items[position], used, sets + ALLOWED * words, words))
        last_kept = position
    if last_kept >= 0:
        at = write_varint(at, END_OF_PIECE)
    self.record.size = at - self.record.data
    return 0


cdef inline uint64_t stand_in(
    Splitter self, int32_t item, const uint64_t* used, const uint64_t* allowed, size_t words
) noexcept nogil:
    """The plainest symbol that does all that the item is used for, and no more than it can do."""
    if lies_between(used, arcs_matching(self.alphabet, self.alphabet.items - 1), allowed, words):
        return BLANK
    if item < self.high:
        return FIRST_ITEM + item
    cdef uint64_t* arcs = self.scratch.data + words
    cdef size_t outputs = classify(self, item, arcs, arcs + words, words)
    cdef int64_t edge = self.alphabet.parent_offsets[item]
    cdef int32_t parent
    while item >= self.high and edge < self.alphabet.parent_offsets[item + 1]:
        # A parent outputs nothing that its child does not, unless an arc outputs the parent
        # itself, and that arc is not allowed for the child. So it is enough to count.
        parent = self.alphabet.parent_ids[edge]
        edge += 1
        if (
            classify(self, parent, arcs, arcs + words, words) == outputs
            and lies_between(used, arcs, allowed, words)
        ):
            item, edge = parent, self.alphabet.parent_offsets[parent]
    return FIRST_ITEM + item


cdef inline bint lies_between(
    const uint64_t* least, const uint64_t* arcs, const uint64_t* most, size_t words
) noexcept nogil:
    cdef uint64_t outside = 0
    cdef size_t w
    for w in range(words):
        outside |= least[w] & ~arcs[w] | arcs[w] & ~most[w]
    return outside == 0
