"""DESQ-DFS, which grows patterns item by item over projected databases.

In: a `PrunedCorpus`. Out: patterns with their supports, for a collector.
"""
