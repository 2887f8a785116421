"""Finishes a subtree in which any gap is allowed and few items are still frequent.

With any gap, the earliest occurrence of a pattern is the only one that matters. So counting is a
sum of sets of symbols, and projecting is one vector search for each sequence.
"""

from desq._kernels.automaton.relation cimport set_image
from desq._kernels.base.bitset cimport any_bits, clear_bits, count_ones, has_bit, set_bit
from desq._kernels.base.control cimport poll
from desq._kernels.base.intrinsics cimport column_of, distance_to, highest_bit, lowest_bit
from desq._kernels.closed.few_rows cimport MAX_ROWS
from desq._kernels.scan.pruned cimport GROWING, code_at, planes_of
from desq._kernels.search.extensions cimport ExtensionFinder
from desq._kernels.search.snapshots cimport MIXED, PLAIN, Extension, place_of, position_of
from desq._kernels.subtrees.column_sums cimport count_bits
from desq._kernels.subtrees.dense_table cimport gather_later


cdef enum:
    FEW_CHILDREN = 8  # with fewer, a subtree is not worth loading for a search of few rows


cdef class DenseSearch:
    def __init__(self, ExtensionFinder finder, Results results, Backscan backscan, tuning):
        cdef size_t plane
        self.backscan = backscan
        if backscan is not None and backscan.spans == NULL and tuning.few_rows:
            if not backscan.head.size:
                self.few_rows = FewRowsSearch(backscan, results)
        self.fst, self.table, self.results = finder.fst, DenseTable(finder), results
        self.pattern.attach(self.fst.control.budget)
        self.frames.attach(self.fst.control.budget)
        self.followers.attach(self.fst.control.budget)
        self.supports.attach(self.fst.control.budget)
        self.open_arcs.attach(self.fst.control.budget)
        self.taken_arcs.attach(self.fst.control.budget)
        self.row_entries.attach(self.fst.control.budget)
        self.selected.attach(self.fst.control.budget)
        for plane in range(MAX_PLANES):
            self.row_symbols[plane].attach(self.fst.control.budget)
        self.taken_arcs.resize(self.fst.words)

    cdef int start(self, const Choice* pattern, size_t length, int32_t arc) except -1 nogil:
        """Starts below a pattern that ends with `arc`, once `table` holds its database."""
        cdef size_t plane, row, entry, rows = self.table.origins.size
        cdef uint64_t everything[MAX_PLANES]
        self.pattern.size = self.frames.size = 0
        self.pattern.append(pattern, length)
        self.base_length = length
        self.selected.resize(rows + 1)
        cdef Frame* frame = new_frame(self, 0, rows)
        for row in range(rows):
            self.row_entries[row] = self.table.origins[row].item
        for plane in range(self.table.planes):
            everything[plane] = ~<uint64_t>0
            for row in range(rows):
                entry = self.row_entries[row]
                self.row_symbols[plane][row] = symbols_from(self.table, plane, entry)
        clear_bits(self.taken_arcs.data, self.fst.words)
        set_bit(self.taken_arcs.data, arc)
        return enter(self, frame, everything)

    cdef int search(self, int64_t work) except -1 nogil:
        """Goes on for about `work` rows. Returns whether more is left."""
        cdef size_t depth
        cdef int symbol
        work += self.work
        while self.frames.size and self.work < work:
            depth = self.frames.size - 1
            symbol = take_symbol(self, depth, self.results.ranking.top_k != 0)
            if symbol < 0:
                self.frames.size = depth
                continue
            poll(self.fst.control)
            self.pattern.size = self.base_length + depth
            self.pattern.push(Choice(self.table.items[symbol], 0))
            if self.results.could_enter(
                self.pattern.data, self.pattern.size, supports_of(self, depth)[symbol]
            ):
                self.work += self.frames[depth].size
                extend(self, symbol)
        return self.frames.size > 0

    cdef object split_off(self):
        """Gives up the shallowest untried extension, as a task for `desq._kernels.search.dfs`."""
        cdef size_t at, depth
        cdef int symbol
        for depth in range(max(self.frames.size, 1) - 1):
            symbol = take_symbol(self, depth, True)
            if symbol >= 0:
                prefix = [self.pattern[at] for at in range(self.base_length + depth)]
                last = Choice(self.table.items[symbol], 0)
                arc, data = database_of(self, depth, symbol)
                return prefix, [(last, supports_of(self, depth)[symbol], arc, PLAIN, data, 0)]
        return None


