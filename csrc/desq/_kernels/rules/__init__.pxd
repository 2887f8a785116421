include "side.pxd"
include "runs.pxd"
include "tallies.pxd"
