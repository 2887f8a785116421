from libc.stdint cimport int32_t

from desq._kernels.automaton cimport Hop
from desq._kernels.base cimport Buffer
from desq._kernels.strategies.general cimport SubtreeSearch


cdef struct Range:
    size_t start
    size_t stop


# The candidates that can still be frequent, given the counts of the pattern's prefixes.
cdef struct InheritedCandidates:
    Range later  # at any later event
    Range joined  # at the same event
    Range after_hop  # across `hop`
    Hop hop


# A pattern's extensions of one growth, which are being tried.
cdef struct Frame:
    int growth
    int32_t arc  # the arc that outputs them
    Range window  # the words in which that arc may output
    Range candidates
    InheritedCandidates inherited
    size_t frames_in_use, words_in_use, candidates_in_use  # by the pattern and its prefixes


# A node has no database: `start` is the index of its frame, and `size` that of its candidate.
cdef class BitmapSearch(SubtreeSearch):
    cdef Bitmaps bitmaps
    cdef BitmapCounts counter

    # Three stacks that grow and shrink together. `candidates` starts with every frequent item.
    cdef Buffer[Frame] frames
    cdef Buffer[Word] words
    cdef Buffer[Candidate] candidates
