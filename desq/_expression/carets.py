"""Errors that show the expression with a caret under the place."""

from __future__ import annotations

import unicodedata

from desq._errors import ExpressionError
from desq._expression.tree import Span

_CONTEXT = 36  # characters shown on each side of the place, in a line too long to show whole
_LONGEST_LINE = 100
_LONGEST_EXCERPT = 60


def error_at(text: str, span: Span, message: str) -> ExpressionError:
    """An error with the message, the line of `text` that holds `span`, and carets under it."""
    line_start = text.rfind("\n", 0, span.start) + 1
    line_end = text.find("\n", span.start)
    line = text[line_start : len(text) if line_end < 0 else line_end].rstrip("\r")
    start = span.start - line_start
    end = min(span.end - line_start, len(line))

    is_long = len(line) > _LONGEST_LINE
    if "\n" in text.rstrip():
        line_number = text.count("\n", 0, span.start) + 1
        message += f" (line {line_number}, column {start + 1})"
    elif is_long:
        message += f" (column {start + 1})"

    before, marked, after = line[:start], line[start:end], line[max(start, end) :]
    if is_long:
        if len(before) > _CONTEXT:
            before = "…" + before[-_CONTEXT:]
        if len(marked) > _CONTEXT:
            marked, after = marked[:_CONTEXT], "…"
        elif len(after) > _CONTEXT:
            after = after[:_CONTEXT] + "…"
    before, marked, after = _visible(before), _visible(marked), _visible(after)
    carets = " " * _width(before) + "^" * max(1, _width(marked))
    return ExpressionError(f"{message}\n    {before}{marked}{after}\n    {carets}")


def excerpt(text: str) -> str:
    """A piece of an expression, cut and escaped to fit inside a one-line message."""
    return _visible(text if len(text) <= _LONGEST_EXCERPT else text[:_LONGEST_EXCERPT] + "…")


def _visible(text: str) -> str:
    return "".join(
        char if char.isprintable() else " " if char == "\t" else ascii(char)[1:-1] for char in text
    )


def _width(text: str) -> int:
    """The number of terminal columns that `text` takes."""
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else 1
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me")
    )
