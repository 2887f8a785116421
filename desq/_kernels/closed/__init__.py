"""Closed and maximal patterns: cuts the search short where that is sound, and filters the rest.

In: a pattern with its sequences, or flat patterns. Out: whether to go on, or the uncovered rows.
"""
