include "names.pxd"
include "spaces.pxd"
