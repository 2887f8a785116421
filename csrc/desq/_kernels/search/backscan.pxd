from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from desq._kernels.automaton.alphabet cimport Span
from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.results.collector cimport Choice
from desq._kernels.scan.pruned cimport PrunedCorpus


# An item that all sequences so far have room for. Slot 2j is before element j, and 2j + 1 in it.
cdef struct Addition:
    size_t slot
    int32_t item


cdef class Backscan:
    cdef PrunedCorpus pruned
    cdef Fst fst
    cdef int32_t arc  # one with output; all output the same
    cdef const Span* spans
    cdef bint generalizes  # an item's ancestors are output wherever it is
    cdef bint widens  # a set may take any number of items
    cdef Buffer[uint8_t] is_aloof  # by item: nothing that a set may still get can displace it

    cdef const Choice* pattern
    cdef Buffer[size_t] elements  # where each starts in the pattern, and the pattern's length
    cdef bint is_first_sequence
    cdef Buffer[Addition] additions  # by slot

    # By element, in the current sequence. `latest` keeps the last element at its earliest.
    cdef Buffer[uint64_t] earliest, latest
    cdef Buffer[uint64_t] seen_in  # by item
    cdef uint64_t scan
    cdef Buffer[int32_t] seen

    cdef int start(self, const Choice* pattern, size_t length) except -1 nogil
    cdef int add_sequence(self, uint64_t position) except -1 nogil
