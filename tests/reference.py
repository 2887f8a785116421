"""A slow miner that follows the definitions word for word.

It shares nothing with desq: it has its own syntax tree, which `generators` writes as text, and
it uses no automaton. A run of a tree is where it ends, and what it output on the way.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True, eq=False)
class Named:
    name: str
    exact: bool = False
    up: bool = False


@dataclass(frozen=True, eq=False)
class AnyBut:
    excluded: tuple = ()  # of Named; the dot excludes nothing
    up: bool = False


@dataclass(frozen=True, eq=False)
class Capture:
    body: object


@dataclass(frozen=True, eq=False)
class Concat:
    parts: tuple


@dataclass(frozen=True, eq=False)
class Union:
    branches: tuple


@dataclass(frozen=True, eq=False)
class Repeat:
    body: object
    least: int
    most: int | None


@dataclass(frozen=True, eq=False)
class Expression:
    root: object
    at_start: bool = False
    at_end: bool = False


class TooManyRunsError(Exception):
    """The input is too large for the reference."""


def ancestry(parents):
    """Returns the function from an item to the set of it and its ancestors."""

    @cache
    def ancestors(item):
        return frozenset({item}).union(*map(ancestors, parents.get(item, ())))

    return ancestors


def _outputs(node, item, ancestors):
    """What an item expression outputs for an item; nothing if it does not match."""
    if isinstance(node, AnyBut):
        if any(_outputs(excluded, item, ancestors) for excluded in node.excluded):
            return set()
        return ancestors(item) if node.up else {item}
    if node.name not in ancestors(item):
        return set()
    if node.exact:
        return {node.name} if node.up or item == node.name else set()
    if node.up:
        return {above for above in ancestors(item) if node.name in ancestors(above)}
    return {item}


def generate(sequence, expression, parents, *, with_positions=False, budget=200_000):
    """The set of patterns that a sequence generates, optionally as (position, item) pairs."""
    ancestors = ancestry(parents)

    def extend(earlier_runs, node, captured):
        nonlocal budget
        longer = set()
        for middle, head in earlier_runs:
            tails = runs(node, middle, captured)
            longer.update((end, head + tail) for end, tail in tails)
            budget -= len(tails)
            if budget < 0:
                raise TooManyRunsError
        return longer

    @cache
    def runs(node, start, captured):
        if isinstance(node, Capture):
            return runs(node.body, start, True)
        if isinstance(node, Union):
            return set().union(*(runs(branch, start, captured) for branch in node.branches))
        found = {(start, ())}
        if isinstance(node, Concat):
            for part in node.parts:
                found = extend(found, part, captured)
            return found
        if isinstance(node, Repeat):
            for _ in range(node.least):
                found = extend(found, node.body, captured)
            newest, count = found, node.least
            while newest and count != node.most:
                newest = extend(newest, node.body, captured) - found
                found, count = found | newest, count + 1
            return found
        if start == len(sequence):
            return set()
        return {
            (start + 1, ((start, output) if with_positions else output,) if captured else ())
            for output in _outputs(node, sequence[start], ancestors)
        }

    starts = [0] if expression.at_start else range(len(sequence))
    return {
        pattern
        for end, pattern in extend({(start, ()) for start in starts}, expression.root, False)
        if pattern and (end == len(sequence) or not expression.at_end)
    }


def supports(sequences, expression, parents, weights=None, *, budget=200_000):
    """The support of every pattern that a sequence generates."""
    counts = Counter()
    for sequence, weight in zip(sequences, weights or [1] * len(sequences), strict=True):
        for pattern in generate(sequence, expression, parents, budget=budget):
            counts[pattern] += weight
    return counts


def frequent(counts, min_support):
    """The (items, support) pairs that reach `min_support`, in result order."""
    kept = [(items, support) for items, support in counts.items() if support >= min_support]
    return sorted(kept, key=lambda pattern: (-pattern[1], pattern[0]))


def uncovered(patterns, parents, *, closed):
    """Drops each pattern that is a generalized subsequence of another (of equal support)."""
    ancestors = ancestry(parents)

    def embeds(general, specific):
        rest = iter(specific)
        return all(any(item in ancestors(partner) for partner in rest) for item in general)

    return [
        (items, support)
        for items, support in patterns
        if not any(
            other != items and (not closed or other_support == support) and embeds(items, other)
            for other, other_support in patterns
        )
    ]
