"""Finishes a subtree in which any gap is allowed and few items are still frequent.

With any gap, the earliest occurrence of a pattern is the only one that matters. So counting is a
sum of sets of symbols, and projecting is one vector search for each sequence.
"""

from libc.stdint cimport int32_t, uint8_t
from libcpp.algorithm cimport sort

from desq._kernels.automaton cimport ANY_SUBSEQUENCE, ELEMENT, set_image
from desq._kernels.base cimport (
    any_bits, attach, clear_bits, column_of, distance_to, has_bit, highest_bit, lowest_bit, set_bit,
)
from desq._kernels.driver cimport Node, Task, add_child, add_to_task, report, threshold_of
from desq._kernels.projection cimport (
    MIXED, PLAIN, Database, Extension, bound_of, place_of, position_of, snapshots_of, support_of,
)
from desq._kernels.results cimport Choice
from desq._kernels.scan cimport GROWING, has_arc


cdef class DenseSearch(SubtreeSearch):
    def __init__(self, general, size_t most_bytes):
        cdef size_t plane
        super().__init__(general)
        self.table, self.most_bytes = DenseTable(self.finder), most_bytes
        attach(
            self.fst.control.budget, self.frames, self.followers, self.open_arcs, self.taken_arcs,
            self.row_entries, self.selected, self.merged_entries, self.merged_symbols,
        )
        for plane in range(MAX_PLANES):
            attach(self.fst.control.budget, self.row_symbols[plane])
        self.taken_arcs.resize(self.fst.words)

    cdef int take_over(self, Database database) except -1 nogil:
        cdef int32_t items[MAX_SYMBOLS]
        cdef size_t at, count = self.fst.alphabet.frequent
        cdef int freedom = 0 if database.arc == MIXED else self.fst.arcs[database.arc].freedom
        if freedom and self.fst.is_timed and not windows_fit(self, database):
            return 0
        if freedom and count <= 64:
            for at in range(count):
                items[at] = at
        elif freedom == ANY_SUBSEQUENCE and (count := list_frequent(self, items)):
            self.counts.clear_counts()
            self.finder.start(database, ELEMENT, 0)
        else:
            return 0
        self.table.load(items, count, self.fst.arcs[database.arc].hops[<int>ELEMENT].any_arc)
        enter_table(self, database.arc)
        return 1 << ELEMENT

    cdef int expand(self, Node* node, const uint8_t* databases) except -1 nogil:
        self.frames.size = node.length - self.base_length
        extend(self, node.state)
        return False

    cdef int export(self, Node node, const uint8_t* databases, Task task) except -1:
        """Finds the node's snapshots again in the pruned corpus, for the general search."""
        cdef size_t at, row, index, arc, depth = node.length - 1 - self.base_length
        cdef Buffer[Extension] snapshots
        cdef Extension origin
        cdef uint64_t position
        cdef uint32_t room
        attach(self.fst.control.budget, snapshots)
        take_arcs(self, depth, node.state)
        arcs = [arc for arc in range(self.fst.arcs.size) if has_bit(self.taken_arcs.data, arc)]
        for row in range(select_rows(self, &self.frames[depth], node.state)):
            index = self.table.origin_of(self.selected[row])
            origin = self.table.origins[index]
            position = position_of(origin.place)
            for at in range(self.base_length, node.length - 1):
                position = self.table.next_output(position, self.stack.pattern[at].item)
            position = self.table.next_output(position, node.last.item)
            room = self.table.limits[index] - position if self.fst.is_timed else 0
            for arc in arcs:
                if has_arc(self.finder.pruned, position, GROWING, arc):
                    snapshots.push(Extension(place_of(position, arc, 0), origin.serial, room))
        node.in_subtree, node.state, node.format = False, MIXED if arcs[1:] else arcs[0], PLAIN
        return add_to_task(task, node, snapshots.data, snapshots.size * sizeof(Extension))


