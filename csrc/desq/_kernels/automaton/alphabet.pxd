from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from desq._kernels.base cimport Buffer, has_bit


cdef enum:
    OUTPUTS_OVERRUN = 4  # this many outputs may be read from the start of any span


cdef struct Span:
    uint32_t start
    uint32_t size


cdef class Alphabet:
    cdef int32_t items  # the number of letters; a letter is the id of an event's item or basket
    cdef int32_t frequent  # the items below this id may be output
    cdef size_t words

    # A class holds the letters that the same arcs match, with a frequent item for any output.
    cdef size_t classes
    cdef Buffer[uint32_t] class_of
    cdef Buffer[uint64_t] matching  # a set of arcs for each class

    # A label that generalizes has a span of `outputs` for each item.
    cdef Buffer[int32_t] outputs
    cdef Buffer[Span] spans
    cdef list first_span  # by label; None if it outputs the item itself, or nothing
    cdef list candidates  # by label: upper bound on its distinct outputs
    cdef list only_output  # by label: the item, if it can output just one; else -1

    cdef object dictionary
    cdef const int64_t* parent_offsets
    cdef const int32_t* parent_ids
    cdef const int64_t* child_offsets

    # Only needed while building.
    cdef const int32_t* child_ids
    cdef Buffer[int32_t] selected
    cdef Buffer[uint8_t] is_selected
    cdef Buffer[uint8_t] class_rank
    cdef Buffer[uint32_t] class_size
    cdef Buffer[uint32_t] class_hits
    cdef Buffer[uint32_t] class_moves_to
    cdef Buffer[uint32_t] touched


cdef inline const uint64_t* arcs_matching(Alphabet alphabet, int32_t item) noexcept nogil:
    return &alphabet.matching[alphabet.class_of[item] * alphabet.words]


cdef inline int32_t first_parent(Alphabet alphabet, int32_t item) noexcept nogil:
    """Returns -1 if the item has no parent."""
    cdef int64_t edge = alphabet.parent_offsets[item]
    return alphabet.parent_ids[edge] if edge < alphabet.parent_offsets[item + 1] else -1


cdef inline size_t outputs_of(
    Alphabet alphabet, int32_t arc, const Span* spans, const int32_t* letter, const int32_t** items
) noexcept nogil:
    """Points at what an arc with these spans outputs for a letter, and returns how many that is."""
    if not has_bit(arcs_matching(alphabet, letter[0]), arc):
        return 0
    if spans == NULL:
        items[0] = letter
        return 1
    items[0] = alphabet.outputs.data + spans[letter[0]].start
    return spans[letter[0]].size
