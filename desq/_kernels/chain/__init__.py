"""The search for n-grams, short gaps and motifs, which reads the corpus in place.

In: an `Fst` whose outputs form a chain, and the sequences. Out: patterns, for a collector.
"""
