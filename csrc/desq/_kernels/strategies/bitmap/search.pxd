from libc.stdint cimport int32_t

from desq._kernels.automaton.fst cimport Hop
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.strategies.bitmap.bitmaps cimport Bitmaps
from desq._kernels.strategies.bitmap.counts cimport BitmapCounts, Candidate, Word
from desq._kernels.strategies.general.search cimport SubtreeSearch


cdef struct Range:
    size_t start
    size_t stop


# What a pattern's ancestors have found out: only these candidates can be frequent.
cdef struct InheritedCandidates:
    Range later  # at any later event
    Range joined  # at the same event
    Range after_hop  # across `hop`
    Hop hop


# A pattern's extensions of one growth, which are being tried.
cdef struct Frame:
    int growth
    int32_t arc  # that outputs them
    Range window  # the words where it may
    Range candidates
    InheritedCandidates inherited
    size_t frames_in_use, words_in_use, candidates_in_use  # by the pattern and its prefixes


# A node has no database yet. Its `start` is its frame, and its `size` the index of its candidate.
cdef class BitmapSearch(SubtreeSearch):
    cdef Bitmaps bitmaps
    cdef BitmapCounts counter

    # Three stacks that grow and shrink together. The first candidates are all frequent items.
    cdef Buffer[Frame] frames
    cdef Buffer[Word] words
    cdef Buffer[Candidate] candidates
