include "stack.pxd"
include "strategy.pxd"
