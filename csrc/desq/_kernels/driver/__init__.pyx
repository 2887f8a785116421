"""The depth-first search that all strategies share.

In: a strategy for each thread. Out: its patterns, for a collector. The driver owns the stack, the
order of children, twins, the parallel root, and the sharing of work between threads.
"""

include "stack.pxi"
include "strategy.pxi"
include "root.pxi"
include "worker.pxi"
