"""Lists as programs print them, in a cell or on a line."""

from __future__ import annotations

import ast
import functools
import re
import warnings
from collections.abc import Sequence
from typing import Any

_CLOSING = {"[": "]", "(": ")", "{": "}"}
_NO_VALUE = ("None", "nan", "NaN", "null", "NULL", "<NA>", "NaT")
_QUOTED = r"""'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*\""""


def parse_list(text: str, separator: str) -> list[Any] | None:
    """A list of items or baskets as Python, numpy, JSON, Spark or SQL print it; or else None."""
    if text[:1] not in _CLOSING or text.startswith("{'"):  # a set has no order
        return None
    tokens, has_marks = _tokens(separator), (separator.strip() or ",") in text
    open_lists: list[tuple[str, list[Any]]] = []
    at = 0
    while match := tokens.match(text, at):
        at, bracket, word = match.end(), match[3], match[1] or match[2] or match[4]
        if bracket in _CLOSING:
            if len(open_lists) == 2:
                return None
            open_lists.append((_CLOSING[bracket], []))
        elif bracket:
            closing, done = open_lists.pop()
            if closing != bracket or not open_lists:
                return done if closing == bracket and at == len(text) else None
            open_lists[-1][1].append(done)
        elif (items := _items(word.strip(), has_marks)) is not None:
            open_lists[-1][1].extend(items)
        else:
            return None
    return None


def _items(word: str, has_marks: bool) -> Sequence[str | None] | None:
    if "..." in word.split() and word[0] not in "'\"":  # numpy leaves out a long array's middle
        return None
    if word[:1] not in ("'", '"'):
        if not word or (not has_marks and re.fullmatch(r"[-\d.\s]*", word)):  # numpy has no commas
            return word.split()
        return [None if word in _NO_VALUE else word]
    if not re.fullmatch(_QUOTED, word, re.DOTALL):
        return None
    if "\\" not in word:
        return [word[1:-1]]
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of unknown escapes
            text = ast.literal_eval(word.replace("\\/", "/") if word[0] == '"' else word)
        return [text.encode("utf-16", "surrogatepass").decode("utf-16")]  # JSON has pairs
    except (SyntaxError, ValueError):
        return None


@functools.lru_cache(8)
def _tokens(separator: str) -> re.Pattern[str]:
    mark = re.escape(separator.strip() or ",")
    bare = r"[^][(){}\s,]+" if not separator.strip() else rf"(?:(?!{mark})[^][(){{}}])+"
    token = (
        rf"(?s)(?:\s|{mark}|,)*(?:np\.\w+\(({_QUOTED}|[^()]*)\)|({_QUOTED})|([][(){{}}])|({bare}))"
    )
    return re.compile(token)
