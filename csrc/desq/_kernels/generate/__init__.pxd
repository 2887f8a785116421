include "long_gaps.pxd"
include "enumerator.pxd"
