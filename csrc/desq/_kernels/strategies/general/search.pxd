from desq._kernels.automaton.fst cimport Fst
from desq._kernels.driver.strategy cimport Strategy
from desq._kernels.projection.child_counts cimport ChildCounts
from desq._kernels.projection.extensions cimport ExtensionFinder
from desq._kernels.projection.snapshots cimport Database
from desq._kernels.pruning.backscan cimport Backscan
from desq._kernels.pruning.equal_databases cimport EqualDatabases


# A node's `state` is the arc of its snapshots, and its `format` their bits of arc. If its support
# is reported only once the pattern proves not to be covered, that is in `pending`.
cdef class GeneralSearch(Strategy):
    cdef Fst fst
    cdef ExtensionFinder finder
    cdef ChildCounts counts
    cdef Backscan backscan
    cdef EqualDatabases equal_databases


# A strategy that the general search offers each of its patterns to, with the subtree below it.
cdef class SubtreeSearch(Strategy):
    cdef Fst fst
    cdef ExtensionFinder finder
    cdef ChildCounts counts
    cdef Backscan backscan

    # The finder has been started on the database. Returns the growths that it has dealt with,
    # as a bit for each. It may leave the counts of the next elements for the general search.
    cdef int take_over(self, Database database) except -1 nogil
