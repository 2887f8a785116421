"""Subtrees with unbounded gaps and few items, on sets of the items that are left."""

include "table.pxi"
include "search.pxi"
