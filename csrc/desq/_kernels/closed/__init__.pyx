"""Filters a result for its closed or maximal patterns.

In: flat patterns with their supports. Out: the rows that no other row covers.
"""

include "closures.pxi"
include "deletions.pxi"
include "cover.pxi"
