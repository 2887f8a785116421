"""Forms and conditions with their names looked up and their durations in ticks.

They say what an event must be like, and hold no events. So they mean the same for all corpora that
share a dictionary and a scale of times.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from desq._expression import tree
from desq._expression.names import resolve

if TYPE_CHECKING:
    from desq._corpus import Dictionary

ANY_ITEM = -1  # the item of `.{...}`
MOST_TICKS = 2**64 - 1  # the largest difference between two times


@dataclass(frozen=True)
class Comparison:
    column: str
    operator: str
    values: tuple[tree.Value, ...]
    source: str = field(compare=False)  # the text of the expression, for errors
    span: tree.Span = field(compare=False)

    @classmethod
    def of(cls, node: tree.Comparison, source: str) -> Comparison:
        return cls(node.column.name, node.operator, node.values, source, node.span)


@dataclass(frozen=True)
class Absence:
    form: Form
    ticks: int | None  # how far it looks
    is_after: bool


@dataclass(frozen=True)
class Conditions:
    """What one pair of braces asks of an event."""

    members: tuple[Comparison | Absence, ...]
    text: str = field(compare=False)


class Narrowed(NamedTuple):
    """A name that only matches at the events where its conditions hold."""

    item: int
    exact: bool
    conditions: Conditions


Names = frozenset[tuple[int, bool] | Narrowed]
"""Each name starts with an item's id and whether `=` follows it."""

PlainNames = frozenset[tuple[int, bool]]


class Form(NamedTuple):
    """An event passes if it holds one of `names`, or if it holds none of some set in `excluded`."""

    names: Names
    excluded: frozenset[Names]


def by_conditions(names: Names) -> dict[Conditions | None, PlainNames]:
    groups: dict[Conditions | None, set[tuple[int, bool]]] = {}
    for name in names:
        conditions = name.conditions if isinstance(name, Narrowed) else None
        groups.setdefault(conditions, set()).add((name[0], name[1]))
    return {conditions: frozenset(group) for conditions, group in groups.items()}


def with_descendants(names: Names) -> PlainNames:
    """The names without `=` and conditions. They match all that these do, even with `^`."""
    return frozenset((name[0], False) for name in names)


class Resolver(NamedTuple):
    """An unknown name is an error, or else is reported to `on_unknown_name` and matches nothing."""

    expression: tree.Expression
    dictionary: Dictionary
    ticks_per_unit: int | Fraction = 1
    on_unknown_name: Callable[[str], None] | None = None

    def form(self, items: tuple[tree.Item, ...]) -> Form:
        names: set[tuple[int, bool] | Narrowed] = set()
        excluded: set[Names] = set()
        for item in items:
            if item.conditions:
                names.add(Narrowed(ANY_ITEM, False, self._conditions(item.conditions)))
            elif item.negated:
                excluded.add(frozenset(self._look_up(item.names)))
            else:
                names.update(self._look_up(item.names))
        return Form(frozenset(names), frozenset(excluded))

    def most_ticks(self, duration: tree.Duration) -> int:
        return min(math.floor(duration.amount * self.ticks_per_unit), MOST_TICKS)

    def _look_up(self, names: tuple[tree.Name, ...]) -> Iterator[tuple[int, bool] | Narrowed]:
        for name in names:
            if (
                self.on_unknown_name
                and not name.is_gid
                and self.dictionary.id_of(name.text) is None
            ):
                self.on_unknown_name(name.text)
                continue
            plain = resolve(self.expression, name, self.dictionary), name.exact
            yield Narrowed(*plain, self._conditions(name.conditions)) if name.conditions else plain

    def _conditions(self, conditions: tree.Conditions) -> Conditions:
        text = self.expression.text
        members = tuple(
            Comparison.of(member, text)
            if isinstance(member, tree.Comparison)
            else Absence(
                self.form(member.form),
                None if member.within is None else self.most_ticks(member.within),
                member.is_after,
            )
            for member in conditions.members
        )
        return Conditions(members, text[conditions.span.start : conditions.span.end])
