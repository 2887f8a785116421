include "longest.pxd"
