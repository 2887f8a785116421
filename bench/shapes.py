"""Recognises the expressions that state traditional constraints, which other miners can take."""

from __future__ import annotations

from bench.protocol import Shape
from desq._expression import parse
from desq._expression.tree import Capture, Concat, Item, Node, Repeat, Union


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


def chain_of(expression: str) -> list[list[str] | None] | None:
    """The names in each capture of `(a|b) .* (.) .* (c)`, with None for the wildcard."""
    tree = parse(expression)
    if tree.anchored_start or tree.anchored_end or not isinstance(tree.root, Concat):
        return None
    steps: list[list[str] | None] = []
    for number, part in enumerate(tree.root.parts):
        match number % 2, part:
            case 0, Capture(Item((), True, False)):
                steps.append(None)
            case 0, Capture(body) if names := _names(body):
                steps.append(names)
            case 1, Repeat(Item((), True), 0, None):
                pass
            case _:
                return None
    return steps


def _names(node: Node) -> list[str] | None:
    match node:
        case Item((name,), False, False):
            return [name.text]
        case Union(branches) if all(found := [_names(branch) for branch in branches]):
            return list(dict.fromkeys(name for names in found for name in names or ()))
    return None
