"""The search along a chain, whose snapshots are positions of the corpus itself."""

include "positions.pxi"
include "hits.pxi"
include "search.pxi"
