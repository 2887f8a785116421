"""How many elements the patterns of an expression have."""

from __future__ import annotations

from desq._expression.tree import Basket, Capture, Concat, Item, Node, Repeat, Union


def fixed_length(node: Node, is_captured: bool = False) -> int | None:
    """The number of elements that every match reports, or None if it may vary."""
    if isinstance(node, Item):
        return int(is_captured)
    if isinstance(node, Capture):
        return fixed_length(node.body, True)
    if isinstance(node, Basket):
        picking = [operand for operand in node.operands if operand.picks]
        if any(operand.least and not operand.tests for operand in picking):
            return 1
        return None if picking else 0
    if isinstance(node, Repeat):
        length = fixed_length(node.body, is_captured)
        return length and (length * node.least if node.least == node.most else None)
    if isinstance(node, Concat | Union):
        children = node.parts if isinstance(node, Concat) else node.branches
        lengths = [n for child in children if (n := fixed_length(child, is_captured)) is not None]
        if len(lengths) < len(children):
            return None
        if isinstance(node, Concat):
            return sum(lengths)
        return lengths[0] if len(set(lengths)) == 1 else None
    return 0  # a wait reports nothing
