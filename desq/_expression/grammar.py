"""The grammar of expressions, and what its syntax errors mean."""

from __future__ import annotations

import copy
import re
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn, TypeVar

from ply import yacc

from desq._errors import ExpressionError
from desq._expression.baskets import WAIT_AS_OPERAND, Joined, with_baskets
from desq._expression.carets import error_at, excerpt
from desq._expression.lexer import MAX_NESTING, NAME_CHARACTER, TOO_DEEP, Token, quote, tokenize
from desq._expression.ply_globals import keeping_globals
from desq._expression.tree import Capture, Concat, Item, Name, Node, Repeat, Span, Union, Wait

_STARTS_WITH_AND = re.compile(rf"&{NAME_CHARACTER}*")

_Action = TypeVar("_Action", bound=Callable[..., None])
_Production = Any  # PLY's; `p.slice` holds the tokens, and `p.lexer` is our `_Tokens`


class Parsed(NamedTuple):
    root: Node
    has_sets: bool
    waits: tuple[Wait, ...]


def read_tree(text: str, start: int, end: int) -> Parsed:
    """Parses `text[start:end]`, which has neither anchors nor `;within`."""
    tokens = _Tokens(text, start, end)
    try:
        # PLY keeps a parse's stacks on the parser, so each call has its own; tables are shared.
        whole = copy.copy(_PARSER).parse(lexer=tokens)
    except _UnexpectedTokenError:
        raise tokens.explain() from None
    marks = [token for token in tokens.read[:-1] if token.type in ("&", "WAIT")]
    waits = tuple(token.value for token in marks if token.type == "WAIT")
    has_sets = len(waits) < len(marks)
    return Parsed(with_baskets(text, whole.node) if has_sets else whole.node, has_sets, waits)


class _UnexpectedTokenError(Exception):
    """The grammar has no place for the token that was read last."""


class _Tokens:
    """Hands tokens to PLY, and remembers enough of them to explain a syntax error."""

    def __init__(self, text: str, start: int, end: int) -> None:
        self.text = text
        self._stream = tokenize(text, start, end)
        self.read: list[Token] = []

    def token(self) -> Token:
        token = next(self._stream, None)
        self.read.append(token)
        return token

    def explain(self) -> ExpressionError:
        *before, token = self.read
        kinds = [earlier.type for earlier in before]
        message = _complaint(kinds, None if token is None else token.type)
        span = (token or before[-1]).span
        word = _STARTS_WITH_AND.match(self.text, span.start)
        if word and kinds[-1:] != ["WAIT"]:
            message += f"; for an item of this name write {excerpt(quote(word[0]))}"
            span = Span(*word.span())
        return error_at(self.text, span, message)


def _complaint(before: list[str], kind: str | None) -> str:
    """Why a token of this kind (None is the end) cannot follow the tokens before it."""
    previous = before[-1] if before else None
    last_bracket = max((i for i, k in enumerate(before) if k in ("(", ")", "[", "]")), default=0)
    if previous == "!":
        return "! takes a name or a list, as in !a or ![a|b=]; quote a name that starts with !"
    if last_bracket and before[last_bracket - 1 : last_bracket + 1] == ["!", "["]:
        return "![ ] holds only names separated by |, as in ![a|b=]; a ^ goes after the ]"
    if (previous, kind) in (("&", "WAIT"), ("WAIT", "&")):
        return WAIT_AS_OPERAND
    if "&" in (previous, kind):
        return "one & goes between two items, as in milk & (.)"
    if (previous, kind) == ("WAIT", "REPEAT"):
        return "a wait takes no repeat; repeat it with the event after it, as in [;{,7d} (.)]*"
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

    node: Any  # a `Node`, or a `Joined` in its place
    span: Span
    levels: int


def _nest(p: _Production, node: Node, span: Span, inner_levels: int, at: Span) -> _Part:
    if inner_levels >= MAX_NESTING:
        raise error_at(p.lexer.text, at, TOO_DEEP)
    return _Part(node, span, inner_levels + 1)


