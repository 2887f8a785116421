# Most n-grams have few snapshots, and a loop over so few ends where the processor does not expect.
# So the databases of many n-grams of one length lie end to end, and one loop extends them all.
# An n-gram's items need not be kept: they stand in the padded copy, before any of its snapshots.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t

from desq._kernels.base.buffer cimport Buffer
from desq._kernels.chain.extensions cimport BoundChain, Snapshot, State
from desq._kernels.chain.padded cimport Symbols
from desq._kernels.results.collector cimport Results


cdef extern from "chain/ngrams.h" namespace "desq" nogil:
    const size_t MOST_GATHERED  # snapshots

    cdef struct Latest:  # the child that each symbol led to last
        uint32_t* by_symbol  # plus `zero`; beforehand none is above it
        uint32_t zero
        uint32_t frequent  # the symbols from here on are spare

    cdef cppclass Gathered:
        size_t size  # in snapshots
        # Reads and writes whole blocks, within the room for SNAPSHOTS_AHEAD on both sides.
        void add(const Snapshot* database, size_t count)
        # Returns how many are frequent.
        size_t find_children(Symbols symbols, Latest latest, int64_t threshold, bint may_grow)
        void write_children(Symbols symbols, size_t length, int32_t* items, int64_t* supports)
        void become_children()


@cython.final
cdef class NgramSearch:
    cdef BoundChain chain
    cdef Results results
    cdef size_t most_snapshots  # of one n-gram; more are quicker to count on their own
    cdef Gathered gathered
    cdef Buffer[uint32_t] latest
    cdef uint32_t zero

    # Reports all that is below the gathered n-grams, and forgets them.
    cdef int search(self, const State* state, size_t length) except -1 nogil
