"""Faster ways for DESQ-DFS to finish a subtree, where the automaton's shape allows them.

In: a pattern and its projected database. Out: its frequent extensions, for a collector.
"""
