"""Collects, ranks, sorts and formats the patterns found.

In: patterns in any order, from any thread. Out: flat arrays, perhaps of the top k, and their order.
"""
