"""The grammar of expressions, and the checks that need no corpus."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn, TypeVar

from ply import yacc

from desq._errors import ExpressionError
from desq._expression.carets import error_at, excerpt
from desq._expression.lexer import MAX_NESTING, TOO_DEEP, Token, tokenize
from desq._expression.ply_globals import keeping_globals
from desq._expression.tree import Capture, Concat, Expression, Item, Name, Node, Repeat, Span, Union

_Action = TypeVar("_Action", bound=Callable[..., None])
_Production = Any  # PLY's; `p.slice` holds the tokens, and `p.lexer` is our `_Tokens`


def parse(text: str) -> Expression:
    """Returns the syntax tree of `text`, or raises `ExpressionError`."""
    if not isinstance(text, str):
        raise ExpressionError(f'an expression is a str such as "(.)+", not {excerpt(repr(text))}')
    start, end = len(text) - len(text.lstrip()), len(text.rstrip())
    anchored_start = text.startswith(("^", "↑"), start)
    anchored_end = text.endswith("$", 0, end)
    start, end = start + anchored_start, end - anchored_end
    if not text[start:end].strip():
        message = "the expression is empty; (.) finds single items and (.)+ runs of them"
        raise error_at(text, Span(0, len(text)), message)

    tokens = _Tokens(text, start, end)
    try:
        # PLY keeps a parse's stacks on the parser, so each call has its own; tables are shared.
        whole = copy.copy(_PARSER).parse(lexer=tokens)
    except _UnexpectedTokenError:
        raise tokens.explain() from None
    if not _check_captures(text, whole.node):
        example = excerpt(f"({text[start:end].strip()})")
        message = f"the expression has no capture; put ( ) around what to report, as in {example}"
        raise error_at(text, whole.span, message)
    return Expression(text, whole.node, anchored_start, anchored_end)


def _check_captures(text: str, root: Node) -> bool:
    """Refuses a `^` outside every capture, and tells whether there is a capture."""
    has_capture = False
    pending = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, Capture):
            has_capture = True
        elif isinstance(node, Concat):
            pending.extend(reversed(node.parts))
        elif isinstance(node, Union):
            pending.extend(reversed(node.branches))
        elif isinstance(node, Repeat):
            pending.append(node.body)
        elif node.generalize:
            message = (
                "^ generalizes what is reported, so it has no meaning outside a capture; "
                "put ( ) around the item, or drop the ^"
            )
            raise error_at(text, node.span, message)
    return has_capture


class _UnexpectedTokenError(Exception):
    """The grammar has no place for the token that was read last."""


class _Tokens:
    """Hands tokens to PLY, and remembers enough of them to explain a syntax error."""

    def __init__(self, text: str, start: int, end: int) -> None:
        self.text = text
        self._stream = tokenize(text, start, end)
        self._read: list[Token] = []

    def token(self) -> Token:
        token = next(self._stream, None)
        self._read.append(token)
        return token

    def explain(self) -> ExpressionError:
        *before, token = self._read
        kinds = [earlier.type for earlier in before]
        message = _complaint(kinds, None if token is None else token.type)
        return error_at(self.text, (token or before[-1]).span, message)


def _complaint(before: list[str], kind: str | None) -> str:
    """Why a token of this kind (None is the end) cannot follow the tokens before it."""
    previous = before[-1] if before else None
    last_bracket = max((i for i, k in enumerate(before) if k in ("(", ")", "[", "]")), default=0)
    if previous == "!":
        return "! takes a name or a list, as in !a or ![a|b=]; quote a name that starts with !"
    if last_bracket and before[last_bracket - 1 : last_bracket + 1] == ["!", "["]:
        return "![ ] holds only names separated by |, as in ![a|b=]; a ^ goes after the ]"
    if kind == "UP":
        if previous == "[":
            return "^ must follow an item; for any item but a and b, write ![a|b]"
        if previous in (None, "(", "|"):
            return "^ must follow an item, or be the first character of the whole expression"
        return "^ goes once, right after a name or a dot, as in (a^), [a^|b^] or .^+"
    if kind == "=":
        return "= goes once, right after a name, as in a= or [a=|b=]; quote a name that holds ="
    if kind == "REPEAT":
        return "there is nothing to repeat here; any number of any items is written .*"
    if kind == "|" or previous == "|":
        return "| needs an expression on both sides; an optional part is written [a]?"
    return "these brackets are empty; any one item is written as a dot"


class _Part(NamedTuple):
    """A node with its brackets: their span, and how many levels nest inside them."""

    node: Node
    span: Span
    levels: int


def _nest(p: _Production, node: Node, span: Span, inner_levels: int, at: Span) -> _Part:
    if inner_levels >= MAX_NESTING:
        raise error_at(p.lexer.text, at, TOO_DEEP)
    return _Part(node, span, inner_levels + 1)


def _concat(parts: list[_Part]) -> _Part:
    if len(parts) == 1:
        return parts[0]
    nodes, spans, levels = zip(*parts, strict=True)
    span = Span(spans[0].start, spans[-1].end)
    return _Part(Concat(nodes, span), span, max(levels))


def _item(names: tuple[Name, ...], negated: bool, generalize: bool, span: Span) -> _Part:
    return _Part(Item(names, negated, generalize, span), span, 0)


def _rule(productions: str) -> Callable[[_Action], _Action]:
    """Sets the docstring that PLY reads. A written one would be dropped by `python -OO`."""

    def attach(action: _Action) -> _Action:
        action.__doc__ = productions
        return action

    return attach


class _Grammar:
    """The actions only build nodes. `marked` is a `Name`, whether it has a `^`, and its end."""

    tokens = ("NAME", "GID", "REPEAT", "UP")
    start = "union"

    @_rule("union : branches")
    def p_union(self, p: _Production) -> None:
        if len(p[1]) == 1:
            p[0] = p[1][0]
            return
        nodes, spans, levels = zip(*p[1], strict=True)
        span = Span(spans[0].start, spans[-1].end)
        p[0] = _nest(p, Union(nodes, span), span, max(levels), at=span)

    @_rule("branches : parts")
    def p_first_branch(self, p: _Production) -> None:
        p[0] = [_concat(p[1])]

    @_rule("branches : branches '|' parts")
    def p_next_branch(self, p: _Production) -> None:
        p[1].append(_concat(p[3]))
        p[0] = p[1]

    @_rule("parts : part \n excluded : exact")
    def p_first_of_list(self, p: _Production) -> None:
        p[0] = [p[1]]

    @_rule("parts : parts part \n excluded : excluded '|' exact")
    def p_next_of_list(self, p: _Production) -> None:
        p[1].append(p[len(p) - 1])
        p[0] = p[1]

    @_rule("part : part REPEAT")
    def p_repeat(self, p: _Production) -> None:
        body, (least, most), sign = p[1], p[2], p.slice[2].span
        span = Span(body.span.start, sign.end)
        p[0] = _nest(p, Repeat(body.node, least, most, span), span, body.levels, at=sign)

    @_rule("part : '(' union ')' \n | '[' union ']'")
    def p_brackets(self, p: _Production) -> None:
        body, opener = p[2], p.slice[1].span
        span = Span(opener.start, p.slice[3].span.end)
        node = Capture(body.node, span) if p[1] == "(" else body.node
        p[0] = _nest(p, node, span, body.levels, at=opener)

    @_rule("part : '.' \n | '.' UP")
    def p_wildcard(self, p: _Production) -> None:
        p[0] = _item((), True, len(p) == 3, Span(p.slice[1].span.start, p.slice[-1].span.end))

    @_rule("part : marked")
    def p_named(self, p: _Production) -> None:
        name, generalize, end = p[1]
        p[0] = _item((name,), False, generalize, Span(name.span.start, end))

    @_rule("part : '!' marked")
    def p_negated(self, p: _Production) -> None:
        name, generalize, end = p[2]
        p[0] = _item((name,), True, generalize, Span(p.slice[1].span.start, end))

    @_rule("part : '!' '[' excluded ']' \n | '!' '[' excluded ']' UP")
    def p_negated_list(self, p: _Production) -> None:
        span = Span(p.slice[1].span.start, p.slice[-1].span.end)
        p[0] = _item(tuple(p[3]), True, len(p) == 6, span)

    @_rule("marked : name \n | name '=' \n | name UP \n | name '=' UP \n | name UP '='")
    def p_marked(self, p: _Production) -> None:
        name = p[1]
        if len(p) == 2:
            p[0] = name, False, name.span.end
            return
        marks = [token.type for token in p.slice[2:]]
        p[0] = name._replace(exact="=" in marks), "UP" in marks, p.slice[-1].span.end

    @_rule("exact : name \n | name '='")
    def p_exact(self, p: _Production) -> None:
        p[0] = p[1]._replace(exact=len(p) == 3)

    @_rule("name : NAME \n | GID")
    def p_name(self, p: _Production) -> None:
        token = p.slice[1]
        p[0] = Name(token.value, False, token.type == "GID", token.span)

    def p_error(self, token: Token) -> NoReturn:
        raise _UnexpectedTokenError


with keeping_globals(yacc):
    _PARSER = yacc.yacc(
        module=_Grammar(), debug=False, write_tables=False, errorlog=yacc.NullLogger()
    )
