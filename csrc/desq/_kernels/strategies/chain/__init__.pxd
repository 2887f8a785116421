include "positions.pxd"
include "hits.pxd"
include "children.pxd"
