"""The syntax tree of an expression. Square brackets leave no node of their own."""

from __future__ import annotations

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


Node = Item | Capture | Concat | Union | Repeat


class Expression(NamedTuple):
    text: str
    root: Node
    anchored_start: bool
    anchored_end: bool
