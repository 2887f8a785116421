"""Funnels by their definition: every choice of positions is tried.

An event is a dict with `items` (with all their ancestors), `time` and a value for each column. A
test is a function of an event.
"""

import itertools
import math
from fractions import Fraction


def own_path(events, steps, within=None, without=None, same=None):
    """The positions of the longest path, and of those the earliest."""

    def is_path(positions):
        first, last = positions[0], positions[-1]
        if not all(step(events[at]) for step, at in zip(steps, positions, strict=False)):
            return False
        if within is not None and events[last]["time"] - events[first]["time"] > within:
            return False
        part = range(first, last + 1)
        if same is not None:
            value = events[first][same]
            part = [at for at in part if value is not None and events[at][same] == value]
        skipped = set(part) - set(positions)
        is_blocked = without is not None and any(without(events[at]) for at in skipped)
        return set(positions) <= set(part) and not is_blocked

    for length in range(len(steps), 0, -1):
        for positions in itertools.combinations(range(len(events)), length):
            if is_path(positions):
                return positions
    return ()


def quantile(values, share):
    if not values:
        return None
    values, place = sorted(values), (len(values) - 1) * share
    low, high = values[math.floor(place)], values[math.ceil(place)]
    return low + (high - low) * (place % 1)


def funnel(sequences, weights, steps, by=None, **rules):
    """The rows as (support, conversion, median, p90, group), exactly, and each path's length."""
    paths = [[events[at] for at in own_path(events, steps, **rules)] for events in sequences]
    groups = {}
    for path, weight in zip(paths, weights or [1] * len(paths), strict=True):
        for _ in range(weight if path else 0):
            groups.setdefault(None if by is None else path[0][by], []).append(path)
    rows = []
    order = sorted(groups, key=lambda value: (value is None, -len(groups[value]), str(value)))
    for value in order or [None]:
        before = 0
        for step in range(len(steps)):
            there = [path for path in groups.get(value, []) if len(path) > step]
            timed = [path for path in there if step and path[0]["time"] is not None]
            waits = [path[step]["time"] - path[step - 1]["time"] for path in timed]
            conversion = Fraction(len(there), before) if before else None
            times = quantile(waits, Fraction(1, 2)), quantile(waits, Fraction(9, 10))
            rows.append((len(there), conversion, *times, value))
            before = len(there)
    return rows, [len(path) for path in paths]
