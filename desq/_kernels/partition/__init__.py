"""Trims sequences for the parts of a search on Spark.

In: an `Fst`, sequences, and who owns which prefix. Out: for each part, the events that it needs.
"""
