"""Warns of two expressions that run, but rarely ask what their writer meant."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from desq._expression.carets import error_at, excerpt
from desq._expression.tree import (
    Capture,
    Concat,
    Duration,
    Expression,
    Item,
    Node,
    Repeat,
    Span,
    Union,
    Wait,
)
from desq._warn import warn


def warn_of_traps(expression: Expression, ends_match: bool = True) -> None:
    """`ends_match` is False for the parts of a rule that others follow."""
    if not expression.waits:
        return
    text, pending = expression.text, [(expression.root, False, ends_match)]
    while pending:
        node, captured, is_last = pending.pop()
        row = list(_row(node, captured))
        for (left, _), (right, _) in pairwise(row):
            for wait, other in ((left, right), (right, left)):
                if _is_plain_wait(wait) and (negation := _repeated_negation(other)):
                    assert isinstance(wait, Wait)
                    _warn_of_repeat(text, wait, negation, Span(left.span.start, right.span.end))
        if is_last and len(row) > 1 and not expression.anchored_end:
            (wait, _), (last, is_captured) = row[-2:]
            if _is_plain_wait(wait) and _is_negation(last) and not is_captured:
                assert isinstance(wait, Wait) and isinstance(last, Item)
                _warn_of_last(text, row[-3][0] if len(row) > 2 else None, wait, last)
        for at, (part, is_captured) in enumerate(row, 1):
            if isinstance(part, Union):
                ends = is_last and at == len(row)
                pending += [(branch, is_captured, ends) for branch in part.branches]
            elif isinstance(part, Repeat):
                pending.append((part.body, is_captured, False))


def _row(node: Node, captured: bool) -> Iterator[tuple[Node, bool]]:
    """The parts that follow each other, whatever brackets group them, and if each is captured."""
    pending = [(node, captured)]
    while pending:
        node, captured = pending.pop()
        if isinstance(node, Capture):
            pending.append((node.body, True))
        elif isinstance(node, Concat):
            pending += [(part, captured) for part in reversed(node.parts)]
        else:
            yield node, captured


def _is_plain_wait(node: Node) -> bool:
    return isinstance(node, Wait) and not node.without


def _is_negation(node: Node) -> bool:
    return isinstance(node, Item) and node.negated and bool(node.names)


def _repeated_negation(node: Node) -> Item | None:
    if not isinstance(node, Repeat) or node.most in (node.least, 1):
        return None
    body = node.body.body if isinstance(node.body, Capture) else node.body
    return body if isinstance(body, Item) and _is_negation(body) else None


def _warn_of_repeat(text: str, wait: Wait, negation: Item, span: Span) -> None:
    excluded = _excluded(text, negation)
    bounds = f"{_written(text, wait.least)},{_written(text, wait.most)}"
    message = (
        f"the wait skips any events, {excluded} too, and it does not time the repeat beside it; "
        f"for a wait with no {excluded} in between write ;{{{bounds} without {excluded}}}"
    )
    warn(str(error_at(text, span, message)))


def _warn_of_last(text: str, before: Node | None, wait: Wait, negation: Item) -> None:
    excluded, subject = _excluded(text, negation), "a"
    if isinstance(before, Item) and (not before.negated or not before.names):
        subject = _written(text, before)
    opening = f"{subject[:-1]}, " if subject.endswith("}") else f"{subject}{{"
    within = f" within {_written(text, wait.most)}" if wait.most else ""
    message = (
        f"this matches where some event other than {excluded} follows, even if {excluded} does "
        f"too; for no {excluded} at all write {opening}no {excluded}{within} after}}"
    )
    warn(str(error_at(text, Span(wait.span.start, negation.span.end), message)))


def _excluded(text: str, negation: Item) -> str:
    return excerpt(text[negation.span.start + 1 : negation.span.end].strip().rstrip("^↑"))


def _written(text: str, node: Item | Duration | None) -> str:
    return "" if node is None else excerpt(text[node.span.start : node.span.end])
