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
from desq._expression.conditions import ConditionReader
from desq._expression.lexer import MAX_NESTING, NAME_CHARACTER, TOO_DEEP, Token, quote, tokenize
from desq._expression.ply_globals import keeping_globals
from desq._expression.tree import (
    Capture,
    Concat,
    Conditions,
    Item,
    Name,
    Node,
    Repeat,
    Span,
    Union,
    Wait,
)

_STARTS_WITH_AND = re.compile(rf"&{NAME_CHARACTER}*")

_Action = TypeVar("_Action", bound=Callable[..., None])
_Production = Any  # PLY's; `p.slice` holds the tokens, and `p.lexer` is our `_Tokens`


class Parsed(NamedTuple):
    root: Node
    has_sets: bool
    waits: tuple[Wait, ...]
    conditions: tuple[Conditions, ...]


def read_tree(text: str, start: int, end: int) -> Parsed:
    """Parses `text[start:end]`, which has neither anchors nor `;within` or `;same`."""
    return _read(text, Span(start, end), _condition_reader(text))


def read_form(text: str) -> tuple[tuple[Item, ...], tuple[Conditions, ...]]:
    """Returns the alternatives of a test of one event, and its conditions."""
    reader = _condition_reader(text)
    return reader.form(Span(0, len(text))), tuple(reader.found.values())


def _condition_reader(text: str) -> ConditionReader:
    reader: ConditionReader = ConditionReader(text, lambda span: _read(text, span, reader).root)
    return reader


def _read(text: str, span: Span, reader: ConditionReader) -> Parsed:
    tokens = _Tokens(text, span, reader)
    try:
        # PLY keeps a parse's stacks on the parser, so each call has its own; tables are shared.
        whole = copy.copy(_PARSER).parse(lexer=tokens)
    except _UnexpectedTokenError:
        raise tokens.explain() from None
    marks = [token for token in tokens.read[:-1] if token.type in ("&", "WAIT")]
    waits = tuple(token.value for token in marks if token.type == "WAIT")
    has_sets = len(waits) < len(marks)
    root = with_baskets(text, whole.node) if has_sets else whole.node
    return Parsed(root, has_sets, waits, tuple(reader.found.values()))


class _UnexpectedTokenError(Exception):
    """The grammar has no place for the token that was read last."""


class _Tokens:
    """Hands tokens to PLY, and remembers enough of them to explain a syntax error."""

    def __init__(self, text: str, span: Span, reader: ConditionReader) -> None:
        self.text, self._reader = text, reader
        self._stream = tokenize(text, *span)
        self.read: list[Token] = []

    def token(self) -> Token:
        token = next(self._stream, None)
        if token and token.type == "WAIT":
            token.value = self._reader.wait(token.span)
        elif token and token.type == "CONDITIONS":
            token.value = self._reader.conditions(token.span)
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
    if "CONDITIONS" in (previous, kind) and (message := _misplaced_conditions(previous, kind)):
        return message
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


def _misplaced_conditions(previous: str | None, kind: str | None) -> str | None:
    if previous == kind:
        return "an item has one pair of braces; separate its conditions by commas"
    if kind in ("UP", "="):
        return "= and ^ go before the conditions, as in a=^{price > 5}"
    if previous == "UP":
        return "in a negation, ^ goes after the conditions, as in !a{price > 5}^"
    if kind == "CONDITIONS":
        return (
            "conditions go right after a name or a dot, as in (a{price > 5})+ or "
            "[a{price > 5}|b{price > 5}]"
        )
    return None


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


def _marks(p: _Production) -> tuple[dict[str, Any], Span]:
    """The value of each kind of token in a production of tokens alone, and its span."""
    span = Span(p.slice[1].span.start, p.slice[-1].span.end)
    return {token.type: token.value for token in p.slice[1:]}, span


def _marked_name(marks: dict[str, Any]) -> Name:
    name: Name = marks["NAME"]
    return name._replace(exact="=" in marks, conditions=marks.get("CONDITIONS"))


def _rule(productions: str) -> Callable[[_Action], _Action]:
    """Sets the docstring that PLY reads, since `python -OO` would drop a literal docstring."""

    def attach(action: _Action) -> _Action:
        action.__doc__ = productions
        return action

    return attach


class _Grammar:
    """The actions only build nodes. Reductions are slow, so no rule merely renames a symbol."""

    tokens = ("CONDITIONS", "NAME", "REPEAT", "UP", "WAIT")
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

    @_rule("part : '.' \n | '.' UP \n | '.' CONDITIONS \n | '.' UP CONDITIONS")
    def p_wildcard(self, p: _Production) -> None:
        marks, span = _marks(p)
        p[0] = _Part(Item((), True, "UP" in marks, span, marks.get("CONDITIONS")), span, 0)

    @_rule("part : NAME")
    def p_named(self, p: _Production) -> None:
        name = p[1]
        p[0] = _item((name,), False, False, name.span)

    @_rule(
        "part : NAME '=' \n | NAME UP \n | NAME '=' UP \n | NAME UP '=' \n | '!' NAME \n"
        "| '!' NAME '=' \n | '!' NAME UP \n | '!' NAME '=' UP \n | '!' NAME UP '=' \n"
        "| NAME CONDITIONS \n | NAME '=' CONDITIONS \n | NAME UP CONDITIONS \n"
        "| NAME '=' UP CONDITIONS \n | NAME UP '=' CONDITIONS \n | '!' NAME CONDITIONS \n"
        "| '!' NAME '=' CONDITIONS \n | '!' NAME CONDITIONS UP \n | '!' NAME '=' CONDITIONS UP"
    )
    def p_marked(self, p: _Production) -> None:
        marks, span = _marks(p)
        p[0] = _item((_marked_name(marks),), "!" in marks, "UP" in marks, span)

    @_rule("part : '!' '[' excluded ']' \n | '!' '[' excluded ']' UP")
    def p_negated_list(self, p: _Production) -> None:
        span = Span(p.slice[1].span.start, p.slice[-1].span.end)
        p[0] = _item(tuple(p[3]), True, len(p) == 6, span)

    @_rule("exact : NAME \n | NAME '=' \n | NAME CONDITIONS \n | NAME '=' CONDITIONS")
    def p_exact(self, p: _Production) -> None:
        p[0] = _marked_name(_marks(p)[0])

    def p_error(self, token: Token) -> NoReturn:
        raise _UnexpectedTokenError


with keeping_globals(yacc):
    _PARSER = yacc.yacc(
        module=_Grammar(), debug=False, write_tables=False, errorlog=yacc.NullLogger()
    )