cdef inline uint64_t symbols_from(DenseTable table, size_t plane, uint32_t entry) noexcept nogil:
    """The symbols at the position that starts with `entry`, and at later ones."""
    cdef uint64_t symbols
    cdef size_t at
    gather_later(table, plane, &entry, 1, &symbols)
    for at in range(1 if table.spans == NULL else 1 + table.same_position[entry]):
        symbols |= table.bit_of[plane][table.symbols[entry + at]]
    return symbols


cdef inline int64_t* supports_of(DenseSearch self, size_t depth) noexcept nogil:
    return &self.supports[depth * 64 * self.table.planes]


cdef inline uint64_t* followers_of(DenseSearch self, size_t depth, int symbol) noexcept nogil:
    return &self.followers[(depth * self.table.items.size + symbol) * self.table.planes]


cdef inline void inherit_followers(DenseSearch self, const Frame* frame) noexcept nogil:
    """If `a c d` is infrequent then so is `a b c d`, which may spare `a b c` its projection."""
    cdef size_t plane, k, depth = self.frames.size
    cdef uint64_t symbols
    cdef int symbol
    for plane in range(self.table.planes):
        symbols = frame.frequent[plane]
        while symbols:
            symbol, symbols = 64 * plane + lowest_bit(symbols), symbols & (symbols - 1)
            for k in range(self.table.planes):
                followers_of(self, depth, symbol)[k] = frame.frequent[k] & (
                    followers_of(self, depth - 1, symbol)[k] if depth else ~<uint64_t>0
                )


cdef inline Frame* new_frame(DenseSearch self, size_t start, size_t rows) except NULL nogil:
    """Makes room for a frame above the others, which `enter` may then keep."""
    cdef size_t plane, depth = self.frames.size
    self.frames.reserve(depth + 1)
    self.supports.resize((depth + 1) * 64 * self.table.planes)
    self.followers.resize((depth + 1) * self.table.items.size * self.table.planes)
    self.open_arcs.resize((depth + 1) * self.fst.words)
    self.row_entries.resize(start + rows + 1)
    for plane in range(self.table.planes):
        self.row_symbols[plane].resize(start + rows + 1)
    self.frames.data[depth].start, self.frames.data[depth].size = start, rows
    return self.frames.data + depth


