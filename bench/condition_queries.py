"""Eight queries with conditions, each with the same query without them and its answer by NumPy."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import desq
from desq._corpus import view_of

Array = NDArray[Any]
Supports = dict[tuple[str, ...], int]


class Roles(NamedTuple):
    """What the queries name in one log."""

    start: str
    goal: str
    detour: str
    seconds: int  # the time allowed from the start to the goal
    pause: int  # seconds
    number: str
    least: int
    text: str
    value: str
    same: str


class Query(NamedTuple):
    expression: str
    plain: str
    target: int  # the most times as long as the plain query that it may take
    answer: Callable[[], Supports]


class Log:
    """A corpus without baskets or a hierarchy, as one array for each column."""

    def __init__(self, corpus: desq.Corpus) -> None:
        self.view = view = view_of(corpus)
        assert view.times is not None
        self.items, self.ticks, self.per_second = view.items, view.times.ticks, view.times.per_unit
        self.owners = np.repeat(np.arange(len(view)), np.diff(view.offsets))

    def at(self, name: str) -> Array:
        return np.flatnonzero(self.items == self.view.dictionary.id_of(name))

    def where(self, name: str, test: Callable[[Any], bool]) -> Array:
        column = self.view.column(name)
        values = map(column.value, range(column.code_count))
        return np.array([value is not None and test(value) for value in values])[column.codes]

    def next_of(self, events: Array, name: str) -> Array:
        """The next event of this name in the sequence of each; past all events if it has none."""
        later = np.append(self.at(name), len(self.items))
        found = later[later.searchsorted(events, "right")]
        return np.where(found < self.view.offsets[self.owners[events] + 1], found, len(self.items))

    def is_soon(self, events: Array, later: Array, seconds: int) -> Array:
        waits = self.ticks.take(later, mode="clip") - self.ticks[events]
        return np.asarray((later < len(self.items)) & (waits <= seconds * self.per_second))

    def followed(self, steps: int) -> Array:
        """The events with at least so many after them in their sequence."""
        return np.flatnonzero(self.owners[steps:] == self.owners[:-steps])

    def part_of(self, name: str) -> Array:
        """A number for each event's part, or -1."""
        column = self.view.column(name)
        return np.where(column.codes > 0, self.owners * column.code_count + column.codes, -1)

    def supports(self, *events: Array) -> Supports:
        """Counts matches, which are given as the events of each element."""
        names = self.view.dictionary.names
        shape = (len(names),) * len(events)
        keys = np.ravel_multi_index([self.items[at] for at in events], shape) * len(self.view)
        keys = np.sort(keys + self.owners[events[0]])
        distinct = keys[np.diff(keys, prepend=-1) > 0] // len(self.view)
        patterns, counts = np.unique(distinct, return_counts=True)
        rows = zip(*(ids.tolist() for ids in np.unravel_index(patterns, shape)), strict=True)
        return {
            tuple(names[id] for id in row): count
            for row, count in zip(rows, counts.tolist(), strict=True)
        }


def queries(log: Log, roles: Roles) -> list[Query]:
    start, goal, detour, seconds, pause, number, least, text, value, same = roles

    def after_large() -> Supports:
        passes = log.where(number, lambda x: float(x) > least) & log.where(text, value.__eq__)
        at = np.intersect1d(log.at(goal), log.followed(1), assume_unique=True)
        return log.supports(at[passes[at]] + 1)

    def pairs_with_value() -> Supports:
        passes, at = log.where(text, value.__eq__), log.followed(1)
        at = at[passes[at] & passes[at + 1]]
        return log.supports(at, at + 1)

    def unanswered() -> Supports:
        at = log.at(start)
        return log.supports(at[~log.is_soon(at, log.next_of(at, goal), seconds)])

    def before_first() -> Supports:
        at = log.at(goal)
        at = at[np.diff(log.owners[at], prepend=-1) > 0]
        at = at[at - log.view.offsets[log.owners[at]] >= 2]
        return log.supports(at - 2, at - 1)

    def direct() -> Supports:
        at = log.at(start)
        goals = log.next_of(at, goal)
        passes = log.is_soon(at, goals, seconds) & (goals < log.next_of(at, detour))
        return log.supports(at[passes], goals[passes])

    def pauses() -> Supports:
        at = log.followed(1)
        at = at[log.ticks[at + 1] - log.ticks[at] >= pause * log.per_second]
        return log.supports(at, at + 1)

    def both_in_a_part() -> Supports:
        parts, starts, goals = log.part_of(same), log.at(start), log.at(goal)[::-1]
        _, first, last = np.intersect1d(parts[starts], parts[goals], return_indices=True)
        passes = (starts[first] < goals[last]) & (parts[starts[first]] >= 0)
        return log.supports(starts[first][passes], goals[last][passes])

    def pairs_in_a_part() -> Supports:
        parts = log.part_of(same)
        order = np.argsort(parts, kind="stable")
        at = np.flatnonzero((np.diff(parts[order]) == 0) & (parts[order[1:]] >= 0))
        return log.supports(order[at], order[at + 1])

    wait, both = f"({start}) ;{{,{seconds}s", f"({start}) .* ({goal})"
    return [
        Query(f"{goal}{{{number} > {least}, {text} = {value}}} (.)", f"{goal} (.)", 2, after_large),
        Query(f"(.{{{text} = {value}}}){{2}}", "(.){2}", 2, pairs_with_value),
        Query(f"({start}{{no {goal} within {seconds}s after}})", f"({start})", 2, unanswered),
        Query(f"(. .) {goal}{{no {goal} before}}", f"(. .) {goal}", 2, before_first),
        Query(f"{wait} without {detour}}} ({goal})", f"{wait}}} ({goal})", 2, direct),
        Query(f"(.) ;{{{pause}s, without .}} (.)", f"(.) ;{{{pause}s,}} (.)", 2, pauses),
        Query(f"{both} ;same {same}", both, 3, both_in_a_part),
        Query(f"(. .) ;same {same}", "(. .)", 3, pairs_in_a_part),
    ]
