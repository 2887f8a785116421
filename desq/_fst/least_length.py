"""Removes the minimum pattern length from a term, so that a filter can apply it afterwards.

A covering pattern is never shorter than the pattern it covers, so the closed patterns that are long
enough stay the same. This helps because `X{6,}` unrolls into fixed copies before its loop, and the
search can prune covered patterns only in the loop.
"""

from __future__ import annotations

from desq._fst.simplify import (
    Choice,
    Concatenation,
    Loop,
    Picks,
    Symbol,
    Term,
    concatenation,
    parts_of,
)


def without_least_length(term: Term) -> tuple[Term, int] | None:
    """Returns the relaxed term and the minimum length, if only one loop varies the length."""
    parts = list(parts_of(term))
    lengths = [_length(part) for part in parts]
    if lengths.count(None) != 1:
        return None
    at = lengths.index(None)
    loop, others = parts[at], sum(filter(None, lengths))
    if not (isinstance(loop, Loop) and loop.most is None and (turn := _length(loop.body))):
        return None
    least = 0 if others and at + 1 == len(parts) else 1
    if loop.least <= least:
        return None
    parts[at] = Loop(loop.body, least, None, loop.body.size)
    return concatenation(parts), others + turn * loop.least


def _length(term: Term) -> int | None:
    """The number of elements that `term` outputs, or None if the number varies."""
    lengths: set[int | None]
    if isinstance(term, Symbol):
        lengths = {int(bool(label.output)) for label in term.labels}
    elif isinstance(term, Picks):
        lengths = {int(any(pick.least for pick in term.picks)), int(bool(term.picks))}
    elif isinstance(term, Choice):
        lengths = set(map(_length, term.branches))
    elif isinstance(term, Concatenation):
        parts = [_length(part) for part in term.parts]
        lengths = {None if None in parts else sum(filter(None, parts))}
    else:
        turn = _length(term.body)
        lengths = {turn and (turn * term.least if term.least == term.most else None)}
    return lengths.pop() if len(lengths) == 1 else None
