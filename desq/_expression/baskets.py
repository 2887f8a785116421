"""Turns each `X & Y` of a parsed tree into a `Basket`, once it is known what is captured."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from desq._expression.carets import error_at
from desq._expression.lexer import MAX_REPEAT
from desq._expression.tree import (
    Basket,
    Capture,
    Concat,
    Item,
    Node,
    Operand,
    Repeat,
    Span,
    Union,
    Wait,
)

WAIT_AS_OPERAND = "& joins what holds of one event, and a wait lies between events; drop the &"


class Joined(NamedTuple):
    """`X & Y & ...` as it was written. It stands in for a node until `with_baskets` has run."""

    parts: tuple[Node | Joined, ...]
    span: Span


def with_baskets(text: str, node: Node | Joined, captured: bool = False) -> Node:
    if isinstance(node, Joined):
        return Basket(tuple(_operands(text, node, captured)), node.span)
    if isinstance(node, Capture):
        return Capture(with_baskets(text, node.body, True), node.span)
    if isinstance(node, Repeat):
        return node._replace(body=with_baskets(text, node.body, captured))
    if isinstance(node, Concat | Union):
        children = []
        for child in node[0]:  # a comprehension would double the depth of the stack
            children.append(with_baskets(text, child, captured))
        return type(node)(tuple(children), node.span)
    return node


def _operands(text: str, node: Node | Joined, captured: bool) -> Iterator[Operand]:
    if isinstance(node, Capture):
        yield from _operands(text, node.body, True)
    elif isinstance(node, Joined):
        for part in node.parts:
            yield from _operands(text, part, captured)
    else:
        yield _operand(text, node, captured)


def _operand(text: str, node: Node | Joined, captured: bool) -> Operand:
    if isinstance(node, Capture):
        return _operand(text, node.body, True)
    if isinstance(node, Item):
        return Operand((), (node,), 1, 1) if captured else Operand((node,), (), 1, 1)
    if isinstance(node, Repeat):
        return _repeated(text, node, _operand(text, node.body, captured))
    if isinstance(node, Union):
        tests: list[Item] = []
        picks: list[Item] = []
        for branch in node.branches:
            operand = _operand(text, branch, captured)
            if (operand.least, operand.most) != (1, 1):
                message = "beside &, a repeat goes after the whole choice, as in x & ([a|b]+)"
                raise error_at(text, branch.span, message)
            tests += operand.tests
            picks += operand.picks
        return Operand(tuple(tests), tuple(picks), 1, 1)
    if isinstance(node, Wait):
        message = WAIT_AS_OPERAND
    elif isinstance(node, Joined):
        message = (
            "an operand of & is an item or a | of items, and this & is under a | or a repeat; "
            "write the choices out, as in [a & b & x | c & x]"
        )
    else:
        message = (
            "& joins what holds of one event, and this is several events in a row; "
            "write a & b for both in one event, or [a|b] for either"
        )
    raise error_at(text, node.span, message)


def _repeated(text: str, repeat: Repeat, body: Operand) -> Operand:
    if body.tests:
        message = (
            "beside &, a repeat says how many items are picked, so all of it must be captured, "
            "as in x & (a+); for several events write [x & a]+"
        )
        raise error_at(text, repeat.span, message)
    least = body.least * repeat.least
    most = None if body.most is None or repeat.most is None else body.most * repeat.most
    if 0 in (body.most, repeat.most):
        most = 0
    # Of repeats in a row, the counts must form one range: `.+?` does, and `.{2}+` does not.
    if repeat.least == repeat.most or (body.most is None and repeat.least):
        is_range = True
    else:
        is_range = least + body.least <= (body.most or 0) * repeat.least + 1
    if not is_range or max(least, most or 0) > MAX_REPEAT:
        message = f"beside &, write one repeat such as {{2,4}}, of at most {MAX_REPEAT:,}"
        raise error_at(text, repeat.span, message)
    return Operand((), body.picks, least, most)
