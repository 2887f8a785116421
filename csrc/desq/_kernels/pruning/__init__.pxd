include "backscan.pxd"
include "equal_databases.pxd"
