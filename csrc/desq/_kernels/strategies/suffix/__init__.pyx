"""Subtrees of closed patterns, grown from their last element."""

include "prefix_ends.pxi"
include "search.pxi"
