from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.mutex cimport mutex

from desq._kernels.automaton cimport Fst
from desq._kernels.base cimport Buffer, KeySet, has_bit


# The pruned corpus is an array of cells, one per kept event: a letter (see alphabet.pxd) and a
# code. A stretch is a run of adjacent kept events. Code 0 marks a separator, whose letter is:
cdef enum:
    END_OF_STRETCH = 0
    END_OF_SEQUENCE = 1

# Any other code is the number of four sets of arcs that match the cell's letter, called planes.
cdef enum Plane:
    USEFUL  # with this arc, or after it, a run can output something and then accept
    ACCEPTING  # outputs, and the run can accept with no more output
    GROWING  # the run can output more, and then accept
    OPENING  # outputs the first item of a pattern
    PLANES

# Facts are the bits that one arc has in the ACCEPTING, GROWING and OPENING planes of a code.
cdef enum:
    ACCEPTS = 1
    GROWS = 2
    OPENS = 4


# Unless the corpus is `wide`, letter and code share a 32-bit word, and both arrays are the same.
cdef struct Cells:
    uint32_t* items
    uint32_t* codes
    size_t code_shift
    uint32_t item_mask


# A half-open range of later cells, as distances from the current cell.
cdef struct Window:
    uint32_t start
    uint32_t stop


# The part of the pruned corpus made from one range of sequences. A separator comes before it.
cdef struct Shard:
    int64_t start
    int64_t stop
    int64_t first_serial


cdef class PrunedCorpus:
    cdef readonly Fst fst
    cdef object sequences
    cdef Cells cells
    cdef size_t size  # positions stay below this
    cdef bint wide
    cdef Buffer[uint32_t] storage
    cdef Buffer[Shard] shards
    cdef KeySet codes
    cdef mutex codes_lock
    cdef size_t max_codes
    cdef size_t idle_code
    # A serial is the number of a kept sequence. Serials start at 1 and are consecutive in a shard.
    cdef Buffer[uint32_t] sequence_of  # by serial
    cdef Buffer[int64_t] weight_storage
    cdef const int64_t* weights  # by serial; NULL if all are 1
    # For the arcs that gaps lead to, and those that open patterns: their facts by code.
    cdef Buffer[uint8_t] fact_storage
    cdef Buffer[int64_t] facts_at  # by arc; -1 if it has none
    cdef int32_t only_opening_arc  # -1 if there are several

    # When counting occurrences, a serial is instead the position of the first element, plus one.
    cdef readonly bint counts_occurrences
    cdef bint has_origins
    cdef Buffer[int64_t] origins  # by cell with a code: its position in the corpus

    # With time, pieces are kept whole, and a run has a limit: the first cell it may not read.
    cdef Buffer[uint32_t] limits  # by cell: the distance to the limit of a run that starts there
    cdef Buffer[Window] windows  # by wait and cell: the events that may come after it
    cdef Buffer[uint32_t] ends  # by state and cell: the distance to where a silent run can accept
    cdef Buffer[int64_t] ends_at  # by arc: offset of its target state in `ends`, or -1

    cdef int64_t open_shard(self, size_t shard, int64_t first_sequence) except -1
    cdef void close_shard(self, size_t shard, int64_t stop) noexcept
    cdef int charge(self, size_t cells, size_t sequences) except -1 nogil
    cdef int64_t code_of(self, const uint64_t* planes) except -1 nogil


cdef inline Window* windows_of(PrunedCorpus pruned, int32_t wait) noexcept nogil:
    return pruned.windows.data + wait * pruned.size


cdef inline bint accepts_in_time(
    PrunedCorpus pruned, int32_t arc, uint64_t position, uint64_t limit
) noexcept nogil:
    cdef int64_t ends = pruned.ends_at[arc]
    if ends < 0:
        return pruned.fst.arcs[arc].always_accepts
    return position + pruned.ends[ends + position] < limit


cdef inline uint32_t item_at(Cells cells, size_t position) noexcept nogil:
    return cells.items[position] & cells.item_mask


cdef inline uint32_t code_at(Cells cells, size_t position) noexcept nogil:
    return cells.codes[position] >> cells.code_shift


cdef inline void put_cell(
    Cells cells, size_t position, uint32_t item, uint32_t code
) noexcept nogil:
    cells.items[position] = item
    cells.codes[position] = code << cells.code_shift | (item if cells.code_shift else 0)


cdef inline const uint64_t* planes_of(
    PrunedCorpus pruned, size_t code, size_t words
) noexcept nogil:
    return &pruned.codes.keys[code * PLANES * words]


cdef inline bint has_arc(
    PrunedCorpus pruned, size_t position, size_t plane, int32_t arc
) noexcept nogil:
    cdef size_t words = pruned.fst.words
    return has_bit(planes_of(pruned, code_at(pruned.cells, position), words) + plane * words, arc)


cdef inline const uint8_t* facts_of(PrunedCorpus pruned, int32_t arc) noexcept nogil:
    if arc < 0 or pruned.facts_at[arc] < 0:
        return NULL
    return &pruned.fact_storage[pruned.facts_at[arc]]


cdef inline int64_t weight_of(const int64_t* weights, size_t serial) noexcept nogil:
    return 1 if weights == NULL else weights[serial]
