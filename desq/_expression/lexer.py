"""The tokens of an expression, and how a name is written."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NoReturn

from ply import lex

from desq._errors import ArgumentError
from desq._expression.carets import error_at, excerpt
from desq._expression.durations import WITHIN
from desq._expression.ply_globals import keeping_globals
from desq._expression.tree import Name, Span

MAX_NESTING = 200
MAX_REPEAT = 50_000
TOO_DEEP = f"brackets, unions and repeats are nested more than {MAX_NESTING} levels deep"

NAME_CHARACTER = r"""[^\s.()\[\]{}|?*+^↑='"]"""
QUOTED = r"""'[^']*(?:''[^']*)*'(?!')|"[^"]*(?:""[^"]*)*"(?!")"""
SAME = ";same"
WITHOUT = r"(?<=[\s,{])without\b"


def _in_braces(levels: int) -> str:
    """The pattern of all that stands in a pair of braces, in which so many more may nest."""
    nested = rf"|\{{{_in_braces(levels - 1)}\}}" if levels else ""
    return rf"""(?:[^{{}}'"]|{QUOTED}{nested})*"""


# Braces nest two deep. One more level is read, so that its error can say what is wrong.
BRACES = rf"\{{{_in_braces(2)}\}}"
WAIT = rf";(?:(?=\{{[^{{}}()\[\]]*?{WITHOUT}){BRACES}|\{{[^{{}}()\[\]]*\}})"
_OPENS_CONDITIONS = r"""\{(?:\s*(?:no\b|['"])|[^{}()\[\]'"]*[=<>])"""
CONDITIONS = rf"(?={_OPENS_CONDITIONS}){BRACES}"
WORD = rf"(?![!&]|{WAIT}){NAME_CHARACTER}+"
REPEAT = rf"[?*+]|(?!{_OPENS_CONDITIONS})\{{[^{{}}()\[\]]*\}}"

_BARE_NAME = re.compile(rf"(?![!&;#]|\$;within){NAME_CHARACTER}+(?<!\$)")
_COUNTS = re.compile(r"\{\s*([0-9]*)\s*(?:(,)\s*([0-9]*)\s*)?\}")
_SPACED_OPERATOR = re.compile(r"\s+(\{|within\b|same\b)")
_CLAUSE = re.compile(rf"\$?({WITHIN})|({SAME})\b")
_REPEAT_SIGNS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
_CLOSERS = {"(": ")", "[": "]"}
_REPEAT_FORMS = (
    "write a repeat as {3}, {3,}, {,5} or {3,5} and a condition as {amount > 100}, and quote a "
    "name with braces"
)

# PLY's token: `type`, `value` and `lexpos`, to which `tokenize` adds `span`.
Token = Any


def quote(name: str | int) -> str:
    """Returns the item as it is written in an expression, in quotes if it needs them."""
    if isinstance(name, numbers.Integral) and not isinstance(name, bool):
        return str(Decimal(int(name)))  # str() refuses integers of thousands of digits
    if not isinstance(name, str):
        raise ArgumentError(f"an item is a str or an int, not {excerpt(repr(name))}")
    return str(name) if _BARE_NAME.fullmatch(name) else in_quotes(name)


def in_quotes(name: str) -> str:
    return "'" + name.replace("'", "''") + "'"


def unquoted(written: str) -> str:
    mark = written[0]
    return written[1:-1].replace(mark * 2, mark)


class _Rules:
    """The token rules for PLY. They avoid docstrings, which `python -OO` would drop."""

    tokens = ("CONDITIONS", "REPEAT", "UP", "WAIT", "QUOTED", "WORD")
    literals = ".()[]|=!&"

    t_QUOTED = QUOTED
    t_CONDITIONS = CONDITIONS
    t_WAIT = WAIT
    t_WORD = WORD
    t_REPEAT = REPEAT
    t_UP = r"[\^↑]"
    t_ignore = " "
    t_ignore_SPACE = r"\s+"

    def t_error(self, token: Token) -> NoReturn:
        text, start = token.lexer.lexdata, token.lexpos
        if re.compile(_OPENS_CONDITIONS).match(text, start):
            message = "these conditions are never closed by }, or a quote in them is not"
        elif text[start] in "{}":
            message = f"this {text[start]} has no partner; {_REPEAT_FORMS}"
        else:
            message = (
                "this quote is never closed; a name that holds a quote is written "
                "\"it's\" or 'it''s'"
            )
        raise error_at(text, Span(start, start + 1), message)


with keeping_globals(lex):
    _LEXER = lex.lex(object=_Rules(), reflags=0, errorlog=lex.NullLogger())


def find_clauses(text: str) -> int | None:
    """Where the first `;within` or `;same` that is not part of a name starts."""
    if WITHIN not in text and SAME not in text:
        return None
    lexer = _LEXER.clone()
    lexer.input(text)
    for token in iter(lexer.token, None):
        if token.type == "WORD" and (found := _CLAUSE.match(text, token.lexpos)):
            return found.start(1 if found[1] else 2)
    return None


def tokenize(text: str, start: int, end: int) -> Iterator[Token]:
    """Yields the tokens of `text[start:end]`, and checks that brackets pair up.

    It leaves the insides of waits and conditions unread.
    """
    lexer = _LEXER.clone()
    lexer.input(text)
    lexer.lexpos, lexer.lexlen = start, end
    unclosed: list[Token] = []
    for token in iter(lexer.token, None):
        kind = token.type
        token.span = span = Span(token.lexpos, min(lexer.lexpos, end))
        if kind == "WORD":
            token.type, token.value = "NAME", _read_word(text, span)
        elif kind == "QUOTED":
            token.type, token.value = "NAME", Name(unquoted(token.value), False, False, span)
        elif kind == "REPEAT":
            token.value = read_repeat(text, span)
        elif kind in ("(", "["):
            unclosed.append(token)
            if len(unclosed) > MAX_NESTING:
                raise error_at(text, span, TOO_DEEP)
        elif kind in (")", "]"):
            if not unclosed:
                raise error_at(text, span, f"this {kind} closes nothing")
            opener = unclosed.pop().type
            if _CLOSERS[opener] != kind:
                raise error_at(text, span, f"expected {_CLOSERS[opener]} to close {opener} first")
        yield token
    if unclosed:
        last = unclosed[-1]
        raise error_at(
            text, last.span, f"this {last.type} is never closed by {_CLOSERS[last.type]}"
        )


def _read_word(text: str, span: Span) -> Name:
    word = text[span.start : span.end]
    if word[0] not in ";#" and word[-1] != "$":
        return Name(word, False, False, span)
    if word[0] == "#" and word.isascii() and word[1:].isdigit():
        return Name(word[1:], False, True, span)
    if word[-1] == "$":
        span = Span(span.end - 1, span.end)
        cause = "$ ties the whole expression to the end, so only ;within and ;same may follow it"
    elif word[0] == "#":
        cause = "# starts a gid, such as #17"
    elif text.startswith(";{", span.start):
        span = Span(span.start, span.start + 2)
        raise error_at(text, span, "this wait is never closed by }; write it as ;{1h,7d}")
    elif word == ";" and _SPACED_OPERATOR.match(text, span.end):
        raise error_at(
            text, span, "no space goes after the ; of ;{1h,7d}, ;within 1d or ;same clerk"
        )
    else:
        cause = (
            "a ; starts a wait such as ;{,7d}, or ;within 1d; for any number of events in "
            "between write .*"
        )
    raise error_at(text, span, f"{cause}; for an item of this name write {excerpt(quote(word))}")


def read_repeat(text: str, span: Span) -> tuple[int, int | None]:
    """The least and the most copies that a repeat allows. None is no limit."""
    return _REPEAT_SIGNS.get(text[span.start]) or _read_counts(text, span)


def _read_counts(text: str, span: Span) -> tuple[int, int | None]:
    found = _COUNTS.fullmatch(text, span.start, span.end)
    if found is None or not (found[1] or found[3]):
        written = excerpt(text[span.start : span.end])
        if text.endswith(";", 0, span.start):
            message = f"this ; is part of the name before it; put a space before ;{written}"
            raise error_at(text, Span(span.start - 1, span.end), message)
        if re.search(r"[0-9](ms|s|min|h|d|w)\b", written):
            raise error_at(text, span, f"this is not a repeat; a wait is written ;{written}")
        raise error_at(text, span, f"this is not a repeat; {_REPEAT_FORMS}")

    def count(digits: str) -> int:
        digits = digits.lstrip("0") or "0"
        if len(digits) > len(str(MAX_REPEAT)) or int(digits) > MAX_REPEAT:
            message = f"a repeat count is at most {MAX_REPEAT:,}; for no limit write *, + or {{3,}}"
            raise error_at(text, span, message)
        return int(digits)

    least = count(found[1])
    if not found[2]:
        return least, least
    if not found[3]:
        return least, None
    most = count(found[3])
    if least > most:
        message = f"the minimum {least} is above the maximum {most}; write {{{most},{least}}}"
        raise error_at(text, span, message)
    return least, most


def write_repeat(least: int, most: int | None) -> str:
    if most is None:
        return {0: "*", 1: "+"}.get(least, f"{{{least},}}")
    if least == most:
        return "" if least == 1 else f"{{{least}}}"
    return f"{{{least},{most}}}"