cdef bint windows_fit(DenseSearch self, Database database) noexcept nogil:
    """With `;within`, the table has a copy of each snapshot's window, and those may overlap."""
    cdef const Extension* snapshots = <const Extension*>database.start
    cdef size_t at, cells = 0
    for at in range((database.stop - database.start) // sizeof(Extension)):
        cells += snapshots[at].item
    return cells * sizeof(uint64_t) <= self.most_bytes


cdef Py_ssize_t list_frequent(DenseSearch self, int32_t* items) except -1 nogil:
    """Lists the frequent extension items by id, or none if they are too many for a table.

    Where every subsequence is a pattern, no other item can be frequent in this subtree.
    """
    cdef size_t at, count = 0, entries = 0
    cdef int32_t item
    self.counts.count()
    cdef int64_t threshold = threshold_of(self.stack)
    for at in range(self.counts.touched.size):
        item = self.counts.touched[at]
        if max(support_of(self.counts, item), bound_of(self.counts, item)) >= threshold:
            if count == MAX_SYMBOLS:
                return 0
            items[count] = item
            entries += snapshots_of(self.counts, item)
            count += 1
    if count > 64 and entries * ((count + 63) // 64) * sizeof(uint64_t) > self.most_bytes:
        return 0
    sort(items, items + count)
    return count


cdef int enter_table(DenseSearch self, int32_t arc) except -1 nogil:
    """Makes the first frame, of a pattern that ends with `arc` and whose database is loaded."""
    cdef size_t plane, row, rows = self.table.origins.size
    cdef uint64_t everything[MAX_PLANES]
    self.frames.size, self.base_length = 0, self.stack.pattern.size
    self.stack.work += self.table.symbols.size
    self.selected.resize(rows + 1)
    if self.fst.is_timed:
        self.merged_entries.resize(rows + 1)
        self.merged_symbols.resize(rows + 1)
    cdef Frame* frame = new_frame(self, 0, rows)
    for row in range(rows):
        self.row_entries[row] = self.table.origins[row].item
    for plane in range(self.table.planes):
        everything[plane] = ~<uint64_t>0
        for row in range(rows):
            self.row_symbols[plane][row] = symbols_from(self.table, plane, self.row_entries[row])
    clear_bits(self.taken_arcs.data, self.fst.words)
    set_bit(self.taken_arcs.data, arc)
    return enter(self, frame, everything)


cdef inline uint64_t symbols_from(DenseTable table, size_t plane, uint32_t entry) noexcept nogil:
    """The symbols at the position that starts with `entry`, and at later ones."""
    cdef uint64_t symbols
    cdef size_t at
    gather_later(table, plane, &entry, 1, &symbols)
    for at in range(1 if table.spans == NULL else 1 + table.same_position[entry]):
        symbols |= table.bit_of[plane][table.symbols[entry + at]]
    return symbols


cdef inline uint64_t* followers_of(DenseSearch self, size_t depth, int symbol) noexcept nogil:
    return &self.followers[(depth * self.table.items.size + symbol) * self.table.planes]


cdef inline void inherit_followers(DenseSearch self, const Frame* frame) noexcept nogil:
    """If `a c d` is infrequent, so is `a b c d`. That may save projecting `a b c` at all."""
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
    self.followers.resize((depth + 1) * self.table.items.size * self.table.planes)
    self.open_arcs.resize((depth + 1) * self.fst.words)
    self.row_entries.resize(start + rows + 1)
    for plane in range(self.table.planes):
        self.row_symbols[plane].resize(start + rows + 1)
    self.frames.data[depth].start, self.frames.data[depth].size = start, rows
    return self.frames.data + depth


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
    while first < frame.size:  # a store for every row would stall the next row's load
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
        if depth:  # the parent's followers may have shrunk since they were inherited
            parent.frequent[plane] &= followers_of(self, depth - 1, symbol)[plane]
    if not any_bits(parent.frequent, MAX_PLANES):
        return 0
    self.stack.work += parent.size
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
    if self.finder.pruned.weights == NULL:
        if <int64_t>size < threshold_of(self.stack):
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
    """Counts a new frame, reached by `taken_arcs`. Keeps it if it has frequent extensions."""
    cdef size_t plane, depth = self.frames.size
    cdef int64_t* supports = self.supports
    cdef uint64_t accepting[MAX_PLANES]
    cdef uint64_t growing[MAX_PLANES]
    cdef uint64_t symbols
    cdef int symbol
    cdef Node* child
    clear_bits(frame.frequent, MAX_PLANES)
    for plane in range(self.table.planes):
        if candidates[plane]:
            frame.frequent[plane] = count(
                self, frame, plane, candidates[plane], supports + 64 * plane
            )
    if not any_bits(frame.frequent, MAX_PLANES):
        return 0
    if self.backscan is not None and depth and self.backscan.is_due() and is_covered(self, frame):
        return 0

    open_next_arcs(self, depth, accepting, growing)
    # The rarest symbols come first, so that `followers` is tightest for the large subtrees.
    for plane in reversed(range(self.table.planes)):
        symbols = frame.frequent[plane]
        while symbols:
            symbol = 64 * plane + highest_bit(symbols)
            symbols ^= <uint64_t>1 << symbol % 64
            if has_bit(accepting, symbol):
                report(self.stack, Choice(self.table.items[symbol], 0), supports[symbol])
            if has_bit(growing, symbol):
                child = add_child(self.stack, self.table.items[symbol], symbol, supports[symbol])
                child.in_subtree = True
    inherit_followers(self, frame)
    self.frames.size += 1
    return 0


cdef int is_covered(DenseSearch self, const Frame* frame) except -1 nogil:
    cdef size_t row
    cdef Extension origin
    self.backscan.start(self.stack.pattern.data, self.stack.pattern.size)
    for row in range(frame.start, frame.start + frame.size):
        origin = self.table.origins[self.table.origin_of(self.row_entries[row] - 1)]
        if not self.backscan.add_sequence(position_of(origin.place)):
            return self.backscan.note(False)
    return self.backscan.note(True)


cdef inline void open_next_arcs(
    DenseSearch self, size_t depth, uint64_t* accepting, uint64_t* growing
) noexcept nogil:
    """Sets the frame's open arcs, and finds the symbols with which they accept or grow."""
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


cdef size_t merge_rows(
    DenseSearch self, const uint64_t* rows, const uint32_t* entries, size_t size
) noexcept nogil:
    """Unites each sequence's rows, so that it counts once. The results start at index 1."""
    cdef const uint32_t* serials = self.table.serials.data
    cdef uint64_t united = 0
    cdef uint32_t last = 0
    cdef size_t at, count = 0
    cdef bint is_new
    for at in range(size):
        if rows[at]:  # an empty row may start at the next sequence's entries
            is_new, last = serials[entries[at]] != last, serials[entries[at]]
            count += is_new
            united = united & (<uint64_t>is_new - 1) | rows[at]
            self.merged_symbols[count], self.merged_entries[count] = united, entries[at]
    return count


cdef inline uint64_t count(
    DenseSearch self, const Frame* frame, size_t plane, uint64_t candidates, int64_t* supports
) noexcept nogil:
    """Finds the supports of a plane's candidates, and returns the frequent ones."""
    cdef const uint64_t* rows = self.row_symbols[plane].data + frame.start
    cdef const uint32_t* entries = self.row_entries.data + frame.start
    cdef const int64_t* weights = self.finder.pruned.weights
    cdef int64_t weight, threshold = threshold_of(self.stack)
    cdef uint64_t symbols, frequent = 0
    cdef size_t at, size = frame.size
    cdef int symbol
    for at in range(64):
        supports[at] = 0
    if self.fst.is_timed:
        size = merge_rows(self, rows, entries, size)
        rows, entries = self.merged_symbols.data + 1, self.merged_entries.data + 1
    if weights == NULL:
        count_bits(rows, size, candidates, supports)
    else:
        for at in range(size):
            symbols = rows[at] & candidates
            if symbols:
                weight = weights[self.table.serials[entries[at]]]
            while symbols:
                supports[lowest_bit(symbols)] += weight
                symbols &= symbols - 1
    while candidates:
        symbol, candidates = lowest_bit(candidates), candidates & (candidates - 1)
        frequent |= <uint64_t>(supports[symbol] >= threshold) << symbol
    return frequent