cdef inline int take_symbol(DenseSearch self, size_t depth, bint best) noexcept nogil:
    """-1 if none is left. The best raises top k's threshold early, and is worth handing over.

    Otherwise the rarest goes first, so that the large subtrees know most about their followers.
    """
    cdef uint64_t* untried = self.frames[depth].untried
    cdef const int64_t* supports = supports_of(self, depth)
    cdef const int32_t* items = self.table.items.data
    cdef int other, symbol = -1
    cdef uint64_t rest
    cdef size_t plane
    for plane in reversed(range(self.table.planes)):
        rest = untried[plane]
        while rest and (symbol < 0 or best):
            other = 64 * plane + highest_bit(rest)
            rest ^= <uint64_t>1 << other % 64
            if symbol < 0 or supports[other] > supports[symbol] or (
                supports[other] == supports[symbol]
                and self.results.ranking.compare_items(items[other], items[symbol]) < 0
            ):
                symbol = other
    if symbol < 0 or supports[symbol] < self.results.ranking.threshold.load():
        clear_bits(untried, MAX_PLANES)
        return -1
    untried[symbol // 64] ^= <uint64_t>1 << symbol % 64
    return symbol


cdef inline void take_arcs(DenseSearch self, size_t depth, int symbol) noexcept nogil:
    """Sets `taken_arcs` to the frame's open arcs that may output `symbol`."""
    cdef size_t w
    cdef uint64_t arcs
    for w in range(self.fst.words):
        self.taken_arcs[w] = 0
        arcs = self.open_arcs[depth * self.fst.words + w]
        while arcs:
            if has_bit(self.table.outputs_of(64 * w + lowest_bit(arcs)), symbol):
                self.taken_arcs[w] |= arcs & -arcs
            arcs &= arcs - 1


cdef inline size_t select_rows(DenseSearch self, const Frame* frame, int symbol) noexcept nogil:
    cdef const uint32_t* entries = self.row_entries.data + frame.start
    cdef const uint64_t* symbols = self.row_symbols[symbol // 64].data + frame.start
    cdef uint32_t* selected = self.selected.data
    cdef size_t first = 0, size = 0
    cdef uint64_t rows
    while first < frame.size:  # a store for every row would hold up the next row's load
        rows = column_of(symbols + first, min(frame.size - first, <size_t>64), symbol % 64)
        while rows:
            selected[size] = entries[first + lowest_bit(rows)]
            size, rows = size + 1, rows & (rows - 1)
        first += 64
    return size


cdef int extend(DenseSearch self, int symbol) except -1 nogil:
    """Projects the top frame onto `symbol`, and descends."""
    cdef size_t depth = self.frames.size - 1
    cdef Frame parent = self.frames[depth]
    cdef size_t at, entry, plane, size = 0
    for plane in range(self.table.planes):
        parent.frequent[plane] = followers_of(self, depth, symbol)[plane]
        if depth:  # which may have learned more since
            parent.frequent[plane] &= followers_of(self, depth - 1, symbol)[plane]
    if not any_bits(parent.frequent, MAX_PLANES):
        return 0
    cdef size_t rows = select_rows(self, &parent, symbol)
    cdef Frame* frame = new_frame(self, parent.start + parent.size, rows)
    cdef uint32_t* entries = self.row_entries.data + frame.start
    cdef uint32_t* selected = self.selected.data
    cdef const uint8_t* symbols = self.table.symbols.data
    cdef uint64_t* rests = self.row_symbols[0].data + frame.start
    cdef uint64_t rest, frequent = parent.frequent[0]
    # Symbols are in order of frequency, so deep frames use the first plane alone.
    cdef uint64_t has_more_planes = any_bits(parent.frequent + 1, MAX_PLANES - 1)

    for at in range(rows):
        entry = selected[at] + distance_to(symbols + selected[at], symbol)
        selected[at] = entry
    gather_later(self.table, 0, selected, rows, rests)
    for at in range(rows):
        rest = rests[at] & frequent
        rests[size], entries[size] = rest, selected[at] + 1
        size += (rest | has_more_planes) != 0
    frame.size = size
    if self.table.finder.pruned.weights == NULL:
        if <int64_t>size < self.results.ranking.threshold.load():
            clear_bits(followers_of(self, depth, symbol), self.table.planes)
            return 0
    for plane in range(1, self.table.planes):
        if parent.frequent[plane]:
            rests = self.row_symbols[plane].data + frame.start
            gather_later(self.table, plane, selected, size, rests)  # no row was dropped
    if self.table.spans != NULL:
        for at in range(size):
            entries[at] += self.table.same_position[entries[at] - 1]
    take_arcs(self, depth, symbol)
    enter(self, frame, parent.frequent)
    for plane in range(self.table.planes):
        followers_of(self, depth, symbol)[plane] = frame.frequent[plane]
    return 0


cdef int enter(DenseSearch self, Frame* frame, const uint64_t* candidates) except -1 nogil:
    """Counts a new frame, reached by `taken_arcs`. Reports its extensions and keeps it, if any."""
    cdef size_t plane, depth = self.frames.size, length = self.pattern.size + 1
    cdef int64_t* supports = supports_of(self, depth)
    cdef uint64_t accepting[MAX_PLANES]
    cdef uint64_t symbols
    cdef int symbol
    clear_bits(frame.frequent, MAX_PLANES)
    for plane in range(self.table.planes):
        if candidates[plane]:
            frame.frequent[plane] = count(
                self, frame, plane, candidates[plane], supports + 64 * plane
            )
    if not any_bits(frame.frequent, MAX_PLANES):
        return 0
    if self.backscan is not None and depth and self.backscan.is_due() and is_settled(self, frame):
        return 0

    open_next_arcs(self, depth, accepting, frame.untried)
    self.pattern.reserve(length)
    for plane in range(self.table.planes):
        frame.untried[plane] &= frame.frequent[plane]
        symbols = accepting[plane] & frame.frequent[plane]
        while symbols:
            symbol, symbols = 64 * plane + lowest_bit(symbols), symbols & (symbols - 1)
            self.pattern.data[length - 1] = Choice(self.table.items[symbol], 0)
            self.results.add(self.pattern.data, length, supports[symbol])
    inherit_followers(self, frame)
    self.frames.size += 1
    return 0


cdef int is_settled(DenseSearch self, const Frame* frame) except -1 nogil:
    """Whether nothing closed is left to find below a frame, perhaps after a search of few rows."""
    cdef size_t row, plane, children = 0
    cdef Extension origin
    cdef bint is_cut = is_covered(self, frame)
    self.backscan.note(is_cut)
    if is_cut or self.few_rows is None or frame.size > MAX_ROWS:
        return is_cut
    for plane in range(self.table.planes):
        children += count_ones(frame.frequent[plane])
    if not (self.backscan.is_always_due or self.backscan.eager_scans and children >= FEW_CHILDREN):
        return False
    for row in range(frame.start, frame.start + frame.size):
        origin = self.table.origin_of(self.row_entries[row] - 1)
        self.few_rows.add_row(position_of(origin.place), origin.serial)
    self.few_rows.search(self.pattern.data, self.pattern.size)
    return True


cdef int is_covered(DenseSearch self, const Frame* frame) except -1 nogil:
    cdef size_t row
    cdef Extension origin
    self.backscan.start(self.pattern.data, self.pattern.size)
    for row in range(frame.start, frame.start + frame.size):
        origin = self.table.origin_of(self.row_entries[row] - 1)
        if not self.backscan.add_sequence(position_of(origin.place)):
            return False
    return True


cdef inline void open_next_arcs(
    DenseSearch self, size_t depth, uint64_t* accepting, uint64_t* growing
) noexcept nogil:
    """Also gives the symbols that end a pattern next, and those after which it may grow."""
    cdef size_t w, arc, plane
    cdef uint64_t* open_arcs = &self.open_arcs[depth * self.fst.words]
    cdef const uint64_t* outputs
    cdef uint64_t arcs
    set_image(self.fst.follow, self.taken_arcs.data, open_arcs, self.fst.words)
    clear_bits(accepting, MAX_PLANES)
    clear_bits(growing, MAX_PLANES)
    for w in range(self.fst.words):
        open_arcs[w] &= self.fst.outputting[w]
        arcs = open_arcs[w]
        while arcs:
            arc, arcs = 64 * w + lowest_bit(arcs), arcs & (arcs - 1)
            outputs = self.table.outputs_of(arc)
            for plane in range(MAX_PLANES):
                accepting[plane] |= outputs[plane] if self.fst.arcs[arc].may_accept else 0
                growing[plane] |= outputs[plane] if self.fst.arcs[arc].grows else 0


cdef inline uint64_t count(
    DenseSearch self, const Frame* frame, size_t plane, uint64_t candidates, int64_t* supports
) noexcept nogil:
    """Finds the supports of a plane's candidates, and returns the frequent ones."""
    cdef const uint64_t* rows = self.row_symbols[plane].data + frame.start
    cdef const int64_t* weights = self.table.finder.pruned.weights
    cdef int64_t weight, threshold = self.results.ranking.threshold.load()
    cdef uint64_t symbols, frequent = 0
    cdef size_t at
    cdef int symbol
    for at in range(64):
        supports[at] = 0
    if weights == NULL:
        count_bits(rows, frame.size, candidates, supports)
    else:
        for at in range(frame.size):
            symbols = rows[at] & candidates
            if symbols:
                weight = weights[self.table.serials[self.row_entries[frame.start + at]]]
            while symbols:
                supports[lowest_bit(symbols)] += weight
                symbols &= symbols - 1
    while candidates:
        symbol, candidates = lowest_bit(candidates), candidates & (candidates - 1)
        frequent |= <uint64_t>(supports[symbol] >= threshold) << symbol
    return frequent


cdef tuple database_of(DenseSearch self, size_t depth, int symbol):
    """The common arc and the snapshots of a frame's extension, found again in the pruned corpus."""
    cdef size_t at, row, arc, words = self.fst.words
    cdef const uint64_t* growing
    cdef Buffer[Extension] snapshots
    cdef Extension origin
    cdef uint64_t position
    snapshots.attach(self.fst.control.budget)
    take_arcs(self, depth, symbol)
    arcs = [arc for arc in range(self.fst.arcs.size) if has_bit(self.taken_arcs.data, arc)]
    for row in range(select_rows(self, &self.frames[depth], symbol)):
        origin = self.table.origin_of(self.selected[row])
        position = position_of(origin.place)
        for at in range(self.base_length, self.base_length + depth):
            position = self.table.next_output(position, self.pattern[at].item)
        position = self.table.next_output(position, self.table.items[symbol])
        growing = GROWING * words + planes_of(
            self.table.finder.pruned, code_at(self.table.finder.pruned.cells, position), words
        )
        for arc in arcs:
            if has_bit(growing, arc):
                snapshots.push(Extension(place_of(position, arc, 0), origin.serial, 0))
    data = (<char*>snapshots.data)[:snapshots.size * sizeof(Extension)] if snapshots.size else b""
    return arcs[0] if len(arcs) == 1 else MIXED, data
