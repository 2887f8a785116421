"""Chooses the patterns that compress a corpus best.

In: candidates, and a `PrunedCorpus` in which to match them. Out: the best one, with its uses.
"""
