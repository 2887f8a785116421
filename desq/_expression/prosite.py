"""Translates PROSITE's notation for protein motifs."""

from __future__ import annotations

import re
from typing import NamedTuple

from desq._errors import ExpressionError
from desq._expression.carets import error_at, excerpt
from desq._expression.lexer import MAX_REPEAT, write_repeat
from desq._expression.size import MAX_STEPS
from desq._expression.tree import Span

_RESIDUES = re.compile(r"[A-Zx]|\[[^][{}()-]*\]|\{[^][{}()-]*\}")
_COUNTS = re.compile(r"\(\s*([0-9]{1,9})\s*(?:,\s*([0-9]{1,9})\s*)?\)")
# B stands for N or D, and Z for Q or E, where an analysis could not tell them apart.
_UNSURE = {"B": "ND", "Z": "QE"}
_LETTERS_IN_BRACKETS = re.compile(r"\[[A-Z](?:\|[A-Z])+\]")
_SPACE = re.compile(r"\s*")
_FORMS = "a capital letter, x, [ST] or {P}"


class _Element(NamedTuple):
    expression: str
    or_start: int | None  # where the `<` of `[<M]` stands
    or_end: int | None  # where the `>` of `[G>]` stands


def prosite(pattern: str) -> str:
    """Returns the expression for a PROSITE motif such as "N-{P}-[ST]-{P}", capturing all of it.

    The corpus must have a capital letter for each residue, as one read from FASTA does.
    B is N or D, and Z is Q or E, both in the motif and in the sequences.
    """
    if not isinstance(pattern, str):
        raise ExpressionError(
            f'a PROSITE pattern is a str such as "[ST]-x-[RK]", not {excerpt(repr(pattern))}'
        )
    if pattern.count("-") > MAX_STEPS:
        message = f"the pattern is too large: the limit is {MAX_STEPS:,} elements"
        raise error_at(pattern, Span(0, len(pattern)), message)
    start = _skip_space(pattern, 0)
    end = len(pattern.rstrip().removesuffix(".").rstrip())
    at_start, at_end = pattern.startswith("<", start), pattern.endswith(">", 0, end)
    elements = _elements(pattern, start + at_start, end - at_end)

    for element in elements[1:]:
        if element.or_start is not None:
            raise _error(pattern, element.or_start, "only the first element may hold a <")
    for element in elements[:-1]:
        if element.or_end is not None:
            raise _error(pattern, element.or_end, "only the last element may hold a >")

    # An anchor applies to the whole expression, so `[G>]` becomes an optional "G, then anything",
    # followed by the end anchor.
    before, after = "^" * at_start, "$" * at_end
    if elements[0].or_start is not None:
        before = f"^[{'' if at_start else '.* '}({elements.pop(0).expression})]? "
    if elements and elements[-1].or_end is not None:
        after = f" [({elements.pop().expression}){'' if at_end else ' .*'}]?$"
    middle = f"({' '.join(element.expression for element in elements)})" if elements else ""
    return before + middle + after


def _elements(pattern: str, start: int, end: int) -> list[_Element]:
    needs_hyphens = not re.fullmatch(r"\s*[A-Zx]+\s*", pattern[start:end])  # KDEL needs none
    elements = []
    place = _skip_space(pattern, start)
    while True:
        element, place = _element(pattern, place, end)
        elements.append(element)
        place = _skip_space(pattern, place)
        if place >= end:
            return elements
        if pattern[place] == "-":
            place = _skip_space(pattern, place + 1)
        elif needs_hyphens:
            hint = "; > is the last character" if pattern[place] == ">" else ""
            raise _error(pattern, place, f"expected a - before the next element{hint}")


def _element(pattern: str, place: int, end: int) -> tuple[_Element, int]:
    found = _RESIDUES.match(pattern, place, end)
    if found is None:
        if pattern.startswith(("[", "{"), place):
            closer = "]" if pattern[place] == "[" else "}"
            raise _error(pattern, place, f"this {pattern[place]} is never closed by {closer}")
        raise _error(pattern, place, f"expected {_FORMS}")
    written, after = found[0], found.end()
    or_start = place + 1 if written.startswith("[<") else None
    or_end = after - 2 if written[0] == "[" and written.endswith(">]") else None
    if len(written) == 1:
        expression = "." if written in "xX" else _choice(written, is_excluded=False)
    else:
        first = place + 1 + (or_start is not None)
        letters = pattern[first : after - 1 - (or_end is not None)]
        other = re.search(r"[^A-Z]", letters)
        if other or not letters:
            message = "brackets list capital letters, with nothing between them, as in [ST] or {P}"
            raise _error(pattern, first + (other.start() if other else 0), message)
        expression = _choice(letters, is_excluded=written[0] == "{")
    if pattern.startswith("(", after, end):
        if or_start is not None or or_end is not None:
            raise _error(pattern, after, "an element that holds < or > takes no count")
        repeat, after = _repeat(pattern, after)
        expression += repeat
    return _Element(expression, or_start, or_end), after


def _choice(letters: str, is_excluded: bool) -> str:
    """Treats B and Z as PROSITE's scanner ps_scan does: a possible match counts as a match."""
    for unsure, residues in _UNSURE.items():
        if unsure in letters:
            letters = letters.replace(unsure, residues + unsure)
        elif not is_excluded and set(residues) & set(letters):
            letters += unsure
    letters = "".join(dict.fromkeys(letters))
    return "!" * is_excluded + (letters if len(letters) == 1 else f"[{'|'.join(letters)}]")


def stand_ins(text: str, span: Span) -> str:
    """The letters that can replace the one at `span` in a corpus that lacks it.

    `prosite` adds letters to a motif, as in `[N|B]` for N, and those must not be unknown names.
    """
    letter = text[span.start : span.end]
    brackets = _LETTERS_IN_BRACKETS.match(text, max(0, text.rfind("[", 0, span.start)))
    listed = brackets[0] if brackets and brackets.end() > span.end else ""
    for unsure, residues in _UNSURE.items():
        if unsure in listed and letter in (unsure, *residues):
            return "".join(other for other in residues + unsure if other in listed)
    return ""


def _repeat(pattern: str, place: int) -> tuple[str, int]:
    found = _COUNTS.match(pattern, place)
    if found is None:
        raise _error(pattern, place, "a count is written x(3) or x(2,4)")
    least, most = int(found[1]), int(found[2] or found[1])
    if least > most:
        message = f"the minimum {least} is above the maximum {most}; write ({most},{least})"
        raise _error(pattern, place, message, found.end())
    if most > MAX_REPEAT:
        raise _error(pattern, place, f"a count is at most {MAX_REPEAT:,}", found.end())
    return write_repeat(least, most), found.end()


def _skip_space(pattern: str, place: int) -> int:
    space = _SPACE.match(pattern, place)
    return space.end() if space else place


def _error(pattern: str, place: int, message: str, end: int = 0) -> ExpressionError:
    return error_at(pattern, Span(place, max(place + 1, end)), f"not a PROSITE pattern: {message}")


def pasted_prosite(text: str) -> str | None:
    """What to tell whoever gave `text` as an expression, if it is a PROSITE pattern."""
    pattern = text.strip()
    if pattern.startswith("(") and pattern.endswith(")"):
        pattern = pattern[1:-1]
    if "-" not in pattern:
        return None
    try:
        expression = prosite(pattern)
    except ExpressionError:
        return None
    return (
        "this looks like a PROSITE pattern, which is not an expression; "
        f'write desq.prosite("{excerpt(pattern)}"), which gives {" ".join(expression.split())}'
    )
