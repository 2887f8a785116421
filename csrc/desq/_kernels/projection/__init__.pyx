"""Projected databases over the pruned corpus, for any automaton.

In: a pattern's snapshots. Out: the items that can extend it, their counts and their databases.
"""

include "extensions.pxi"
include "child_counts.pxi"
include "timed_extensions.pxi"
