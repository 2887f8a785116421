"""General-purpose containers and primitives.

In: sizes, keys and a memory budget. Out: buffers, key numbers and a stop flag for all other stages.
"""

include "control.pxi"
include "keyset.pxi"
include "trie.pxi"
