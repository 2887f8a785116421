"""The path of each sequence through a funnel. `longest.pxd` has the search itself."""

import numpy as np

from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

from desq._kernels.base cimport (
    Buffer, Control, attach, data_of, look_up_bytes, lowest_bit, pack_words, poll,
)

ctypedef Buffer[uint64_t]* WaitsPointer

cdef enum:
    BLOCK_EVENTS = 4096  # so many are tested at once, so that their bits stay in the cache
    POLL_MASK = 0xFFFF


cdef void* data_or_null(object array, Py_ssize_t item_size) except? NULL:
    return NULL if array is None else data_of(array, item_size)


cdef class EventTests:
    """Tests of events, numbered from 0: first `in_tables` of them, and then one for each bitmap.

    A row of `tables` has a byte for each letter, with a bit for each of eight tests. Threads share
    this object.
    """

    cdef object arrays  # keeps the memory alive
    cdef const int32_t* letters
    cdef const uint8_t* tables
    cdef size_t in_tables, count, row_size
    cdef Buffer[Bitmap] bitmaps

    def __init__(self, letters, tables, size_t in_tables, bitmaps, Control control):
        attach(control.budget, self.bitmaps)
        self.arrays = letters, tables, bitmaps
        self.letters = <int32_t*>data_of(letters, 4)
        self.tables, self.row_size = <uint8_t*>data_of(tables, 1), tables.shape[1]
        self.in_tables, self.count = in_tables, in_tables + len(bitmaps)
        for bitmap in bitmaps:
            self.bitmaps.push(<Bitmap>data_of(bitmap, 8))

    cdef void look_up(
        self, int64_t first, size_t count, uint64_t* out, size_t stride
    ) noexcept nogil:
        """Writes these events' bits for each test of the tables, `stride` words apart."""
        cdef uint8_t passed[BLOCK_EVENTS]
        cdef size_t test, words = (count + 63) // 64
        memset(passed + count, 0, 64 * words - count)
        for test in range(self.in_tables):
            if test % 8 == 0:
                look_up_bytes(
                    self.letters + first, count, self.tables + test // 8 * self.row_size, passed
                )
            pack_words(passed, words, test % 8, out + test * stride)


cdef class _Waits:
    """The waits before one step. NumPy reads them in place."""

    cdef Buffer[uint64_t] ticks

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.ticks.data, 8 * self.ticks.size, True, flags)


cdef class _Parts:
    """One sequence's events that pass a test, regrouped so that those with one value adjoin."""

    cdef Control control
    cdef Buffer[int32_t] part_of_code  # a part's number plus one; all 0 between sequences
    cdef Buffer[int64_t] kept  # positions, ascending
    cdef Buffer[int64_t] cuts  # part i is from `cuts[i]` to `cuts[i + 1]`
    cdef Buffer[int64_t] origins  # the position of each regrouped event
    cdef Buffer[uint64_t] ticks, bits
    cdef Buffer[Bitmap] passing

    def __init__(self, size_t code_count, size_t tests, Control control):
        self.control = control
        attach(control.budget, self.part_of_code, self.kept, self.cuts, self.origins)
        attach(control.budget, self.ticks, self.bits, self.passing)
        self.part_of_code.assign_zeros(code_count)
        self.passing.resize(tests)

    cdef int count(
        self, Events events, int32_t first_step, const int32_t* codes, int64_t start, int64_t end
    ) except -1 nogil:
        """Leaves out the events before a part's first step, and those whose value is missing."""
        cdef int64_t word, at
        cdef uint64_t hits
        cdef size_t test
        cdef int32_t* part
        self.kept.size = 0
        self.cuts.assign_zeros(2)
        for word in range(start >> 6, (end + 63) >> 6):
            if not word & POLL_MASK:
                poll(self.control)
            hits = 0
            for test in range(self.passing.size):
                hits |= events.passing[test][word]
            if word == start >> 6:
                hits &= ~<uint64_t>0 << (start & 63)
            while hits:
                at = 64 * word + lowest_bit(hits)
                hits &= hits - 1
                if at >= end:
                    break
                part = &self.part_of_code[codes[at]]
                if not part[0] and codes[at] and events.passing[first_step][word] >> (at & 63) & 1:
                    self.cuts.push(0)
                    part[0] = self.cuts.size - 2
                if part[0]:
                    self.cuts[part[0] + 1] += 1
                    self.kept.push(at)
        return 0

    cdef int regroup(self, Events events, const int32_t* codes) except -1 nogil:
        """A counting sort, in which `cuts[i + 1]` moves from the start of part i to its end."""
        cdef size_t index, test, words = (self.kept.size + 63) // 64
        cdef int64_t at, to
        cdef int64_t* cursor
        for index in range(2, self.cuts.size):
            self.cuts[index] += self.cuts[index - 1]
        self.cuts.size -= 1
        self.origins.resize(self.kept.size)
        self.ticks.resize(self.kept.size if events.ticks else 0)
        self.bits.assign_zeros(words * self.passing.size)
        for test in range(self.passing.size):
            self.passing[test] = self.bits.data + test * words
        for index in range(self.kept.size):
            if index & POLL_MASK == POLL_MASK:
                poll(self.control)
            at = self.kept[index]
            cursor = &self.cuts[self.part_of_code[codes[at]]]
            to = cursor[0]
            cursor[0] += 1
            self.origins[to] = at
            if events.ticks:
                self.ticks[to] = events.ticks[at]
            for test in range(self.passing.size):
                self.bits[test * words + (to >> 6)] |= (
                    (events.passing[test][at >> 6] >> (at & 63) & 1) << (to & 63)
                )
        for index in range(self.cuts.size - 1):
            self.part_of_code[codes[self.origins[self.cuts[index]]]] = 0
        return 0

    cdef int32_t best_path(self, Search search, int64_t* path) except -1 nogil:
        """The best of the parts' paths, by its positions before they were regrouped."""
        cdef Events events = Events(self.passing.data, self.ticks.data)
        cdef int32_t step, length, best = 0
        cdef size_t part
        for part in range(self.cuts.size - 1):
            if part & POLL_MASK == POLL_MASK:
                poll(self.control)
            length = longest_path(
                search, events, self.cuts[part], self.cuts[part + 1], self.control
            )
            if length > best or (length == best and self.origins[search.path[0]] < path[0]):
                best = length
                for step in range(length):
                    path[step] = self.origins[search.path[step]]
        return best


