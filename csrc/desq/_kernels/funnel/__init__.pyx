"""Finds how far each sequence gets along the steps of a funnel.

In: events, and a test for each step. Out: the length of each sequence's path, and its waits.
"""

include "paths.pxi"
