from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.automaton cimport Fst, Hop
from desq._kernels.base cimport Buffer, lowest_bit
from desq._kernels.scan cimport ACCEPTING, ACCEPTS, GROWING, GROWS, PrunedCorpus, Shard


cdef enum:
    SNAPSHOT_BATCH = 512
    HIT_BATCH = 4 * SNAPSHOT_BATCH

# How the outputs that follow a database's snapshots are found.
cdef enum Mode:
    ROOT  # the empty pattern: try the opening arcs at every cell of a shard
    SWEEP  # any automaton: simulate it on sets of arcs
    JOIN  # the output comes from the snapshot's own event
    WINDOW  # with time: scan the window of a plain gap or wait


# An extension that is one of a hit's several outputs.
cdef struct Output:
    uint32_t item
    uint32_t hit


cdef class ExtensionFinder:
    cdef PrunedCorpus pruned
    cdef Fst fst
    cdef size_t block_extensions

    # The current block. A hit is a cell and an arc that outputs there, with the cell's letter as
    # `item`. If `has_outputs`, the extensions are in `outputs`; otherwise they are the hits.
    cdef Buffer[Extension] hits
    cdef Buffer[Output] outputs
    cdef Buffer[uint32_t] limits  # with time, by hit: the distance to its run's limit
    cdef bint has_outputs
    cdef bint finished  # no block follows it
    cdef int32_t target  # the arc of every extension, or MIXED

    cdef Mode mode
    cdef bint is_root
    cdef int growth  # of the outputs that are sought
    cdef int32_t last_rank  # `text_rank` of the pattern's last item; joined items must rank higher
    cdef const uint8_t* facts
    cdef Hop hop

    # The database, and its snapshots that are decoded but not yet used.
    cdef Database database
    cdef const uint8_t* next_byte
    cdef uint64_t last_position
    cdef uint32_t last_serial
    cdef Extension decoded[SNAPSHOT_BATCH]
    cdef const Extension* batch
    cdef size_t batch_at, batch_size

    # Where the scan resumes after a full block.
    cdef uint64_t position, limit
    cdef uint32_t serial
    cdef Buffer[uint64_t] taken_arcs

    cdef void start_root(self, Shard shard) noexcept nogil
    cdef void start(self, Database database, int growth, int32_t last_item) noexcept nogil
    cdef void choose_mode(self) noexcept nogil
    cdef Py_ssize_t find_hits(self, size_t start) except -1 nogil
    cdef int next_block(self) except -1 nogil
    cdef size_t next_batch(self) noexcept nogil
    cdef bint has_no_redundant_extensions(self) noexcept nogil


cdef inline bint has_snapshot(ExtensionFinder finder) noexcept nogil:
    return finder.batch_at < finder.batch_size or finder.next_batch()


cdef inline size_t add_hits(
    Extension* hits, Extension hit, uint64_t position, uint64_t arcs, const uint64_t* planes,
    size_t w, size_t words,
) noexcept nogil:
    """Writes a hit for each of `arcs`, which is word `w` of a set."""
    cdef size_t size = 0
    cdef uint64_t facts
    cdef int bit
    while arcs:
        bit = lowest_bit(arcs)
        arcs &= arcs - 1
        facts = ACCEPTS * (planes[ACCEPTING * words + w] >> bit & 1)
        facts |= GROWS * (planes[GROWING * words + w] >> bit & 1)
        hit.place = place_of(position, 64 * w + bit, facts)
        hits[size] = hit
        size += 1
    return size
