"""The syntax tree of an expression. Square brackets leave no node of their own."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple


class Span(NamedTuple):
    """A range of characters in the expression's text."""

    start: int
    end: int


class Name(NamedTuple):
    """An item's name without its quotes, or the digits of `#17` if `is_gid`."""

    text: str
    exact: bool  # followed by `=`
    is_gid: bool
    span: Span


class Item(NamedTuple):
    """Matches one item: `w` has one name, `![v|w]` is negated, and `.` negates no names."""

    names: tuple[Name, ...]
    negated: bool
    generalize: bool  # followed by `^`
    span: Span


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

    @property
    def is_timed(self) -> bool:
        return bool(self.waits) or self.within is not None
