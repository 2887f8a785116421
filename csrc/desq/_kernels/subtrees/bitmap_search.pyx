"""Searches a subtree on bitmaps of events, where plain gaps and waits lead from output to output.

A projected database is then the bits at which the pattern can end. A gap or a wait turns them into
a window, and extending the pattern is an AND of that with an item's bitmap.
"""

from desq._kernels.automaton.fst cimport GROWTHS, ITEM_MASK, JOINED, UNBOUNDED, with_growth
from desq._kernels.base.bitset cimport next_bit
from desq._kernels.base.control cimport poll
from desq._kernels.base.intrinsics cimport prefetch
from desq._kernels.scan.pruned cimport Window, windows_of
from desq._kernels.search.extensions cimport may_join
from desq._kernels.search.snapshots cimport PLAIN, Extension, place_of, position_of
from desq._kernels.subtrees.bitmap_counts cimport first_cell
from desq._kernels.subtrees.bitmaps cimport cells_growing, cells_holding, serial_at


cdef enum:
    WORDS_AHEAD = 16


cdef class BitmapSearch:
    def __init__(self, Bitmaps bitmaps, Results results, Backscan backscan, tuning):
        cdef int32_t at
        self.fst, self.bitmaps = bitmaps.pruned.fst, bitmaps
        self.results, self.backscan = results, backscan
        self.counts = BitmapCounts(bitmaps, tuning)
        self.pattern.attach(self.fst.control.budget)
        self.frames.attach(self.fst.control.budget)
        self.words.attach(self.fst.control.budget)
        self.candidates.attach(self.fst.control.budget)
        for at in range(self.fst.alphabet.frequent):
            self.candidates.push(
                Candidate(0, at if self.fst.joins is None else self.fst.relations.by_text[at])
            )

    cdef int start(
        self, const Choice* pattern, size_t length, ExtensionFinder finder
    ) except -1 nogil:
        """Starts below a pattern, whose database `finder` is about to read. It has one arc."""
        cdef Range everything = Range(0, self.fst.alphabet.frequent), joined = everything
        cdef uint64_t position
        cdef uint32_t serial = 0
        cdef size_t at
        self.pattern.size = self.frames.size = self.words.size = 0
        self.pattern.append(pattern, length)
        self.candidates.size = everything.stop
        while finder.next_batch():
            for at in range(finder.batch_size):
                position = position_of(finder.batch[at].place)
                if self.bitmaps.last_cells.size:
                    serial = serial_at(self.bitmaps, position, serial)
                else:
                    serial = finder.batch[at].serial
                add_word(self, 0, Word(1ULL << position % 64, position // 64, serial))
        if self.fst.joins is not None:
            joined.start = self.fst.relations.text_rank[pattern[length - 1].item & ITEM_MASK] + 1
        return enter(self, finder.database.arc, 0, Heritage(everything, joined, everything, NO_HOP))

    cdef int search(self, int64_t work) except -1 nogil:
        """Goes on for about `work` words. Returns whether more is left."""
        cdef Frame* frame
        cdef size_t chosen
        cdef int64_t reach
        work += self.work
        while self.frames.size and self.work < work:
            frame = &self.frames[self.frames.size - 1]
            chosen = next_candidate(self, frame)
            if chosen == frame.candidates.stop:
                self.frames.size -= 1
                continue
            poll(self.fst.control)
            reach, self.candidates[chosen].reach = self.candidates[chosen].reach, -1
            self.pattern.size = frame.length
            self.pattern.push(Choice(with_growth(self.candidates[chosen].item, frame.growth), 0))
            if self.results.could_enter(self.pattern.data, self.pattern.size, reach):
                extend(self, frame[0], chosen)
        return self.frames.size > 0

    cdef object split_off(self):
        """Gives up the shallowest untried extension, as a task for `desq._kernels.search.dfs`."""
        cdef size_t at, depth, chosen
        cdef Frame* frame
        cdef Candidate candidate
        for depth in range(max(self.frames.size, 1) - 1):
            frame = &self.frames[depth]
            chosen = next_candidate(self, frame)
            if chosen < frame.candidates.stop:
                candidate = self.candidates[chosen]
                self.candidates[chosen].reach = -1
                last = Choice(with_growth(candidate.item, frame.growth), 0)
                data = database_of(self, frame, candidate.item)
                node = last, candidate.reach, frame.arc, PLAIN, data, 0
                return [self.pattern[at] for at in range(frame.length)], [node]
        return None


cdef Hop NO_HOP = Hop(-1, -1, -1, -1, -1)


cdef inline size_t next_candidate(BitmapSearch self, Frame* frame) noexcept nogil:
    """For top k the best goes first, so that the threshold rises early."""
    cdef size_t at, stop = frame.candidates.stop
    while frame.untried < stop and self.candidates[frame.untried].reach < 0:
        frame.untried += 1
    cdef size_t best = frame.untried
    if self.results.ranking.top_k and best < stop:
        for at in range(best + 1, stop):
            best = at if self.candidates[at].reach > self.candidates[best].reach else best
        if self.candidates[best].reach < self.results.ranking.threshold.load():
            return stop
    return best


cdef int extend(BitmapSearch self, Frame frame, size_t chosen) except -1 nogil:
    """Projects a frame onto a candidate, and descends."""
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
    self.work += frame.window.stop - frame.window.start
    self.words.size, self.candidates.size = end - self.words.data, frame.candidates.stop
    if self.words.size == start:
        return 0
    frame.heritage.joined = Range(chosen + 1, frame.candidates.stop)
    return enter(self, frame.arc, start, frame.heritage)


cdef int enter(BitmapSearch self, int32_t arc, size_t start, Heritage heritage) except -1 nogil:
    """Reports and stacks the extensions of the pattern that ends at the words from `start`."""
    cdef Range ends = Range(start, self.words.size)
    cdef Frame frame
    cdef Hop hop
    cdef bint is_known, is_cut, may_scan = self.backscan is not None
    cdef int growth
    for growth in range(GROWTHS):
        if not self.fst.arcs[arc].growths >> growth & 1:
            continue
        hop = self.fst.arcs[arc].hops[growth]
        frame = Frame(self.pattern.size, growth, hop.arc, ends, 0, heritage.joined, 0, heritage)
        if growth != JOINED:
            is_known = skips_alike(hop, heritage.hop)
            frame.candidates = heritage.after_hop if is_known else heritage.later
        if frame.candidates.start < frame.candidates.stop:
            find_frequent(self, &frame, hop)
        if growth != JOINED:
            heritage.hop, heritage.after_hop = hop, frame.candidates
            if hop.least == 0 and hop.most == UNBOUNDED and hop.wait < 0:
                heritage.later, frame.heritage.later = frame.candidates, frame.candidates
            frame.heritage.hop = NO_HOP  # its children end elsewhere
        if frame.candidates.start == frame.candidates.stop:
            continue
        if may_scan and self.backscan.is_due():
            is_cut = is_covered(self, ends)
            self.backscan.note(is_cut)
            if is_cut:
                return 0
        may_scan = False
        report(self, &frame)
        if self.fst.arcs[hop.arc].grows:
            frame.words_in_use, frame.untried = self.words.size, frame.candidates.start
            self.frames.push(frame)
    return 0


cdef int find_frequent(BitmapSearch self, Frame* frame, Hop hop) except -1 nogil:
    """Takes a frame with the pattern's ends as its window, and all candidates. Stacks its own."""
    cdef size_t first = self.candidates.size, size = frame.window.stop - frame.window.start
    cdef const Word* ends = self.words.data + frame.window.start
    self.counts.candidate_count = frame.candidates.stop - frame.candidates.start
    self.candidates.reserve(first + self.counts.candidate_count)
    self.counts.candidates = self.candidates.data + frame.candidates.start
    self.counts.found = self.candidates.data + first
    self.counts.threshold = self.results.ranking.threshold.load()
    self.work += size
    if frame.growth == JOINED:
        self.candidates.size += self.counts.count_in(ends, size)
        if self.fst.relations.ancestors.size:
            drop_relatives(self, first)
    elif hop.most == UNBOUNDED and hop.wait < 0 and self.bitmaps.last_cells.size:
        self.candidates.size += self.counts.count_after(ends, size, hop.least)
        if self.candidates.size > first and (
            self.fst.arcs[hop.arc].grows or not self.bitmaps.accepts_all[hop.arc]
        ):
            cross(self, &frame.window, hop)
    else:
        cross(self, &frame.window, hop)
        size = frame.window.stop - frame.window.start
        self.candidates.size += self.counts.count_in(self.words.data + frame.window.start, size)
    frame.candidates = Range(first, self.candidates.size)
    return 0


cdef int is_covered(BitmapSearch self, Range ends) except -1 nogil:
    cdef uint32_t serial = 0
    cdef size_t at
    self.backscan.start(self.pattern.data, self.pattern.size)
    for at in range(ends.start, ends.stop):
        if self.words[at].serial != serial:
            serial = self.words[at].serial
            if not self.backscan.add_sequence(first_cell(self.words[at])):
                return False
    return True


cdef inline bint skips_alike(Hop a, Hop b) noexcept nogil:
    return a.wait == b.wait and a.least == b.least and a.most == b.most


cdef int cross(BitmapSearch self, Range* ends, Hop hop) except -1 nogil:
    """Stacks the words of the cells that a hop leads to, and points `ends` at them."""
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
    """From each sequence's first cell in the words to its last one. Some words may be empty."""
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
    """To the list that starts at `first`."""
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
        kept += may_join(self.fst, self.pattern.data, self.pattern.size, self.candidates[at].item)
    self.candidates.size = kept


cdef int report(BitmapSearch self, const Frame* frame) except -1 nogil:
    cdef size_t at, length = self.pattern.size + 1, size = frame.window.stop - frame.window.start
    cdef const Word* window = self.words.data + frame.window.start
    cdef int64_t support
    cdef int32_t item
    if not self.fst.arcs[frame.arc].may_accept:
        return 0
    self.pattern.reserve(length)
    for at in range(frame.candidates.start, frame.candidates.stop):
        support, item = self.candidates[at].reach, self.candidates[at].item
        if not self.bitmaps.accepts_all[frame.arc]:
            support = self.counts.count_accepting(window, size, item, frame.arc)
        if support >= self.counts.threshold:
            self.pattern.data[length - 1] = Choice(with_growth(item, frame.growth), 0)
            self.results.add(self.pattern.data, length, support)
    return 0


cdef bytes database_of(BitmapSearch self, const Frame* frame, int32_t item):
    """The snapshots of a frame's extension. Only a search like this reads them, so no limits."""
    cdef Buffer[Extension] snapshots
    cdef size_t at
    cdef Word word
    snapshots.attach(self.fst.control.budget)
    for at in range(frame.window.start, frame.window.stop):
        word = self.words[at]
        word.bits &= cells_holding(self.bitmaps, item)[word.index]
        word.bits &= cells_growing(self.bitmaps, frame.arc)[word.index]
        while word.bits:
            snapshots.push(Extension(place_of(first_cell(word), frame.arc, 0), word.serial, 0))
            word.bits &= word.bits - 1
    return (<char*>snapshots.data)[:snapshots.size * sizeof(Extension)] if snapshots.size else b""
