"""Chains with so few possible patterns that one pass can count them all."""

include "pattern_table.pxi"
include "motifs.pxi"
include "rigid.pxi"
