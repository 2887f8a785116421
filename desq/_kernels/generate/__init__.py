"""Lists what each sequence generates: DESQ-COUNT, and the search for given patterns.

In: a `PrunedCorpus`. Out: patterns with their supports, or with their sequences and positions.
"""
