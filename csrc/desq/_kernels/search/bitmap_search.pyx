"""Searches a subtree on bitmaps of events, where plain gaps and waits lead from output to output.

A projected database is then the bits at which the pattern can end. A gap or a wait turns them into
a window, and extending the pattern is an AND of that with an item's bitmap.
"""

from desq._kernels.automaton.alphabet cimport Span
from desq._kernels.automaton.fst cimport GROWTHS, ITEM_MASK, JOINED, UNBOUNDED, with_growth
from desq._kernels.base.bitset cimport count_ones
from desq._kernels.base.control cimport poll
from desq._kernels.base.intrinsics cimport lowest_bit
from desq._kernels.scan.pruned cimport Cells, Window, item_at, weight_of, windows_of
from desq._kernels.search.bitmaps cimport cells_accepting, cells_growing, cells_holding
from desq._kernels.search.extensions cimport may_join
from desq._kernels.search.snapshots cimport PLAIN, Extension, place_of, position_of


cdef enum:
    WORDS_PER_CHECK = 8  # of whether a candidate can still become frequent


cdef class BitmapSearch:
    def __init__(self, Bitmaps bitmaps, Results results, Backscan backscan, tuning):
        cdef int32_t at
        self.fst, self.bitmaps = bitmaps.pruned.fst, bitmaps
        self.results, self.backscan = results, backscan
        self.scan_cost = tuning.scan_cost * (1 + bitmaps.outputs_per_event)
        self.pattern.attach(self.fst.control.budget)
        self.frames.attach(self.fst.control.budget)
        self.words.attach(self.fst.control.budget)
        self.candidates.attach(self.fst.control.budget)
        self.weight_from.attach(self.fst.control.budget)
        self.counts.attach(self.fst.control.budget)
        self.touched.attach(self.fst.control.budget)
        self.counts.assign_zeros(self.fst.alphabet.frequent)
        self.touched.resize(self.fst.alphabet.frequent + 1)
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
        cdef uint32_t serial
        cdef size_t at
        self.pattern.size = self.frames.size = self.words.size = 0
        self.pattern.append(pattern, length)
        self.candidates.size = everything.stop
        while finder.next_batch():
            for at in range(finder.batch_size):
                position, serial = position_of(finder.batch[at].place), finder.batch[at].serial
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
                node = last, candidate.reach, frame.arc, PLAIN, data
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
        word = window[at]
        word.bits &= holding[word.index] & growing[word.index]
        end[0] = word
        end += word.bits != 0
    self.work += frame.window.stop - frame.window.start
    self.words.size, self.candidates.size = end - self.words.data, frame.candidates.stop
    if self.words.size == start or (self.backscan is not None and is_covered(self, start)):
        return 0
    frame.heritage.joined = Range(chosen + 1, frame.candidates.stop)
    return enter(self, frame.arc, start, frame.heritage)


cdef int is_covered(BitmapSearch self, size_t start) except -1 nogil:
    cdef uint32_t serial = 0
    cdef size_t at
    self.backscan.start(self.pattern.data, self.pattern.size)
    for at in range(start, self.words.size):
        if self.words[at].serial != serial:
            serial = self.words[at].serial
            if not self.backscan.add_sequence(first_cell(self.words[at])):
                return False
    return True


cdef int enter(BitmapSearch self, int32_t arc, size_t start, Heritage heritage) except -1 nogil:
    """Reports and stacks the extensions of the pattern that ends at the words from `start`."""
    cdef Range candidates, window, ends = Range(start, self.words.size)
    cdef Frame frame
    cdef Hop hop, crossed = NO_HOP
    cdef int growth
    for growth in range(GROWTHS):
        if not self.fst.arcs[arc].growths >> growth & 1:
            continue
        hop = self.fst.arcs[arc].hops[growth]
        if growth == JOINED:
            window, candidates = ends, heritage.joined
        else:
            candidates = heritage.after_hop if skips_alike(hop, heritage.hop) else heritage.later
            if not skips_alike(hop, crossed) and candidates.start < candidates.stop:
                start = self.words.size
                cross(self, ends, hop)
                window, crossed = Range(start, self.words.size), hop
        if candidates.start < candidates.stop:
            start = self.candidates.size
            find_frequent(self, window, candidates, growth)
            candidates = Range(start, self.candidates.size)
            report(self, window, candidates, hop.arc, growth)
        if growth != JOINED:
            heritage.hop, heritage.after_hop = hop, candidates
            if hop.least == 0 and hop.most == UNBOUNDED and hop.wait < 0:
                heritage.later = candidates
        if candidates.start < candidates.stop and self.fst.arcs[hop.arc].grows:
            frame = Frame(
                self.pattern.size, growth, hop.arc, window, self.words.size, candidates,
                candidates.start, heritage,
            )
            if growth != JOINED:  # its children end elsewhere
                frame.heritage.hop = NO_HOP
            self.frames.push(frame)
    return 0


