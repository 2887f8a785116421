include "parcels.pxd"
include "runs.pxd"
include "windows.pxd"
