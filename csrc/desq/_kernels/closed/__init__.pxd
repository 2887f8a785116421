include "closures.pxd"
