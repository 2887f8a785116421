"""Tests that show that no extension of a pattern is closed.

In: a pattern and its projected database. Out: whether its subtree can be skipped.
"""

include "backscan.pxi"
include "equal_databases.pxi"