def _combine(kind: type[Concat | Union | Joined], parts: list[_Part]) -> _Part:
    if len(parts) == 1:
        return parts[0]
    nodes, spans, levels = zip(*parts, strict=True)
    span = Span(spans[0].start, spans[-1].end)
    return _Part(kind(nodes, span), span, max(levels))


def _item(names: tuple[Name, ...], negated: bool, generalize: bool, span: Span) -> _Part:
    return _Part(Item(names, negated, generalize, span), span, 0)


def _rule(productions: str) -> Callable[[_Action], _Action]:
    """Sets the docstring that PLY reads, since `python -OO` would drop a literal docstring."""

    def attach(action: _Action) -> _Action:
        action.__doc__ = productions
        return action

    return attach


class _Grammar:
    """The actions only build nodes. Reductions are slow, so no rule merely renames a symbol."""

    tokens = ("NAME", "REPEAT", "UP", "WAIT")
    start = "union"

    @_rule("union : parts")
    def p_one_branch(self, p: _Production) -> None:
        p[0] = _combine(Concat, p[1])

    @_rule("union : branches")
    def p_union(self, p: _Production) -> None:
        whole = _combine(Union, p[1])
        p[0] = _nest(p, *whole, at=whole.span)

    @_rule("branches : parts '|' parts")
    def p_two_branches(self, p: _Production) -> None:
        p[0] = [_combine(Concat, p[1]), _combine(Concat, p[3])]

    @_rule("branches : branches '|' parts")
    def p_next_branch(self, p: _Production) -> None:
        p[0] = branches = p[1]
        branches.append(_combine(Concat, p[3]))

    @_rule("parts : part \n | step \n excluded : exact")
    def p_first_of_list(self, p: _Production) -> None:
        p[0] = [p[1]]

    @_rule("operands : part '&' part")
    def p_two_operands(self, p: _Production) -> None:
        p[0] = [p[1], p[3]]

    @_rule(
        "parts : parts part \n | parts step \n"
        "operands : operands '&' part \n excluded : excluded '|' exact"
    )
    def p_next_of_list(self, p: _Production) -> None:
        p[0] = members = p[1]
        members.append(p.slice[-1].value)

    @_rule("step : operands")
    def p_event(self, p: _Production) -> None:
        p[0] = _combine(Joined, p[1])

    @_rule("step : WAIT")
    def p_wait(self, p: _Production) -> None:
        p[0] = _Part(p[1], p[1].span, 0)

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

    @_rule("part : NAME")
    def p_named(self, p: _Production) -> None:
        name = p[1]
        p[0] = _item((name,), False, False, name.span)

    @_rule(
        "part : NAME '=' \n | NAME UP \n | NAME '=' UP \n | NAME UP '=' \n | '!' NAME \n"
        "| '!' NAME '=' \n | '!' NAME UP \n | '!' NAME '=' UP \n | '!' NAME UP '='"
    )
    def p_marked(self, p: _Production) -> None:
        marks = [token.type for token in p.slice[1:]]
        name = p[1 + marks.index("NAME")]._replace(exact="=" in marks)
        span = Span(p.slice[1].span.start, p.slice[-1].span.end)
        p[0] = _item((name,), "!" in marks, "UP" in marks, span)

    @_rule("part : '!' '[' excluded ']' \n | '!' '[' excluded ']' UP")
    def p_negated_list(self, p: _Production) -> None:
        span = Span(p.slice[1].span.start, p.slice[-1].span.end)
        p[0] = _item(tuple(p[3]), True, len(p) == 6, span)

    @_rule("exact : NAME \n | NAME '='")
    def p_exact(self, p: _Production) -> None:
        p[0] = p[1]._replace(exact=len(p) == 3)

    def p_error(self, token: Token) -> NoReturn:
        raise _UnexpectedTokenError


with keeping_globals(yacc):
    _PARSER = yacc.yacc(
        module=_Grammar(), debug=False, write_tables=False, errorlog=yacc.NullLogger()
    )