cdef class PathFinder:
    """One thread's search. `steps` and `without` are numbers of tests, and -1 is no `without`.

    `ticks`, `same` and `by` have a value for each event, or are None. The last two hold codes, of
    which 0 is a missing value.
    """

    cdef Control control
    cdef EventTests tests
    cdef object arrays  # keeps the memory alive
    cdef bint has_times
    cdef const uint64_t* ticks
    cdef const int32_t* same
    cdef const int32_t* by
    cdef Search search
    cdef _Parts parts
    cdef Buffer[int64_t] positions  # the memory of `search`, and of the best path of the parts
    cdef Buffer[uint64_t] bits
    cdef Buffer[Bitmap] passing
    cdef Buffer[WaitsPointer] waits

    def __init__(
        self, EventTests tests, steps, without, ticks, within, same, code_count, by, Control control
    ):
        self.control, self.tests, self.arrays = control, tests, (steps, ticks, same, by)
        attach(control.budget, self.positions, self.bits, self.passing, self.waits)
        self.has_times, self.ticks = ticks is not None, <uint64_t*>data_or_null(ticks, 8)
        self.same, self.by = <int32_t*>data_or_null(same, 4), <int32_t*>data_or_null(by, 4)
        self.parts = None if same is None else _Parts(code_count, tests.count, control)
        self.passing.resize(tests.count)
        cdef int32_t count = len(steps)
        cdef int64_t* least = self.positions.extend(3 * <size_t>count)
        self.search = Search(
            <int32_t*>data_of(steps, 4), count, without, within, least, least + count
        )

    def find(self, const int64_t[::1] offsets, reached, groups):
        """Fills `reached` and, with `by`, `groups` for the sequences that `offsets` cuts out.

        Both start as zeros. With times, returns for each step after the first the ticks since the
        step before, of the sequences that reach it.
        """
        cdef int32_t* lengths = <int32_t*>data_of(reached, 4)
        cdef int32_t* codes = <int32_t*>data_or_null(groups, 4)
        cdef int64_t first = 0, stop, count = len(offsets) - 1
        cdef _Waits waits
        found = [_Waits() for _ in range(self.search.step_count - 1 if self.has_times else 0)]
        self.waits.size = 0
        for waits in found:
            attach(self.control.budget, waits.ticks)
            waits.ticks.reserve(1)  # NumPy takes no null pointer
            self.waits.push(&waits.ticks)
        with nogil:
            while first < count:
                stop = first + 1
                while stop < count and offsets[stop + 1] - offsets[first] <= BLOCK_EVENTS - 64:
                    stop += 1
                self.find_in_batch(&offsets[0], first, stop, lengths, codes)
                self.control.work_done.fetch_add(offsets[stop] - offsets[first])
                first = stop
        return [np.frombuffer(waits, np.uint64) for waits in found]

    cdef int test_events(self, int64_t base, int64_t size) except -1 nogil:
        """Points `passing` at the bits of so many events from `base`, a multiple of 64."""
        cdef size_t test, in_tables = self.tests.in_tables, words = (size + 63) // 64
        cdef int64_t count, done = 0
        self.bits.resize(words * in_tables)
        while done < size:
            poll(self.control)
            count = min(size - done, <int64_t>BLOCK_EVENTS)
            self.tests.look_up(base + done, count, self.bits.data + done // 64, words)
            done += count
        for test in range(in_tables):
            self.passing[test] = self.bits.data + test * words
        for test in range(in_tables, self.tests.count):
            self.passing[test] = self.tests.bitmaps[test - in_tables] + base // 64
        return 0

    cdef int find_in_batch(
        self, const int64_t* offsets, int64_t first, int64_t stop, int32_t* reached, int32_t* groups
    ) except -1 nogil:
        cdef int64_t base = offsets[first] // 64 * 64  # positions count from here
        cdef int64_t size = offsets[stop] - base, end = offsets[first] - base
        cdef int64_t start, sequence = first
        cdef Search search = self.search
        cdef Events events = Events(self.passing.data, NULL)
        cdef int64_t* path = search.path + (search.step_count if self.same else 0)
        cdef int32_t step, length
        cdef uint64_t wait
        if self.ticks:
            events.ticks = self.ticks + base
        self.test_events(base, size)
        while True:
            start = first_set(events.passing[search.steps[0]], end, size)
            if start == size:
                return 0
            while offsets[sequence + 1] - base <= start:
                sequence += 1
            end = offsets[sequence + 1] - base
            if self.same:
                self.parts.count(events, search.steps[0], self.same + base, start, end)
                self.parts.regroup(events, self.same + base)
                length = self.parts.best_path(search, path)
            else:
                length = longest_path(search, events, start, end, self.control)
            reached[sequence] = length
            if self.by and length:
                groups[sequence] = self.by[base + path[0]]
            if events.ticks:
                for step in range(1, length):
                    wait = events.ticks[path[step]] - events.ticks[path[step - 1]]
                    self.waits[step - 1].push(wait)
