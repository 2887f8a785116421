"""Counting rules by their events.

Both sides of a rule grow outwards from the event at which the antecedent ends, and each run
remembers the range of such events that it stands for.
"""

include "side.pxi"
include "runs.pxi"
include "table.pxi"
include "search.pxi"
