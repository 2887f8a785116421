include "column_sums.pxd"
include "table.pxd"
include "search.pxd"
