"""Takes a pattern's least length out of a term, for a filter to ask instead.

A cover is no shorter than what it covers, so that changes no closed pattern that is long enough.
But a search skips covered patterns only in a loop, and not in the copies that lead up to it.
"""

from __future__ import annotations

from collections.abc import Iterator

from desq._fst.simplify import Chain, Choice, Loop, Picks, Step, Term, chain_of


def without_least_length(term: Term) -> tuple[Term, int] | None:
    """The term, and the fewest elements. None unless a pattern's length counts one loop's turns."""
    parts = list(_parts(term))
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
    return chain_of(parts), others + turn * loop.least


def _parts(term: Term) -> Iterator[Term]:
    if isinstance(term, Chain):
        for part in term.parts:
            yield from _parts(part)
    else:
        yield term


def _length(term: Term) -> int | None:
    """The elements that it outputs, unless their number varies."""
    lengths: set[int | None]
    if isinstance(term, Step):
        lengths = {int(bool(label.output)) for label in term.labels}
    elif isinstance(term, Picks):
        lengths = {int(any(pick.least for pick in term.picks)), int(bool(term.picks))}
    elif isinstance(term, Choice):
        lengths = set(map(_length, term.branches))
    elif isinstance(term, Chain):
        parts = [_length(part) for part in term.parts]
        lengths = {None if None in parts else sum(filter(None, parts))}
    else:
        turn = _length(term.body)
        lengths = {turn and (turn * term.least if term.least == term.most else None)}
    return lengths.pop() if len(lengths) == 1 else None
