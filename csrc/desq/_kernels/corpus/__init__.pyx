"""Encodes text and Python objects as integer ids.

In: lines of UTF-8, or sequences of items. Out: flat arrays of ids, their names, and the f-list.
"""

include "decimals.pxi"
include "events.pxi"
include "flist.pxi"
include "names.pxi"
include "encoder.pxi"
include "lines.pxi"
