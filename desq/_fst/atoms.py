"""Takes labels apart into atoms, each a plain union of items, for the kernels' alphabets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from desq._expression.event_tests import (
    ANY_ITEM,
    Conditions,
    Names,
    PlainNames,
    by_conditions,
    with_descendants,
)
from desq._fst.transducer import Label, Output, wildcard


class Atom(NamedTuple):
    """Matches the items that `union` does, if the conditions hold and none of `unless` matches."""

    union: Label  # it has no conditions
    conditions: Conditions | None = None
    unless: tuple[Atom, ...] = ()


class Literal(NamedTuple):
    """Whether some item of an event must match one of the atoms, or none may."""

    atoms: tuple[Atom, ...]
    is_wanted: bool


class EventTest(NamedTuple):
    """A label as a test of a whole event."""

    clauses: list[list[Literal]]  # in conjunctive normal form
    picks: tuple[Atom, ...]  # the label outputs all that these do


Marking = tuple[tuple[Conditions, PlainNames], ...]
"""What each bit of a letter says: that the event holds one of the names, and the conditions too."""


def event_test(label: Label) -> EventTest:
    picks = _picks(label) if label.output else ()
    clauses = [[Literal(picks, True)]] if picks else []
    for part in (label.union, *label.tests):
        if not (part.output or part.is_wildcard):
            excluded = [Literal(_atoms(names), False) for names in part.excluded]
            clauses.append([Literal(_atoms(part.names), True), *excluded])
    return EventTest(clauses, picks)


def marking_of(labels: Iterable[Label]) -> Marking:
    names: dict[Conditions, set[tuple[int, bool]]] = {}
    for label in labels:
        for group in label.name_sets if label.has_conditions else ():
            for conditions, plain in by_conditions(group).items():
                if conditions:
                    names.setdefault(conditions, set()).update(with_descendants(plain))
    return tuple((key, frozenset(names[key])) for key in sorted(names, key=lambda key: key.text))


def _picks(label: Label) -> tuple[Atom, ...]:
    if not label.union.has_conditions:
        return (Atom(label.union),)
    atoms = list(_atoms(label.names, label.output))
    for names in label.excluded:
        groups = by_conditions(names)
        always = Label(label.output, frozenset(), frozenset([groups.get(None, frozenset())]))
        atoms.append(Atom(always, None, tuple(atom for atom in _atoms(names) if atom.conditions)))
    return tuple(atoms)


def _atoms(names: Names, output: Output = Output.NOTHING) -> tuple[Atom, ...]:
    return tuple(
        Atom(
            wildcard(output) if (ANY_ITEM, False) in plain else Label(output, plain, frozenset()),
            conditions,
        )
        for conditions, plain in by_conditions(names).items()
    )
