"""Recognises the expressions that state traditional constraints, which other miners can take."""

from __future__ import annotations

from typing import NamedTuple

from desq._expression import parse
from desq._expression.tree import Capture, Concat, Item, Node, Repeat


class Shape(NamedTuple):
    """Any items, at most `max_gap` skipped between neighbours. None is unbounded."""

    max_gap: int | None
    max_length: int | None
    generalize: bool


def shape_of(expression: str) -> Shape | None:
    """`(.){1,n}`, `[.{0,g}(.)]{1,n}` and `(.)[.{0,g}(.)]{0,n}`, also unbounded or with `^`."""
    tree = parse(expression)
    if tree.anchored_start or tree.anchored_end:
        return None
    match tree.root:
        case Repeat(body, least, most) if least <= 1 and most != 0:
            step = _step(body)
            return step and step._replace(max_length=most)
        case Concat((Capture() as first, Repeat(body, 0, most))):
            head, step = _step(first), _step(body)
            if head and step and head.generalize == step.generalize:
                return step._replace(max_length=None if most is None else most + 1)
    return None


def _step(node: Node) -> Shape | None:
    """The shape of one captured wildcard, after a gap or none."""
    match node:
        case Capture(Item((), True, generalize)):
            return Shape(0, 1, generalize)
        case Concat((Repeat(Item((), True), 0, gap), Capture(Item((), True, generalize)))):
            return Shape(gap, 1, generalize)
    return None
