from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from desq._kernels.automaton.fst cimport Fst, Hop
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.closed.backscan cimport Backscan
from desq._kernels.results.collector cimport Choice, Results
from desq._kernels.search.extensions cimport ExtensionFinder
from desq._kernels.subtrees.bitmap_counts cimport BitmapCounts, Candidate, Word
from desq._kernels.subtrees.bitmaps cimport Bitmaps


cdef struct Range:
    size_t start
    size_t stop


# What a pattern's ancestors have found out: only these candidates can be frequent.
cdef struct Heritage:
    Range later  # at any later event
    Range joined  # at the same event
    Range after_hop  # across `hop`
    Hop hop


# A pattern's extensions of one growth, which are being tried.
cdef struct Frame:
    size_t length  # of the pattern
    int growth
    int32_t arc  # that outputs them
    Range window  # the words where it may
    size_t words_in_use
    Range candidates
    size_t untried  # none before this is
    Heritage heritage


cdef class BitmapSearch:
    cdef Fst fst
    cdef Bitmaps bitmaps
    cdef Results results
    cdef Backscan backscan
    cdef BitmapCounts counts
    cdef int64_t work

    cdef Buffer[Choice] pattern
    # Three stacks that grow and shrink together. The first candidates are all frequent items.
    cdef Buffer[Frame] frames
    cdef Buffer[Word] words
    cdef Buffer[Candidate] candidates

    cdef int start(
        self, const Choice* pattern, size_t length, ExtensionFinder finder
    ) except -1 nogil
    cdef int search(self, int64_t work) except -1 nogil
    cdef object split_off(self)
