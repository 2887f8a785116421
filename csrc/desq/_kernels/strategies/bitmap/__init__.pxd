include "bitmaps.pxd"
include "counts.pxd"
include "search.pxd"
