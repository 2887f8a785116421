"""The clauses that end an expression: `;within` and `;same`, in either order."""

from __future__ import annotations

import re
from typing import NamedTuple

from desq._expression.carets import error_at
from desq._expression.conditions import read_column
from desq._expression.durations import WITHIN, read_within, stripped
from desq._expression.lexer import QUOTED, SAME, find_clauses
from desq._expression.tree import Column, Duration, Span

_QUOTED_OR_KEYWORD = re.compile(rf"{QUOTED}|(?P<keyword>{WITHIN}|{SAME}\b)")


class Clauses(NamedTuple):
    start: int  # where the rest of the expression ends
    within: Duration | None = None
    same: Column | None = None


def read_clauses(text: str) -> Clauses:
    first = find_clauses(text)
    if first is None:
        return Clauses(len(text))
    keywords = [found for found in _QUOTED_OR_KEYWORD.finditer(text, first) if found["keyword"]]
    ends = [*(keyword.start() for keyword in keywords[1:]), len(text)]
    within = same = None
    for found, end in zip(keywords, ends, strict=True):
        keyword = Span(*found.span())
        if found[0] == WITHIN and within is None:
            within = read_within(text, keyword, end)
        elif found[0] == SAME and same is None:
            same = _read_same(text, keyword, end)
        else:
            raise error_at(text, keyword, f"{found[0]} goes once, at the end of the expression")
    return Clauses(first, within, same)


def _read_same(text: str, keyword: Span, end: int) -> Column:
    rest = stripped(text, Span(keyword.end, end))
    written = text[rest.start : rest.end]
    if not written:
        raise error_at(text, keyword, ";same needs a column, as in ;same clerk")
    if written.endswith("$"):
        raise error_at(text, Span(rest.end - 1, rest.end), "$ goes before ;same")
    if not re.fullmatch(QUOTED, written):
        if re.search(r"[()\[\]|;&*]", written):
            message = ";same applies to the whole match, so it goes at the end of the expression"
            raise error_at(text, keyword, message)
        if "," in written:
            message = ";same takes one column; for several, make a column that joins their values"
            raise error_at(text, rest, message)
    return read_column(text, rest)
