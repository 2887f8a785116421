"""Finds the named items near which all of a match lies, so that other events can be left out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from desq._expression.event_tests import ANY_ITEM, Absence, Names, PlainNames, with_descendants
from desq._expression.tree import Expression
from desq._fst.atoms import Marking
from desq._fst.simplify import ANY_GAP, Choice, Concatenation, Loop, Symbol, Term, parts_of

MAX_RADIUS = 63  # the kernel widens a bit set by shifting its words


class Landmarks(NamedTuple):
    """Dropping events that are over `radius` away from all these names changes no support."""

    names: PlainNames
    radius: int


def find_landmarks(expression: Expression, term: Term, marking: Marking) -> Landmarks | None:
    """The term must be short stretches between waits and `.*`, and each must name some item."""
    stretches: list[list[Term]] = [[]]
    tests = list(_absence_names(marking))
    for part in parts_of(term):
        label = part.labels[0] if isinstance(part, Symbol) else None
        if label and label.wait and not label.wait.counts_events:
            # Unless it is a negation of names, the label bars events that no name stands for.
            tests += label.excluded if label.excluded and not label.tests else [None]
        elif part != ANY_GAP:
            stretches[-1].append(part)
            continue
        stretches.append([])
    tests += [_rarest_step(stretch) for stretch in stretches]
    names = with_descendants(frozenset().union(*filter(None, tests)))
    if None in tests or (ANY_ITEM, False) in names:
        return None
    # With an anchor, one more event must stay to show that the sequence goes on.
    is_anchored = expression.anchored_start or expression.anchored_end
    radius = max(sum(map(_longest, stretch)) for stretch in stretches) - 1 + is_anchored
    # In a part of a sequence, neighbours may be any number of events apart.
    return Landmarks(names, radius) if radius <= (0 if expression.same else MAX_RADIUS) else None


def _absence_names(marking: Marking) -> Iterator[Names | None]:
    for conditions, _ in marking:
        for member in conditions.members:
            if isinstance(member, Absence):
                yield None if member.form.excluded else member.form.names


def _rarest_step(stretch: list[Term]) -> Names | None:
    """The names of a step that every match of the stretch takes. Ids go by falling frequency."""
    steps = [
        frozenset().union(*(label.names for label in part.labels))
        for part in stretch
        if isinstance(part, Symbol) and not any(label.excluded for label in part.labels)
    ]
    return max(steps, key=lambda names: min((name[0] for name in names), default=0), default=None)


def _longest(term: Term) -> int:
    """The most events that a term reads, or anything over `MAX_RADIUS` + 1 if they are more."""
    too_many = MAX_RADIUS + 2
    if isinstance(term, Symbol):
        return too_many if term.labels[0].wait else 1
    if isinstance(term, Concatenation):
        return sum(map(_longest, term.parts))
    if isinstance(term, Choice):
        return max(map(_longest, term.branches))
    if isinstance(term, Loop):
        return too_many if term.most is None else term.most * _longest(term.body)
    return 1
