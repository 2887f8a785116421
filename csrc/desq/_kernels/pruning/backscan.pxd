from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Fst, Span, outputs_of
from desq._kernels.base cimport Buffer, KeySet
from desq._kernels.results cimport Choice
from desq._kernels.scan cimport PrunedCorpus, item_at


cdef struct Placement:  # the pattern's embedding in one sequence, cached between scans
    uint64_t first_cell
    uint64_t scan  # in which it was last brought up to date
    size_t elements  # that were placed then
    size_t latest_element  # with wide slots: the leftmost element moved to its latest cell
    uint64_t latest_cell


cdef class Backscan:
    cdef PrunedCorpus pruned
    cdef Fst fst
    cdef uint64_t mirror  # all ones if it reads from the end; positions are then complements
    cdef Buffer[int32_t] head  # the arcs of the leading elements, where nothing is inserted
    cdef Buffer[uint8_t] head_widens  # by head element: whether its set may take more items
    cdef int32_t arc  # an arc of the elements after the head; all such arcs output the same
    cdef const Span* spans
    cdef bint generalizes  # an item's ancestors are output wherever it is
    cdef bint widens  # a set may take any number of items
    cdef Buffer[uint8_t] is_aloof  # by item: no item added to a set later can displace it
    cdef Buffer[uint64_t] separators  # a bit for each cell

    cdef uint64_t scan
    cdef Buffer[int32_t] pattern
    cdef Buffer[size_t] elements  # where each starts in the pattern, and the pattern's length
    cdef Buffer[uint64_t] changed_in  # by element: the last scan in which it changed

    cdef KeySet sequences  # by their first cells; numbered like the placements
    cdef Buffer[Placement] placements
    cdef Buffer[uint64_t] earliest  # `stride` cells for each placement, one for each element
    cdef size_t stride
    cdef Buffer[uint32_t] rows  # the placements of this scan

    # A slot is a place to add an item: 2j is before element j, 2j + 1 inside it. Slots are tried
    # last to first, with elements at their earliest cells, then wide: later elements move right.
    cdef size_t slot
    cdef bint is_wide
    cdef Buffer[int32_t] additions  # the items that all rows so far offer for the slot
    cdef Buffer[uint64_t] seen_in  # by item
    cdef uint64_t look  # the stamp in `seen_in` that marks the items of the current slot
    cdef Buffer[int32_t] seen

    cdef bint is_always_due
    cdef size_t skipped, streak, eager_scans  # see `is_due`

    cdef bint is_due(self) noexcept nogil
    cdef bint note(self, bint was_covered) noexcept nogil
    cdef int start(self, const Choice* pattern, size_t length) except -1 nogil
    cdef int add_sequence(self, uint64_t position) except -1 nogil


cdef inline size_t outputs_at(
    Backscan self, uint64_t position, int32_t* letter, const int32_t** outputs
) noexcept nogil:
    """Points at what a cell can output, and returns how many that is."""
    return outputs_by(self, self.arc, self.spans, position, letter, outputs)


cdef inline size_t outputs_by(
    Backscan self, int32_t arc, const Span* spans, uint64_t position, int32_t* letter,
    const int32_t** outputs,
) noexcept nogil:
    letter[0] = item_at(self.pruned.cells, position ^ self.mirror)
    return outputs_of(self.fst.alphabet, arc, spans, letter, outputs)
