"""Lists what each sequence generates: DESQ-COUNT, and the search for given patterns.

In: a `PrunedCorpus`. Out: patterns with their supports, or with their sequences and positions.
"""

include "long_gaps.pxi"
include "match_rows.pxi"
include "enumerator.pxi"
include "count.pxi"
include "listing.pxi"
