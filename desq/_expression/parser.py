"""From text to an `Expression`, with all the checks that need no corpus."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from desq._errors import ExpressionError
from desq._expression.carets import error_at, excerpt
from desq._expression.clauses import read_clauses
from desq._expression.conditions import MAX_CONDITIONS, TOO_MANY
from desq._expression.durations import WITHIN, check_one_kind
from desq._expression.grammar import read_form, read_tree
from desq._expression.lexer import SAME, find_clauses, quote
from desq._expression.prosite import pasted_prosite
from desq._expression.size import refuse_if_too_long
from desq._expression.traps import warn_of_traps
from desq._expression.tree import (
    Absence,
    Basket,
    Capture,
    Concat,
    Expression,
    Item,
    Node,
    Repeat,
    Span,
    Union,
)

_LONGEST_KEPT = 1024  # trees of texts up to this length are cached, for repeated queries


def parse(text: str) -> Expression:
    """Returns the syntax tree of `text`, or raises `ExpressionError`."""
    expression = _parse(text, "an expression")
    _require_capture(expression, "the expression")
    warn_of_traps(expression)
    return expression


def parse_form(text: str) -> tuple[Expression, tuple[Item, ...]]:
    """Parses a test of one event. Returns it as an expression, and its alternatives."""
    whole = Span(0, len(text))
    if not text.strip():
        raise error_at(text, whole, "the test is empty; a dot is any event")
    items, conditions = read_form(text)
    return Expression(text, Union(items, whole), False, False, conditions=conditions), items


def parse_rule(
    antecedent: str, gap: str, consequent: str
) -> tuple[Expression, Expression | None, Expression]:
    """The trees of a rule's three parts. The gap's tree is None if `gap` is empty."""
    first = _parse_part(antecedent, "antecedent")
    between = None if isinstance(gap, str) and not gap.strip() else _parse_part(gap, "gap")
    last = _parse_part(consequent, "consequent")
    for side, role in ((first, "the antecedent"), (last, "the consequent")):
        _require_capture(side, role)
        if not _captured_items(side.root, skip_unused=True):
            message = f"{role} captures nothing, since its repeat is 0"
            raise error_at(side.text, side.root.span, message)
    if between and (captured := _captured_items(between.root)):
        message = "the gap must not capture, since a rule does not report it; group with [ ]"
        raise error_at(gap, captured[0].span, message)
    parts = [part for part in (first, between, last) if part]
    _check_condition_count(parts)
    for part in parts:
        warn_of_traps(part, ends_match=part is last)
    return first, between, last


def _check_condition_count(parts: list[Expression]) -> None:
    counts: dict[str, int] = {}
    for part in parts:
        for members, span in part.conditions:
            counts[part.text[span.start : span.end]] = len(members)
            if sum(counts.values()) > MAX_CONDITIONS:
                raise error_at(part.text, span, f"the parts of a rule count as one, and {TOO_MANY}")


def _parse_part(text: str, role: str) -> Expression:
    try:
        part = _parse(text, "it")
    except ExpressionError as error:
        raise ExpressionError(f"in the {role}: {error}") from None
    if part.same:
        start = text.rindex(SAME, 0, part.same.span.start)
        message = f"the {role} of a rule takes no ;same; mine both sides as one expression"
        raise error_at(text, Span(start, part.same.span.end), message)
    if part.within:
        message = (
            f"the {role} of a rule takes no ;within; bound the time between the sides with a "
            'gap such as ";{,7d}"'
        )
        raise error_at(text, Span(text.rindex(WITHIN), part.within.span.end), message)
    if part.anchored_start and role != "antecedent":
        start = len(text) - len(text.lstrip())
        message = f"only the antecedent may be tied to the start; drop the ^ of the {role}"
        raise error_at(text, Span(start, start + 1), message)
    if part.anchored_end and role != "consequent":
        end = len(text.rstrip())
        message = f"only the consequent may be tied to the end; drop the $ of the {role}"
        raise error_at(text, Span(end - 1, end), message)
    return part


def _parse(text: str, subject: str) -> Expression:
    if not isinstance(text, str):
        raise ExpressionError(f'{subject} is a str such as "(.)+", not {excerpt(repr(text))}')
    refuse_if_too_long(text)
    try:
        return (_read if len(text) <= _LONGEST_KEPT else _read.__wrapped__)(text)
    except ExpressionError:
        if advice := pasted_prosite(text):
            raise error_at(text, Span(0, len(text)), advice) from None
        raise


@lru_cache(64)
def _read(text: str) -> Expression:
    clauses_at, within, same = read_clauses(text)
    start, end = len(text) - len(text.lstrip()), len(text[:clauses_at].rstrip())
    anchored_start = text.startswith(("^", "↑"), start)
    anchored_end = text.endswith("$", 0, end)
    start, end = start + anchored_start, end - anchored_end
    if not text[start:end].strip():
        message = "the expression is empty; (.) finds single items and (.)+ runs of them"
        raise error_at(text, Span(0, len(text)), message)

    root, has_sets, waits, conditions = read_tree(text, start, end)
    for item, captured in _items(root):
        if item.generalize and not captured:
            message = (
                "^ generalizes what is reported, so it has no meaning outside a capture; "
                "put ( ) around the item, or drop the ^"
            )
            raise error_at(text, item.span, message)
    bounds = [bound for wait in waits for bound in (wait.least, wait.most)]
    members = [member for braces in conditions for member in braces.members]
    bounds += [member.within for member in members if isinstance(member, Absence)]
    durations = tuple(duration for duration in (*bounds, within) if duration)
    check_one_kind(text, durations)
    return Expression(
        text,
        root,
        anchored_start,
        anchored_end,
        within,
        has_sets,
        durations,
        waits,
        conditions,
        same,
    )


def _require_capture(expression: Expression, role: str) -> None:
    if any(captured for _, captured in _items(expression.root)):
        return
    text = expression.text
    body = text[: find_clauses(text)].strip()
    body = body[expression.anchored_start : len(body) - expression.anchored_end].strip()
    example = excerpt(f"({body})") if any(_items(expression.root)) else "(a) ;{,7d} (.)"
    message = f"{role} has no capture; put ( ) around what to report, as in {example}"
    if advice := pasted_prosite(text):
        could_be_a_name = quote(body) == body
        message = f"{message}; but {advice}" if could_be_a_name else advice
    start = text.index(body)
    raise error_at(text, Span(start, start + len(body)), message)


def _captured_items(root: Node, skip_unused: bool = False) -> list[Item]:
    return [item for item, captured in _items(root, skip_unused) if captured]


def _items(root: Node, skip_unused: bool = False) -> Iterator[tuple[Item, bool]]:
    """Each item form, and whether it is captured. Those under a repeat of 0 are unused."""
    pending = [(root, False)]
    while pending:
        node, captured = pending.pop()
        if isinstance(node, Item):
            yield node, captured
        elif isinstance(node, Capture):
            pending.append((node.body, True))
        elif isinstance(node, Concat | Union):
            pending.extend((child, captured) for child in reversed(node[0]))
        elif isinstance(node, Repeat) and not (skip_unused and node.most == 0):
            pending.append((node.body, captured))
        elif isinstance(node, Basket):
            for operand in node.operands:
                yield from ((item, False) for item in operand.tests)
                if not (skip_unused and operand.most == 0):
                    yield from ((item, True) for item in operand.picks)
