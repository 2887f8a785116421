"""Chooses the patterns that compress a corpus best.

In: candidates, and a `PrunedCorpus` in which to match them. Out: the best one, with its uses.
"""

include "ledger.pxi"
include "batch.pxi"
include "matches.pxi"
include "shortlist.pxi"