cdef inline bint skips_alike(Hop a, Hop b) noexcept nogil:
    return a.wait == b.wait and a.least == b.least and a.most == b.most


cdef inline uint64_t first_cell(Word word) noexcept nogil:
    return 64 * <uint64_t>word.index + lowest_bit(word.bits)


cdef int cross(BitmapSearch self, Range ends, Hop hop) except -1 nogil:
    """Stacks the words of the cells that a hop leads to."""
    cdef const Window* waits = NULL
    cdef size_t at, first = self.words.size
    cdef uint64_t position, start, stop, done = 0, stretch_end = 0
    cdef Word word
    if hop.wait >= 0:
        waits = windows_of(self.bitmaps.pruned, hop.wait)
    for at in range(ends.start, ends.stop):
        word = self.words[at]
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
                    stretch_end = next_separator(self.bitmaps, position)
                start, stop = position + 1 + hop.least, min(position + 2 + hop.most, stretch_end)
            add_cells(self, first, max(start, done), stop, word.serial)
            done = max(done, stop)
            word.bits &= word.bits - 1
    return 0


cdef inline uint64_t next_separator(Bitmaps bitmaps, uint64_t position) noexcept nogil:
    cdef size_t index = position // 64
    cdef uint64_t bits = bitmaps.separators[index] & ~0ULL << position % 64
    while not bits:
        index += 1
        bits = bitmaps.separators[index]
    return 64 * index + lowest_bit(bits)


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


cdef int find_frequent(
    BitmapSearch self, Range window, Range candidates, int growth
) except -1 nogil:
    """Stacks the candidates that enough sequences hold in the window."""
    cdef const Word* words = self.words.data + window.start
    cdef const int64_t* weights = self.bitmaps.pruned.weights
    cdef size_t at, cells = 0, size = window.stop - window.start, first = self.candidates.size
    cdef int64_t total = 0, threshold = self.results.ranking.threshold.load()
    cdef uint32_t serial = 0
    self.weight_from.resize(size + 1)
    self.weight_from[size] = 0
    for at in reversed(range(size)):
        total += (words[at].serial != serial) * weight_of(weights, words[at].serial)
        self.weight_from[at], serial = total, words[at].serial
        cells += count_ones(words[at].bits)
    if total < threshold:
        return 0

    # Most candidates fail, soon after they have missed as many sequences as there are to spare.
    cdef double probes = WORDS_PER_CHECK + size * min(0.1 + 1.5 * (total - threshold) / total, 1.0)
    self.candidates.reserve(first + candidates.stop - candidates.start + 1)
    if probes * (candidates.stop - candidates.start) <= self.scan_cost * cells:
        probe_candidates(self, words, size, candidates, threshold)
    else:
        scan_events(self, words, size, candidates, threshold)
    self.work += size
    if growth == JOINED and self.fst.relations.ancestors.size:
        drop_relatives(self, first)
    return 0


cdef void drop_relatives(BitmapSearch self, size_t first) noexcept nogil:
    cdef size_t at, kept = first
    for at in range(first, self.candidates.size):
        self.candidates[kept] = self.candidates[at]
        kept += may_join(self.fst, self.pattern.data, self.pattern.size, self.candidates[at].item)
    self.candidates.size = kept


