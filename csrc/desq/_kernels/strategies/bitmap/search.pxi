"""Searches a subtree on bitmaps of events, where plain gaps and waits lead from output to output.

A projected database is then the bits at which the pattern can end. A gap or a wait turns them into
a window, and extending the pattern is an AND of that with an item's bitmap.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton cimport GROWTHS, ITEM_MASK, JOINED, UNBOUNDED, with_growth
from desq._kernels.base cimport attach, next_bit, prefetch
from desq._kernels.driver cimport Node, Task, add_child, add_to_task, report, threshold_of
from desq._kernels.projection cimport MIXED, PLAIN, Database, Extension, place_of, position_of
from desq._kernels.results cimport Choice, may_join
from desq._kernels.scan cimport Window, windows_of


cdef enum:
    WORDS_AHEAD = 16


cdef class BitmapSearch(SubtreeSearch):
    def __init__(self, general, Bitmaps bitmaps, double scan_cost):
        cdef int32_t at
        super().__init__(general)
        self.bitmaps, self.counter = bitmaps, BitmapCounts(bitmaps, scan_cost)
        attach(self.fst.control.budget, self.frames, self.words, self.candidates)
        for at in range(self.fst.alphabet.frequent):
            self.candidates.push(
                Candidate(0, at if self.fst.joins is None else self.fst.relations.by_text[at])
            )

    cdef int take_over(self, Database database) except -1 nogil:
        cdef Range everything = Range(0, self.fst.alphabet.frequent), joined = everything
        cdef uint64_t position
        cdef uint32_t serial = 0
        cdef size_t at
        cdef int32_t last = self.stack.pattern[self.stack.pattern.size - 1].item & ITEM_MASK
        if database.arc == MIXED:
            return 0
        self.frames.size = self.words.size = 0
        self.candidates.size = everything.stop
        while self.finder.next_batch():
            for at in range(self.finder.batch_size):
                position = position_of(self.finder.batch[at].place)
                if self.bitmaps.last_cells.size:
                    serial = serial_at(self.bitmaps, position, serial)
                else:
                    serial = self.finder.batch[at].serial
                add_word(self, 0, Word(1ULL << position % 64, position // 64, serial))
        if self.fst.joins is not None:
            joined.start = self.fst.relations.text_rank[last] + 1
        enter(self, database.arc, 0, InheritedCandidates(everything, joined, everything, NO_HOP))
        return (1 << GROWTHS) - 1

    cdef int expand(self, Node* node, const uint8_t* databases) except -1 nogil:
        extend(self, self.frames[node.start], node.size)
        return False

    cdef int export(self, Node node, const uint8_t* databases, Task task) except -1:
        """Converts the node to snapshots. The receiving general search hands it back here."""
        cdef const Frame* frame = &self.frames[node.start]
        cdef Buffer[Extension] snapshots
        cdef size_t at
        cdef Word word
        attach(self.fst.control.budget, snapshots)
        for at in range(frame.window.start, frame.window.stop):
            word = self.words[at]
            word.bits &= cells_holding(self.bitmaps, node.last.item & ITEM_MASK)[word.index]
            word.bits &= cells_growing(self.bitmaps, frame.arc)[word.index]
            while word.bits:
                snapshots.push(Extension(place_of(first_cell(word), frame.arc, 0), word.serial, 0))
                word.bits &= word.bits - 1
        node.in_subtree, node.format = False, PLAIN
        return add_to_task(task, node, snapshots.data, snapshots.size * sizeof(Extension))


cdef Hop NO_HOP = Hop(-1, -1, -1, -1, -1)


cdef int extend(BitmapSearch self, Frame frame, size_t chosen) except -1 nogil:
    cdef size_t at, start = frame.words_in_use
    self.words.reserve(start + frame.window.stop - frame.window.start)
    cdef const uint64_t* holding = cells_holding(self.bitmaps, self.candidates[chosen].item)
    cdef const uint64_t* growing = cells_growing(self.bitmaps, frame.arc)
    cdef const Word* window = self.words.data
    cdef Word* end = self.words.data + start
    cdef Word word
    for at in range(frame.window.start, frame.window.stop):
        prefetch(holding + window[min(at + WORDS_AHEAD, frame.window.stop - 1)].index)
        word = window[at]
        word.bits &= holding[word.index] & growing[word.index]
        end[0] = word
        end += word.bits != 0
    self.stack.work += frame.window.stop - frame.window.start
    self.words.size, self.candidates.size = end - self.words.data, frame.candidates_in_use
    self.frames.size = frame.frames_in_use
    if self.words.size == start:
        return 0
    frame.inherited.joined = Range(chosen + 1, frame.candidates.stop)
    return enter(self, frame.arc, start, frame.inherited)


cdef int enter(
    BitmapSearch self, int32_t arc, size_t start, InheritedCandidates inherited
) except -1 nogil:
    """Reports and pushes the extensions of the pattern that ends at the words from `start`."""
    cdef Range ends = Range(start, self.words.size)
    cdef Frame frame
    cdef Hop hop
    cdef size_t at, first = self.frames.size
    cdef bint is_known, may_scan = self.backscan is not None
    cdef int growth
    for growth in range(GROWTHS):
        if not self.fst.arcs[arc].growths >> growth & 1:
            continue
        hop = self.fst.arcs[arc].hops[growth]
        frame = Frame(growth, hop.arc, ends, inherited.joined, inherited, 0, 0, 0)
        if growth != JOINED:
            is_known = skips_alike(hop, inherited.hop)
            frame.candidates = inherited.after_hop if is_known else inherited.later
        if frame.candidates.start < frame.candidates.stop:
            find_frequent(self, &frame, hop)
        if growth != JOINED:
            inherited.hop, inherited.after_hop = hop, frame.candidates
            if hop.least == 0 and hop.most == UNBOUNDED and hop.wait < 0:
                inherited.later, frame.inherited.later = frame.candidates, frame.candidates
            frame.inherited.hop = NO_HOP  # the children end at other cells, so `after_hop` is void
        if frame.candidates.start == frame.candidates.stop:
            continue
        if may_scan and self.backscan.is_due() and is_covered(self, ends):
            return 0
        may_scan = False
        self.frames.push(frame)
        add_children(self, self.frames.size - 1)
    for at in range(first, self.frames.size):
        self.frames[at].frames_in_use = self.frames.size
        self.frames[at].words_in_use = self.words.size
        self.frames[at].candidates_in_use = self.candidates.size
    return 0


cdef int find_frequent(BitmapSearch self, Frame* frame, Hop hop) except -1 nogil:
    """Keeps a frame's frequent candidates. On entry, its window is the pattern's ends."""
    cdef size_t first = self.candidates.size, size = frame.window.stop - frame.window.start
    cdef const Word* ends = self.words.data + frame.window.start
    self.counter.candidate_count = frame.candidates.stop - frame.candidates.start
    self.candidates.reserve(first + self.counter.candidate_count)
    self.counter.candidates = self.candidates.data + frame.candidates.start
    self.counter.found = self.candidates.data + first
    self.counter.threshold = threshold_of(self.stack)
    self.stack.work += size
    if frame.growth == JOINED:
        self.candidates.size += self.counter.count_in(ends, size)
        if self.fst.relations.ancestors.size:
            drop_relatives(self, first)
    elif hop.most == UNBOUNDED and hop.wait < 0 and self.bitmaps.last_cells.size:
        self.candidates.size += self.counter.count_after(ends, size, hop.least)
        if self.candidates.size > first and (
            self.fst.arcs[hop.arc].grows or not self.bitmaps.accepts_all[hop.arc]
        ):
            cross(self, &frame.window, hop)
    else:
        cross(self, &frame.window, hop)
        size = frame.window.stop - frame.window.start
        self.candidates.size += self.counter.count_in(self.words.data + frame.window.start, size)
    frame.candidates = Range(first, self.candidates.size)
    return 0


cdef int is_covered(BitmapSearch self, Range ends) except -1 nogil:
    cdef uint32_t serial = 0
    cdef size_t at
    self.backscan.start(self.stack.pattern.data, self.stack.pattern.size)
    for at in range(ends.start, ends.stop):
        if self.words[at].serial != serial:
            serial = self.words[at].serial
            if not self.backscan.add_sequence(first_cell(self.words[at])):
                return self.backscan.note(False)
    return self.backscan.note(True)


cdef inline bint skips_alike(Hop a, Hop b) noexcept nogil:
    return a.wait == b.wait and a.least == b.least and a.most == b.most


cdef int cross(BitmapSearch self, Range* ends, Hop hop) except -1 nogil:
    """Pushes the words of the cells that a hop leads to, and points `ends` at them."""
    cdef const Window* waits = NULL
    cdef size_t at, first = self.words.size
    cdef uint64_t position, start, stop, done = 0, stretch_end = 0
    cdef Word word
    if hop.wait >= 0:
        waits = windows_of(self.bitmaps.pruned, hop.wait)
    elif hop.most == UNBOUNDED and self.bitmaps.last_cells.size:
        return cross_to_ends(self, ends, hop.least)
    for at in range(ends.start, ends.stop):
        word = self.words[at]
        if waits != NULL:
            prefetch(waits + first_cell(self.words[min(at + WORDS_AHEAD, ends.stop - 1)]))
        while word.bits:
            position = first_cell(word)
            if waits != NULL:
                start, stop = position + waits[position].start, position + waits[position].stop
            elif position < stretch_end and done == stretch_end:
                if stretch_end // 64 > word.index:
                    break
                word.bits &= ~0ULL << stretch_end % 64
                continue
            else:
                if position > stretch_end:
                    stretch_end = next_bit(self.bitmaps.separators.data, position)
                start, stop = position + 1 + hop.least, min(position + 2 + hop.most, stretch_end)
            add_cells(self, first, max(start, done), stop, word.serial)
            done = max(done, stop)
            word.bits &= word.bits - 1
    ends[0] = Range(first, self.words.size)
    return 0


cdef int cross_to_ends(BitmapSearch self, Range* ends, int64_t gap) except -1 nogil:
    """Like `cross`, for an unbounded gap: up to each sequence's end. Words may be empty."""
    cdef const uint64_t* offering = self.bitmaps.offering.data
    cdef size_t at, index, first = self.words.size
    cdef uint64_t start, stop
    cdef uint32_t serial = 0
    cdef Word* added
    for at in range(ends.start, ends.stop):
        if self.words[at].serial == serial:
            continue
        serial, start = self.words[at].serial, first_cell(self.words[at]) + 1 + gap
        stop = self.bitmaps.end_cells[serial]
        if start < stop:
            added = self.words.extend(stop // 64 - start // 64 + 1)
            for index in range(start // 64, stop // 64 + 1):
                added[index - start // 64] = Word(offering[index], index, serial)
            added[0].bits &= ~0ULL << start % 64
            added[stop // 64 - start // 64].bits &= ~(~0ULL << stop % 64)
    ends[0] = Range(first, self.words.size)
    return 0


cdef inline int add_cells(
    BitmapSearch self, size_t first, uint64_t start, uint64_t stop, uint32_t serial
) except -1 nogil:
    cdef uint64_t bits
    cdef size_t index
    while start < stop:
        index = start // 64
        bits = ~0ULL << start % 64 & ~0ULL >> (64 - min(stop - 64 * index, 64))
        bits &= self.bitmaps.offering[index]
        if bits:
            add_word(self, first, Word(bits, index, serial))
        start = 64 * (index + 1)
    return 0


cdef inline int add_word(BitmapSearch self, size_t first, Word word) except -1 nogil:
    """Appends a word to the list that starts at `first`, or merges it with the last word."""
    cdef size_t last = self.words.size - 1
    if self.words.size > first and (
        self.words[last].index == word.index and self.words[last].serial == word.serial
    ):
        self.words[last].bits |= word.bits
    else:
        self.words.push(word)
    return 0


cdef void drop_relatives(BitmapSearch self, size_t first) noexcept nogil:
    cdef size_t at, kept = first
    for at in range(first, self.candidates.size):
        self.candidates[kept] = self.candidates[at]
        kept += may_join(
            self.fst, self.stack.pattern.data, self.stack.pattern.size, self.candidates[at].item
        )
    self.candidates.size = kept


cdef int add_children(BitmapSearch self, size_t index) except -1 nogil:
    """Reports a frame's candidates, and pushes them if they can grow."""
    cdef const Frame* frame = &self.frames[index]
    cdef size_t at, size = frame.window.stop - frame.window.start
    cdef const Word* window = self.words.data + frame.window.start
    cdef int64_t support
    cdef int32_t item
    cdef Node* child
    for at in range(frame.candidates.start, frame.candidates.stop):
        support, item = self.candidates[at].bound, self.candidates[at].item
        if self.fst.arcs[frame.arc].grows:
            child = add_child(self.stack, with_growth(item, frame.growth), frame.arc, support)
            child.in_subtree, child.start, child.size = True, index, at
        if not self.fst.arcs[frame.arc].may_accept:
            continue
        if not self.bitmaps.accepts_all[frame.arc]:
            support = self.counter.count_accepting(window, size, item, frame.arc)
        if support >= self.counter.threshold:
            report(self.stack, Choice(with_growth(item, frame.growth), 0), support)
    return 0
