"""Refuses a very long expression from a quick look at its text, since parsing it takes seconds.

`_fst.simplify` finds the exact size. The size found here is never larger, so that this refuses
only what would be refused there. A union of single items counts once, however long it is.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from desq._expression.carets import error_at
from desq._expression.durations import WITHIN
from desq._expression.lexer import (
    CONDITIONS,
    MAX_NESTING,
    QUOTED,
    REPEAT,
    SAME,
    WAIT,
    WORD,
    read_repeat,
)
from desq._expression.tree import Span

MAX_STEPS = 50_000

_LONGEST_UNCHECKED = 10_000  # characters; the parser is quick enough for so few

# The lexer's tokens, without the marks that add nothing to the size. `![a|b]` counts as a union.
_TOKEN = re.compile(
    rf"(?P<end>\$\s*\Z|(?:\$\s*)?{WITHIN}|(?:\$\s+)?{SAME}\b)"
    rf"|(?P<conditions>{CONDITIONS})|(?P<wait>{WAIT})|(?P<item>\.|{QUOTED}|{WORD})"
    rf"|(?P<repeat>{REPEAT})|(?P<open>[(\[])|(?P<close>[)\]])|(?P<union>\|)|(?P<join>&)"
    r"""|(?P<stray>['"{}])"""
)
_OPEN_REPEAT = re.compile(r"[*+]|,\s*\}")


class _Part(NamedTuple):
    size: int
    is_single: bool = False  # A union may merge it with its other single items.
    picks: int = 0  # As an operand of `&`, it has a choice that must capture so many items.
    may_test: bool = False  # As an operand of `&`, it has a choice that captures nothing.
    ways: int = 1  # In an event, each operand that may test or capture doubles the branches.


_NOTHING, _WAIT = _Part(0), _Part(1)
_ITEM, _CAPTURED_ITEM = _Part(1, True, 0, True), _Part(1, True, 1)


class _MalformedError(Exception):
    """The text has a syntax error, which the parser will explain."""


def refuse_if_too_long(text: str) -> None:
    if len(text) <= _LONGEST_UNCHECKED:
        return
    try:
        whole = _measure(_TOKEN.finditer(text), False, 0, not _OPEN_REPEAT.search(text))
    except _MalformedError:
        return
    _check(whole.size, text, Span(0, len(text)))


def _measure(
    tokens: Iterator[re.Match[str]], is_captured: bool, depth: int, is_bounded: bool
) -> _Part:
    """Reads up to the bracket that closes the current one, or to the end of the text."""
    branches = _NOTHING  # all before the last `|`, as one union
    has_single_branch = False
    earlier = 0  # the size of the current branch, without `operands` and `last`
    operands = last = _NOTHING  # what stands before the last `&`, and the part that was read last
    for token in tokens:
        kind = token.lastgroup
        if kind == "conditions":
            continue
        if kind == "repeat":
            last = _repeated(last, *read_repeat(token.string, Span(*token.span())), is_bounded)
        elif kind == "join":
            operands, last = _joined(operands, last), _NOTHING
        elif kind == "union":
            branch = _branch(earlier, operands, last)
            branches = _union(branches, has_single_branch, branch)
            has_single_branch |= branch.is_single
            earlier, operands, last = 0, _NOTHING, _NOTHING
        elif kind in ("close", "end"):
            break
        elif kind == "stray" or depth > MAX_NESTING:
            raise _MalformedError
        else:
            if last.size:
                earlier += (_joined(operands, last) if operands.size else last).size
                operands = _NOTHING
            if kind == "open":
                last = _measure(tokens, is_captured or token[0] == "(", depth + 1, is_bounded)
            else:
                last = _WAIT if kind == "wait" else _CAPTURED_ITEM if is_captured else _ITEM
        if (size := branches.size + earlier + max(operands.size, 1) - 2) > MAX_STEPS:
            _check(size, token.string, Span(*token.span()))
    return _union(branches, has_single_branch, _branch(earlier, operands, last))


def _repeated(body: _Part, least: int, most: int | None, is_bounded: bool) -> _Part:
    """Picks count by their most, unless one with no most could absorb them: `(a?) & (a*)`."""
    if least == most == 1:
        return body
    # The cap keeps a long row of repeats from building a number of thousands of digits.
    size, picks = (
        body.size * max(least, most or 1),
        body.picks * (most if most and is_bounded else least),
    )
    return _Part(min(size, MAX_STEPS + 1), False, min(picks, MAX_STEPS + 1))


def _joined(operands: _Part, operand: _Part) -> _Part:
    """An event needs a state for each number of items that have been picked from it."""
    picks = operands.picks + operand.picks
    ways = operands.ways * (2 if operand.picks and operand.may_test else 1)
    return _Part(max(picks + 1, ways), False, picks, False, ways)


def _branch(earlier: int, operands: _Part, last: _Part) -> _Part:
    event = _joined(operands, last) if operands.size else last
    return _Part(earlier + event.size) if earlier else event


def _union(branches: _Part, has_single_branch: bool, branch: _Part) -> _Part:
    if not branches.size:
        return branch
    size = branches.size + (0 if has_single_branch and branch.is_single else branch.size)
    is_single, picks = branches.is_single and branch.is_single, max(branches.picks, branch.picks)
    return _Part(size, is_single, picks, branches.may_test or branch.may_test)


def _check(size: int, text: str, span: Span) -> None:
    if size > MAX_STEPS:
        raise error_at(
            text,
            span,
            f"the expression is too large: written out, it passes the limit of {MAX_STEPS:,} "
            "items here; use * or + where no exact bound is needed",
        )
