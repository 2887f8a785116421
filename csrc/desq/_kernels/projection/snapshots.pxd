# A projected database lists snapshots: a pruned corpus position and the arc of the last output.
#
# A snapshot is one varint. From high to low bits: the distance from the previous position, the arc
# (`arc_bits` wide), and a flag for a new sequence. With weights, a new sequence's serial follows.
#
# A plain database is instead an array of `Extension`, with the distance to the run's limit as
# `item`. It serves timed searches, and occurrence counting, where positions need not ascend.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.base cimport LENGTH_BITS, VARINT_OVERRUN, highest_bit, write_varint


cdef enum:
    MIXED = -1  # sentinel for `Database.arc`: the snapshots have different arcs
    PLAIN = -1  # sentinel for `Database.arc_bits`: a plain database
    # `Extension.place` packs, from high to low bits: position, arc and facts (see pruned.pxd).
    FACT_BITS = 3
    ARC_BITS = 20
    POSITION_SHIFT = 23


# An output that may extend the current pattern.
cdef struct Extension:
    uint64_t place
    uint32_t serial  # equal within a sequence, and never 0
    uint32_t item


cdef struct Database:
    const uint8_t* start
    const uint8_t* stop
    int32_t arc
    int32_t arc_bits


cdef struct Writer:
    uint8_t* at
    uint64_t position  # the last one; in a plain database, the last limit
    int64_t weight  # of the sequences written
    uint32_t serial
    int32_t last_arc
    bint mixed


cdef inline uint64_t place_of(uint64_t position, uint64_t arc, uint64_t facts) noexcept nogil:
    return position << POSITION_SHIFT | arc << FACT_BITS | facts


cdef inline uint64_t position_of(uint64_t place) noexcept nogil:
    return place >> POSITION_SHIFT


cdef inline int32_t arc_of(uint64_t place) noexcept nogil:
    return place >> FACT_BITS & ((1 << ARC_BITS) - 1)


cdef inline size_t most_bytes(
    uint64_t snapshots, uint64_t positions, int arc_bits, bint weighted
) noexcept nogil:
    """An upper bound on a database's bytes. Varint size is concave, so even spacing is worst."""
    if not snapshots:
        return 0
    if arc_bits == PLAIN:
        return snapshots * sizeof(Extension)
    cdef uint64_t bits = highest_bit(positions // snapshots + 1) + 1 + arc_bits + 1 + LENGTH_BITS
    return snapshots * (bits + 8 + 40 * weighted) // 8 + 1 + VARINT_OVERRUN


cdef inline void start_writer(Writer* writer, uint8_t* at) noexcept nogil:
    writer.at = at
    writer.position = writer.weight = writer.serial = writer.last_arc = writer.mixed = 0


cdef inline void write_snapshot(
    Writer* writer, uint64_t position, int32_t arc, int arc_bits, uint32_t serial,
    const int64_t* weights,
) noexcept nogil:
    cdef bint is_new = serial != writer.serial
    cdef uint64_t value = position - writer.position
    if arc_bits:
        value = value << arc_bits | arc
        writer.mixed |= (writer.serial != 0) & (arc != writer.last_arc)
    cdef uint8_t* at = write_varint(writer.at, value << 1 | is_new)
    if weights == NULL:
        writer.weight += is_new
    elif is_new:
        writer.weight += weights[serial]
        at = write_varint(at, serial)
    writer.at, writer.position, writer.serial, writer.last_arc = at, position, serial, arc


cdef inline void write_plain_snapshot(
    Writer* writer, Extension snapshot, uint64_t limit, const int64_t* weights
) noexcept nogil:
    """A decreasing limit within a sequence marks the database as mixed, which forces SWEEP mode."""
    cdef bint is_new = snapshot.serial != writer.serial
    cdef int32_t arc = arc_of(snapshot.place)
    writer.mixed |= (writer.serial != 0) & (arc != writer.last_arc)
    writer.mixed |= (limit < writer.position) & ~is_new
    writer.weight += is_new * (1 if weights == NULL else weights[snapshot.serial])
    (<Extension*>writer.at)[0] = snapshot
    writer.at += sizeof(Extension)
    writer.position, writer.serial, writer.last_arc = limit, snapshot.serial, arc
