"""Splits a search by pivot item, for Spark.

In: an `Fst`, sequences and ranges of pivots. Out: for each range, the trimmed sequences it needs.
"""
