"""Containers and primitives that know nothing of mining.

In: sizes, keys and a memory budget. Out: buffers, key numbers and a stop flag for all other stages.
"""
