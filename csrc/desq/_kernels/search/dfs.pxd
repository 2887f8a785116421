from libc.stdint cimport int64_t, uint8_t

from desq._kernels.automaton.fst cimport Fst
from desq._kernels.base.buffer cimport Buffer
from desq._kernels.closed.backscan cimport Backscan
from desq._kernels.closed.equal_databases cimport EqualDatabases
from desq._kernels.results.collector cimport Choice, Results
from desq._kernels.search.child_counts cimport ChildCounts
from desq._kernels.search.extensions cimport ExtensionFinder
from desq._kernels.search.nodes cimport Node
from desq._kernels.search.snapshots cimport Database
from desq._kernels.subtrees.bitmap_search cimport BitmapSearch
from desq._kernels.subtrees.dense cimport DenseSearch
from desq._kernels.subtrees.suffixes cimport SuffixSearch


cdef class Searcher:
    cdef Fst fst
    cdef ExtensionFinder finder
    cdef ChildCounts counts
    cdef DenseSearch dense
    cdef BitmapSearch bitmap_search
    cdef SuffixSearch suffix_search
    cdef Backscan backscan
    cdef EqualDatabases equal_databases
    cdef readonly Results results
    cdef public object share
    cdef int64_t share_interval, next_share
    cdef size_t dense_bytes
    cdef bint merges_twins

    cdef Buffer[Choice] pattern
    cdef Buffer[Node] stack  # databases lie in the arena in the same order
    cdef Buffer[uint8_t] arena

    cdef int choose_children(self, int growth) except -1 nogil
    cdef int search(self, Choice first, Database database) except -1 nogil