cdef int probe_candidates(
    BitmapSearch self, const Word* words, size_t size, Range candidates, int64_t threshold
) except -1 nogil:
    cdef const int64_t* weights = self.bitmaps.pruned.weights
    cdef const int64_t* weight_from = self.weight_from.data
    cdef const uint64_t* holding
    cdef Candidate* found = self.candidates.data + self.candidates.size
    cdef size_t at
    for at in range(candidates.start, candidates.stop):
        poll(self.fst.control)
        found.item = self.candidates.data[at].item
        holding = cells_holding(self.bitmaps, found.item)
        if weights == NULL:
            found.reach = probe(words, size, holding, NULL, NULL, weight_from, threshold)
        else:
            found.reach = probe(words, size, holding, NULL, weights, weight_from, threshold)
        found += found.reach >= threshold
    self.candidates.size = found - self.candidates.data
    return 0


cdef inline int64_t probe(
    const Word* words, size_t size, const uint64_t* holding, const uint64_t* mask,
    const int64_t* weights, const int64_t* weight_from, int64_t threshold,
) noexcept nogil:
    """The weight of the sequences whose words meet both bitmaps; or less, below the threshold."""
    cdef size_t at, start = 0, stop
    cdef int64_t weight = 0
    cdef uint32_t serial, last = 0
    cdef uint64_t bits
    while start < size and weight_from[start] >= threshold - weight:
        stop = min(start + WORDS_PER_CHECK, size)
        for at in range(start, stop):
            bits = words[at].bits & holding[words[at].index]
            if mask != NULL:
                bits &= mask[words[at].index]
            serial = max(last, words[at].serial & -<uint32_t>(bits != 0))
            weight += (serial != last) * weight_of(weights, words[at].serial)
            last = serial
        start = stop
    return weight


cdef int scan_events(
    BitmapSearch self, const Word* words, size_t size, Range candidates, int64_t threshold
) except -1 nogil:
    """Counts all that the window's events hold, which is cheaper where candidates are many."""
    cdef size_t at, touched = 0
    cdef int32_t item
    for at in range(size):
        poll(self.fst.control)
        touched = count_events(self, words[at], touched)
    for at in range(candidates.start, candidates.stop):
        item = self.candidates.data[at].item
        self.candidates.data[self.candidates.size] = Candidate(self.counts[item].weight, item)
        self.candidates.size += self.counts[item].weight >= threshold
    for at in range(touched):
        self.counts[self.touched[at]] = Count(0, 0)
    return 0


cdef inline size_t count_events(BitmapSearch self, Word word, size_t touched) noexcept nogil:
    cdef Cells cells = self.bitmaps.pruned.cells
    cdef const Span* spans = self.bitmaps.spans
    cdef int64_t weight = weight_of(self.bitmaps.pruned.weights, word.serial)
    cdef Count* counts = self.counts.data
    cdef int32_t* listed = self.touched.data
    cdef const int32_t* items
    cdef int32_t letter, item
    cdef size_t k, count
    cdef uint32_t last
    while word.bits:
        letter = item_at(cells, first_cell(word))
        items, count = &letter, 1
        if spans != NULL:
            items, count = self.fst.alphabet.outputs.data + spans[letter].start, spans[letter].size
        for k in range(count):
            item = items[k]
            last, listed[touched] = counts[item].serial, item
            touched += last == 0
            counts[item].weight += (last != word.serial) * weight
            counts[item].serial = word.serial
        word.bits &= word.bits - 1
    return touched


cdef int report(
    BitmapSearch self, Range window, Range candidates, int32_t arc, int growth
) except -1 nogil:
    cdef size_t at, length = self.pattern.size + 1
    cdef int64_t support, threshold = self.results.ranking.threshold.load()
    cdef int32_t item
    if not self.fst.arcs[arc].may_accept:
        return 0
    self.pattern.reserve(length)
    for at in range(candidates.start, candidates.stop):
        support, item = self.candidates[at].reach, self.candidates[at].item
        if not self.bitmaps.accepts_all[arc]:
            support = probe(
                self.words.data + window.start, window.stop - window.start,
                cells_holding(self.bitmaps, item), cells_accepting(self.bitmaps, arc),
                self.bitmaps.pruned.weights, self.weight_from.data, threshold,
            )
        if support >= threshold:
            self.pattern.data[length - 1] = Choice(with_growth(item, growth), 0)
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
