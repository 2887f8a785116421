include "prefix_ends.pxd"
include "search.pxd"
