"""Collects, ranks, sorts and formats the patterns found.

In: patterns in any order, from any thread. Out: flat arrays, perhaps of the top k, and their order.
"""

include "quantiles.pxi"
include "radix.pxi"
include "scores.pxi"
include "shares.pxi"
include "lines.pxi"
include "ordering.pxi"
include "ranking.pxi"
include "tuples.pxi"
include "collector.pxi"
