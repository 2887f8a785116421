from desq._kernels.automaton cimport Fst
from desq._kernels.driver cimport Strategy
from desq._kernels.projection cimport ChildCounts, Database, ExtensionFinder
from desq._kernels.pruning cimport Backscan, EqualDatabases


# A node's `state` and `format` are its `Database.arc` and `arc_bits`. A non-zero `pending` is the
# pattern's support, whose report is deferred until the pattern has been tested for a cover.
cdef class GeneralSearch(Strategy):
    cdef Fst fst
    cdef ExtensionFinder finder
    cdef ChildCounts counts
    cdef Backscan backscan
    cdef EqualDatabases equal_databases


# A strategy that may take over the subtree below any pattern of the general search.
cdef class SubtreeSearch(Strategy):
    cdef Fst fst
    cdef ExtensionFinder finder
    cdef ChildCounts counts
    cdef Backscan backscan

    # Called with the finder started on the database. Returns a bit mask of the growths it handled.
    # It may leave the counts of the next elements in `counts`, for the general search to reuse.
    cdef int take_over(self, Database database) except -1 nogil
