"""The expression of a summary for which none is given, and how long its patterns can be."""

from __future__ import annotations

import math

import numpy as np

from desq._corpus import CorpusView
from desq._expression.tree import Basket, Capture, Concat, Item, Node, Repeat, Union

MAX_LENGTH, MAX_GAP, MAX_SIZE = 5, 2, 3
_MATCHES_PER_ITEM = 1_000  # patterns of sets are only as long as this allows


def default_expression(view: CorpusView) -> str:
    gap = f".{{0,{MAX_GAP}}}"
    if view.baskets is None:
        return f"(.) [{gap} (.)]{{1,{MAX_LENGTH - 1}}}"
    if (length := longest_of_sets(view)) > 1:
        element = f"(. & .{{0,{MAX_SIZE - 1}}})"
        return f"{element} [{gap} {element}]{{0,{length - 1}}}"
    return f"(. & .{{1,{MAX_SIZE - 1}}}) | (.) {gap} (.)"


def longest_of_sets(view: CorpusView) -> int:
    """The most elements that patterns of sets can afford, which falls as baskets grow."""
    assert view.baskets is not None
    counts = np.bincount(np.diff(view.baskets))
    sets = sum(
        int(counts[size]) * math.comb(size, picked)
        for size in np.flatnonzero(counts).tolist()
        for picked in range(1, MAX_SIZE + 1)
    )
    following = (MAX_GAP + 1) * sets / max(len(view.baskets) - 1, 1)
    most = _MATCHES_PER_ITEM * len(view.items)
    return 1 + sum(sets * following**later <= most for later in range(1, MAX_LENGTH))


def most_items(node: Node, is_captured: bool = False) -> float:
    """The most items that a match reports, which may be infinite."""
    if isinstance(node, Item):
        return is_captured
    if isinstance(node, Capture):
        return most_items(node.body, True)
    if isinstance(node, Basket):
        picks = (operand.most for operand in node.operands if operand.picks)
        return sum(math.inf if most is None else most for most in picks)
    if isinstance(node, Repeat):
        once = most_items(node.body, is_captured)
        times = math.inf if node.most is None else node.most
        return once * times if once and times else 0
    if isinstance(node, Concat):
        return sum(most_items(part, is_captured) for part in node.parts)
    if isinstance(node, Union):
        return max(most_items(branch, is_captured) for branch in node.branches)
    return 0  # a wait reports nothing
