"""Recognises the expressions that state traditional constraints, which other miners can take."""

from __future__ import annotations

from bench.protocol import Shape
from desq._expression import parse
from desq._expression.lexer import tokenize
from desq._expression.tree import Basket, Capture, Concat, Item, Node, Operand, Repeat, Union, Wait


def uses_time(expression: str) -> bool:
    tree = parse(expression)
    return bool(tree.waits or tree.within)


def uses_events(expression: str) -> bool:
    """Whether it has `&`, a wait or `;within`. A name may hold those signs too."""
    tokens = tokenize(expression, 0, len(expression))
    return uses_time(expression) or any(token.type == "&" for token in tokens)


def shape_of(expression: str) -> Shape | None:
    """`(.){1,n}`, `[.{0,g}(.)]{1,n}` and `(.)[.{0,g}(.)]{0,n}`, also unbounded or with `^`.

    `(. & .{0,s})` may stand for `(.)`, and in the last form a wait for the gap.
    """
    tree = parse(expression)
    if tree.anchored_start or tree.anchored_end or tree.within:
        return None
    match tree.root:
        case Repeat(body, least, most) if least <= 1 and most != 0 and not tree.waits:
            step = _step(body)
            return step and step._replace(max_length=most)
        case Concat((first, Repeat(body, 0, most))):
            head, step = _element(first), _step(body)
            if head and step and head == step._replace(max_gap=0, min_wait=None, max_wait=None):
                return step._replace(max_length=None if most is None else most + 1)
    return None


def _step(node: Node) -> Shape | None:
    """The shape of one element, after a gap, a wait or neither."""
    match node:
        case Concat((Repeat(Item((), True), 0, gap), last)) if element := _element(last):
            return element._replace(max_gap=gap)
        case Concat((Wait(least, most), last)) if element := _element(last):
            bounds = [bound.amount for bound in (least, most) if bound]
            if bounds and all(bound.denominator == 1 for bound in bounds):
                low, high = (int(bound.amount) if bound else None for bound in (least, most))
                return element._replace(max_gap=None, min_wait=low, max_wait=high)
    return _element(node)


def _element(node: Node) -> Shape | None:
    match node:
        case Capture(Item((), True, generalize)):
            return Shape(0, 1, generalize)
        case Capture(
            Basket(
                (
                    Operand((), (Item((), True, False),), 1, 1),
                    Operand((), (Item((), True, False),), 0, more),
                )
            )
        ):
            return Shape(0, 1, False, None if more is None else more + 1)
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
