"""The first pass, which drops the input that no accepting run reads.

In: an `Fst` and the sequences. Out: a `PrunedCorpus`, which knows the useful arcs of each position.
"""

include "backward.pxi"
include "prefilter.pxi"
include "pruned.pxi"
include "run_ends.pxi"
include "forward.pxi"
