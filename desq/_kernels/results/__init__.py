"""What happens to a pattern once it is found.

In: patterns in any order, from any thread. Out: flat arrays, cut to the top k or to the closed or
maximal patterns, and their order.
"""
