"""Expressions, sequences and patterns in reverse, to grow an antecedent from its last event."""

from __future__ import annotations

import numpy as np

from desq._arrays import JOINED, Ids, Offsets
from desq._expression.tree import Capture, Concat, Expression, Node, Repeat, Union
from desq._kernels.results import gather
from desq._mining.encoded import Encoded


def reversed_tree(expression: Expression) -> Expression:
    """Matches a reversed sequence wherever `expression` matches the sequence.

    Conditions still look the same way, so bind it first, and then reverse the bound sequences.
    """
    return expression._replace(
        root=_reversed_node(expression.root),
        anchored_start=expression.anchored_end,
        anchored_end=expression.anchored_start,
    )


def _reversed_node(node: Node) -> Node:
    if isinstance(node, Concat):
        return node._replace(parts=tuple(map(_reversed_node, reversed(node.parts))))
    if isinstance(node, Union):
        return node._replace(branches=tuple(map(_reversed_node, node.branches)))
    if isinstance(node, Capture | Repeat):
        return node._replace(body=_reversed_node(node.body))
    return node


def reversed_sequences(sequences: Encoded) -> Encoded:
    """The last event comes first. Times still rise, by the same steps."""
    weights, times = sequences.weights, sequences.times
    return sequences._replace(
        items=sequences.items[::-1].copy(),
        offsets=len(sequences.items) - sequences.offsets[::-1],
        weights=None if weights is None else weights[::-1].copy(),
        times=None if times is None else ~times[::-1],
    )


def reversed_patterns(patterns: tuple[Ids, Offsets]) -> tuple[Ids, Offsets]:
    """Reverses each pattern's elements. The items of a set keep their order."""
    items, offsets = patterns
    if len(items) < len(offsets):
        return patterns
    starts = np.append(np.flatnonzero((items & JOINED) == 0), len(items))
    firsts = starts.searchsorted(offsets)
    mirrored = np.repeat(firsts[:-1] + firsts[1:] - 1, np.diff(firsts)) - np.arange(firsts[-1])
    return gather(items, starts, mirrored)[0], offsets
