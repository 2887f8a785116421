"""The syntax tree of an expression. Square brackets leave no node of their own."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

if TYPE_CHECKING:
    from desq._corpus import IsoTime

Value: TypeAlias = "str | Decimal | IsoTime"


class Span(NamedTuple):
    """A range of characters in the expression's text."""

    start: int
    end: int


class Column(NamedTuple):
    name: str
    span: Span


class Comparison(NamedTuple):
    """`column = a|b`. The type of a value says how it is compared."""

    column: Column
    operator: str
    values: tuple[Value, ...]
    span: Span


class Absence(NamedTuple):
    """`no form within duration after`, or `before`."""

    form: tuple[Item, ...]  # its alternatives
    within: Duration | None
    is_after: bool
    span: Span


class Conditions(NamedTuple):
    """One pair of braces."""

    members: tuple[Comparison | Absence, ...]
    span: Span


class Name(NamedTuple):
    """An item's name without its quotes, or the digits of `#17` if `is_gid`."""

    text: str
    exact: bool  # followed by `=`
    is_gid: bool
    span: Span
    conditions: Conditions | None = None


class Item(NamedTuple):
    """Matches one item: `w` has one name, `![v|w]` is negated, and `.` negates no names."""

    names: tuple[Name, ...]
    negated: bool
    generalize: bool  # followed by `^`
    span: Span
    conditions: Conditions | None = None  # only of `.`, since a name holds its own


class Capture(NamedTuple):
    body: Node
    span: Span


class Concat(NamedTuple):
    parts: tuple[Node, ...]
    span: Span


class Union(NamedTuple):
    branches: tuple[Node, ...]
    span: Span


class Repeat(NamedTuple):
    body: Node
    least: int
    most: int | None  # None is unbounded
    span: Span


class Duration(NamedTuple):
    amount: Fraction  # seconds if `is_time`, else a plain number
    is_time: bool
    span: Span


class Wait(NamedTuple):
    """`;{least,most}`. It reports nothing, also inside a capture."""

    least: Duration | None
    most: Duration | None
    span: Span
    without: tuple[Item, ...] = ()  # the alternatives of the test that no skipped event may pass

    @property
    def needs_times(self) -> bool:
        return bool(self.least or self.most or not self.without)


class Operand(NamedTuple):
    """The alternatives of one operand of `&`: `tests` outside a capture, and `picks` inside.

    `least` and `most` count the picks. Both are 1 if there is a test.
    """

    tests: tuple[Item, ...]
    picks: tuple[Item, ...]
    least: int
    most: int | None


class Basket(NamedTuple):
    """`X & Y & ...`. A capture around it is already part of its operands."""

    operands: tuple[Operand, ...]
    span: Span


Node = Item | Capture | Concat | Union | Repeat | Wait | Basket


class Expression(NamedTuple):
    text: str
    root: Node
    anchored_start: bool
    anchored_end: bool
    within: Duration | None = None
    has_sets: bool = False  # it has an `&`
    durations: tuple[Duration, ...] = ()  # all are of one kind
    waits: tuple[Wait, ...] = ()
    conditions: tuple[Conditions, ...] = ()  # one of each text, those inside a test included
    same: Column | None = None

    @property
    def is_timed(self) -> bool:
        return bool(self.durations) or any(wait.needs_times for wait in self.waits)

    @property
    def has_conditions(self) -> bool:
        """Whether it has braces of conditions, a `without` or a `;same`."""
        return bool(self.conditions or self.same) or any(wait.without for wait in self.waits)

    @property
    def named_columns(self) -> list[Column]:
        members = (member for conditions in self.conditions for member in conditions.members)
        compared = [member.column for member in members if isinstance(member, Comparison)]
        return [*compared, self.same] if self.same else compared

    @property
    def columns(self) -> tuple[str, ...]:
        """The name of each column that it mentions, once."""
        return tuple(dict.fromkeys(column.name for column in self.named_columns))
