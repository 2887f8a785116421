"""Looks up the names of an expression, and suggests what an unknown one may have meant."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from desq._errors import ExpressionError
from desq._expression.carets import error_at, excerpt
from desq._expression.lexer import NAME_CHARACTER, in_quotes, quote
from desq._expression.prosite import pasted_prosite, stand_ins
from desq._expression.tree import Expression, Name, Span
from desq._warn import warn

if TYPE_CHECKING:
    from desq._corpus import Dictionary

_SUGGESTIONS = 3
_REACH = 60  # how far an unquoted name is looked for on each side of its unknown part
_GID_DIGITS = 18
# An unknown name is compared with this many of the most frequent items. Rarer items are found only
# by looking up the name's misspellings, so that millions of items take no longer.
_SCANNED = 200_000
_COMPARED = 5_000
_LONGEST_MISSPELT = 100

_INSIDE_NAME = re.compile(rf"(?!!){NAME_CHARACTER}(?!\$){NAME_CHARACTER}")
_LIKE_DURATION = re.compile(r"[0-9]+(?:ms|s|min|h|d|w)")
_DOTTED_NAME = re.compile(rf"{NAME_CHARACTER}+(?:\.{NAME_CHARACTER}+)+")


def resolve(expression: Expression, name: Name, dictionary: Dictionary) -> int:
    """Returns the id of the named item, or raises `ExpressionError` with near names."""
    text = expression.text
    if name.is_gid:
        return _resolve_gid(text, name, dictionary)
    item = dictionary.id_of(name.text)
    if item is None:
        others = map(dictionary.id_of, stand_ins(text, name.span))
        item = next((other for other in others if other is not None), None)
    if item is None:
        raise _unknown_name(text, name, dictionary)
    if text.startswith(".", name.span.end):
        _warn_of_dotted_name(text, name, dictionary)
    return item


def did_you_mean(name: str, dictionary: Dictionary) -> str:
    """The end of a message about an unknown name, which is empty if no name is near."""
    near = [excerpt(quote(other)) for other in _near_names(name, dictionary)]
    if not near:
        return ""
    choices = near[0] if len(near) == 1 else f"{', '.join(near[:-1])} or {near[-1]}"
    return f"; did you mean {choices}?"


def _resolve_gid(text: str, name: Name, dictionary: Dictionary) -> int:
    digits = name.text.lstrip("0") or "0"
    if not dictionary.has_gids:
        cause = "this corpus has no gids, which come with the original DESQ's files"
    elif len(digits) <= _GID_DIGITS and (item := dictionary.id_of_gid(int(digits))) is not None:
        return item
    else:
        cause = f"no item has the gid {excerpt(digits)}"
    for meant in (f"#{name.text}", digits):
        if dictionary.id_of(meant) is not None:
            cause += f"; for the item named {excerpt(meant)} write {excerpt(quote(meant))}"
            break
    raise error_at(text, name.span, cause)


def _warn_of_dotted_name(text: str, name: Name, dictionary: Dictionary) -> None:
    """`3.5` is three items, which is rarely meant where an item has that name."""
    dotted = _DOTTED_NAME.match(text, name.span.start, name.span.end + _REACH)
    if dotted and dictionary.id_of(dotted[0]) is not None:
        warn(
            f"the dot in {dotted[0]} matches any item; write {quote(dotted[0])} for the item of "
            "that name, or put spaces around the dot"
        )


def _unknown_name(text: str, name: Name, dictionary: Dictionary) -> ExpressionError:
    unknown = f"unknown item {excerpt(in_quotes(name.text))}"
    span = _unquoted_name_around(text, name.span, dictionary)
    if span is not None:
        meant = excerpt(quote(text[span.start : span.end]))
        return error_at(text, span, f"{unknown}; did you mean {meant}? That name needs its quotes")
    if text[name.span.start] not in "'\"":
        if advice := pasted_prosite(text):
            return error_at(text, name.span, f"{unknown}; {advice}")
        if advice := _meant_time(text, name) or _missing_spaces(text, name, dictionary):
            return error_at(text, name.span, f"{unknown}; {advice}")
    if not len(dictionary.parent_ids):  # a forgotten hierarchy is a common cause
        unknown += " in a corpus without a hierarchy"
    advice = did_you_mean(name.text, dictionary)
    if "," in name.text and text[name.span.start] not in "'\"":
        advice += "; items in a row are separated by spaces, and alternatives by |"
    return error_at(text, name.span, unknown + advice)


def _meant_time(text: str, name: Name) -> str | None:
    if _LIKE_DURATION.fullmatch(name.text):
        return f"for a wait of up to so long write ;{{,{excerpt(name.text)}}}"
    if name.text == "within" and text[name.span.end :].lstrip()[:1].isdigit():
        return "to bound the time that a match takes write ;within"
    return None


def _missing_spaces(text: str, name: Name, dictionary: Dictionary) -> str | None:
    """What to write, if the name is several names or operators that ran together."""
    word = name.text
    if "&" in word:
        spaced = " & ".join(word.split("&")).strip()
        advice = f"& inside a name is part of it; for items of one event write {excerpt(spaced)}"
        are_known = all(dictionary.id_of(part) is not None for part in word.split("&") if part)
        return advice if are_known else advice + did_you_mean(word, dictionary)
    if word.endswith((";within", ";same")) or (
        word[-1] == ";" and text.startswith("{", name.span.end)
    ):
        return (
            "a ; inside a name is part of it; put a space before the ; of a wait, ;within or ;same"
        )
    if word[-1] == ";" and dictionary.id_of(word[:-1]) is not None:
        return "a ; inside a name is part of it; for any number of events in between write .*"
    frequent = list(islice(dictionary.names, _COMPARED))
    are_letters = 2 * sum(len(other) == 1 and other.isalpha() for other in frequent) > len(frequent)
    if not (are_letters and len(word) > 1 and word.isalpha()):
        return None
    for spelling in (word, word.upper(), word.lower()):
        letters = [
            letter if dictionary.id_of(letter) is not None else "." if letter == "x" else ""
            for letter in spelling
        ]
        if all(letters):
            return (
                f"the items are single letters, so write {excerpt(' '.join(letters))} for these "
                f"in a row, or [{excerpt('|'.join(letters))}] for one of them"
            )
    return None


def _unquoted_name_around(text: str, span: Span, dictionary: Dictionary) -> Span | None:
    """The longest stretch of `text` around `span` that, taken literally, names an item."""

    def edges(first: int, last: int) -> list[int]:
        places = range(max(0, first), min(len(text), last) + 1)
        return [i for i in places if i == 0 or not _INSIDE_NAME.match(text, i - 1)]

    if span.end - span.start > _LONGEST_MISSPELT:
        return None
    ends = edges(span.end, span.end + _REACH)
    known = [
        Span(start, end)
        for start in edges(span.start - _REACH, span.start)
        for end in ends
        if dictionary.id_of(text[start:end]) is not None
    ]
    return max(known, key=lambda found: found.end - found.start, default=None)


def _near_names(name: str, dictionary: Dictionary) -> list[str]:
    import difflib  # needed only on the way to an error

    if not name or len(name) > _LONGEST_MISSPELT:
        return []
    frequent = list(islice(dictionary.names, _SCANNED))
    folded = name.casefold()
    holding = [other for other in frequent if folded in other.casefold()]
    whole_word = re.compile(rf"(?<![^\W_]){re.escape(folded)}(?![^\W_])")
    common = [other for other in frequent[:_COMPARED] if len(other) <= _LONGEST_MISSPELT]

    def known(spellings: Iterable[str]) -> list[str]:
        ids = {other: dictionary.id_of(other) for other in spellings}
        return [other for _, other in sorted((i, o) for o, i in ids.items() if i is not None)]

    near = [
        *known((name.lower(), name.upper(), name.title(), name.strip())),
        *(other for other in holding if other.casefold() == folded),
        *islice((o for o in holding if whole_word.search(o.casefold())), _SUGGESTIONS),
        *known(_misspellings(name, "".join(common))),
    ]
    near = near or difflib.get_close_matches(name, common, _SUGGESTIONS) or holding
    return list(dict.fromkeys(near))[:_SUGGESTIONS]


def _misspellings(name: str, sample: str) -> Iterator[str]:
    """Every text one typo away from `name`, using the first distinct characters of `sample`."""
    alphabet = list(dict.fromkeys(name + sample))[:128]
    for cut in range(len(name) + 1):
        head, tail = name[:cut], name[cut:]
        yield head + tail[1:]
        yield head + tail[1:2] + tail[:1] + tail[2:]
        for char in alphabet:
            yield head + char + tail
            yield head + char + tail[1:]
