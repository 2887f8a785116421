"""Subtrees with sets or long gaps, on a bitmap of events for each item."""

include "bitmaps.pxi"
include "counts.pxi"
include "search.pxi"
