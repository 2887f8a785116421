"""Binds a compiled expression to one dictionary and support.

In: the flat table of `desq._fst`. Out: an `Fst`, which tells the arcs that match each item, and
what they output.
"""

include "alphabet.pxi"
include "conditions.pxi"
include "item_relations.pxi"
include "relation.pxi"
include "events.pxi"
include "fst.pxi"
