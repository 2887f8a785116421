include "search.pxd"
