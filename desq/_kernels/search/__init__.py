"""The miners: DESQ-DFS, DESQ-COUNT, and the search for given patterns.

In: a `PrunedCorpus`. Out: patterns with their supports, for a collector, or positions.
"""
