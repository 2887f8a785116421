"""Text and Python objects become numbers.

In: lines of UTF-8, or sequences of items. Out: flat arrays of ids, their names, and the f-list.
"""
