"""Counting rules by their events.

Both sides of a rule grow outwards from the event at which the antecedent ends, and each run
remembers the range of such events that it stands for.
"""
