"""Trims sequences for the parts of a search on Spark.

In: an `Fst`, sequences, and who owns which prefix. Out: for each part, the events that it needs.
"""

include "lookup.pxi"
include "parcels.pxi"
include "runs.pxi"
include "windows.pxi"
include "router.pxi"
