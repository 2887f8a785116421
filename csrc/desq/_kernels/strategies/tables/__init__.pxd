include "pattern_table.pxd"
