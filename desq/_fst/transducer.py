"""The compressed finite state transducer (cFST) and the labels of its transitions."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from desq._expression.event_tests import Form, Names, Narrowed, by_conditions


class Output(IntEnum):
    """What a transition outputs for the item it matches."""

    NOTHING = 0
    ITEM = 1  # (w) and (.)
    UP_TO_NAME = 2  # (w^) and (w=^)
    ANCESTORS = 3  # (.^) and (!w^)


class Growth(IntEnum):
    """Where an output goes in the pattern."""

    ELEMENT = 0  # starts an element
    CONSEQUENT = 1  # starts the first element of a rule's consequent
    JOINED = 2  # joins the last element, and so comes from the same event


class Wait(NamedTuple):
    """Inclusive bounds, in the ticks of a corpus's times."""

    least: int
    most: int
    text: str
    counts_events: bool = False  # if so, the ticks are positions, and the wait is a long gap
    has_without: bool = False  # if so, its label says which events it may skip


_NO_NAMES: Names = frozenset()


class Label(NamedTuple):
    """A union of item expressions with the same kind of output.

    An item matches if it matches one of `names`, or if for some set in `excluded` it matches no
    name of that set. A label with output picks one matching item of an event. A label without
    output applies the same test to the event as a whole.
    """

    output: Output
    names: Names
    excluded: frozenset[Names]
    tests: frozenset[Label] = frozenset()  # further labels that the event must match
    growth: Growth = Growth.ELEMENT
    wait: Wait | None = (
        None  # if set, the label is a wait, and the rest tests the events that it skips
    )

    @property
    def is_wildcard(self) -> bool:
        return _NO_NAMES in self.excluded and self.is_simple

    @property
    def matches_any_item(self) -> bool:
        """The same as `is_wildcard`, wherever its output goes in the pattern."""
        return _NO_NAMES in self.excluded and not (self.tests or self.wait)

    @property
    def generalizes(self) -> bool:
        return self.output > Output.ITEM

    @property
    def has_twins(self) -> bool:
        """Whether it outputs an item's parent, if at all, wherever it outputs the item."""
        if self.output == Output.UP_TO_NAME:
            return len(by_conditions(self.names)) <= 1
        return self.generalizes

    @property
    def name_sets(self) -> list[Names]:
        return [names for part in (self, *self.tests) for names in (part.names, *part.excluded)]

    @property
    def has_conditions(self) -> bool:
        return any(isinstance(name, Narrowed) for names in self.name_sets for name in names)

    @property
    def is_simple(self) -> bool:
        """Whether the label is only a union of item expressions."""
        return not (self.tests or self.growth or self.wait)

    @property
    def union(self) -> Label:
        """The union of item expressions alone."""
        return Label(self.output, self.names, self.excluded)


def wildcard(output: Output) -> Label:
    return Label(output, _NO_NAMES, frozenset([_NO_NAMES]))


def failing(form: Form) -> Label:
    """The label that matches the events which do not pass a form."""
    if _NO_NAMES in form.excluded:
        return Label(Output.NOTHING, _NO_NAMES, frozenset())
    tests = frozenset(Label(Output.NOTHING, names, frozenset()) for names in form.excluded)
    return Label(Output.NOTHING, _NO_NAMES, frozenset([form.names]), tests)


def merge_labels(labels: Iterable[Label]) -> tuple[Label, ...]:
    """Merges simple alternatives into one label for each kind of output."""
    names: dict[Output, set[tuple[int, bool] | Narrowed]] = {}
    excluded: dict[Output, set[Names]] = {}
    for label in labels:
        names.setdefault(label.output, set()).update(label.names)
        excluded.setdefault(label.output, set()).update(label.excluded)
    merged = (Label(kind, frozenset(names[kind]), frozenset(excluded[kind])) for kind in names)
    return tuple(wildcard(label.output) if label.is_wildcard else label for label in merged)


Edge = tuple[int, int]
"""A label's index and the target state."""


class Transducer(NamedTuple):
    """State 0 is the initial state. A transition reads one event, unless it joins or waits.

    A run accepts in a final state: at the end of the sequence if `anchored_end`, else anywhere.
    """

    labels: list[Label]
    edges: list[list[Edge]]  # by source state
    final: list[bool]
    anchored_end: bool
    # A timed transducer has no leading `.*`, since skipped events would count towards the span.
    restarts: bool = False  # instead, a run may start at any event
    within: Wait | None = None
    same: str | None = None  # the column by which sequences are cut into parts

    @property
    def is_timed(self) -> bool:
        return self.restarts or bool(self.within) or any(label.wait for label in self.labels)

    @property
    def growths(self) -> set[Growth]:
        return {label.growth for label in self.labels}

    @property
    def transitions(self) -> int:
        return sum(map(len, self.edges))

    def reaching(self, goals: Iterable[int], *, silently: bool = False) -> set[int]:
        """The states with a path to one of `goals`. With `silently`, the path has no output."""
        sources: list[list[int]] = [[] for _ in self.edges]
        for state, edges in enumerate(self.edges):
            for label, target in edges:
                if not (silently and self.labels[label].output):
                    sources[target].append(state)
        found = set(goals)
        pending = list(found)
        while pending:
            for state in sources[pending.pop()]:
                if state not in found:
                    found.add(state)
                    pending.append(state)
        return found

    def productive_states(self) -> set[int]:
        """The states from which a run can still output something."""
        return self.reaching(
            state
            for state, edges in enumerate(self.edges)
            if any(self.labels[label].output for label, _ in edges)
        )

    def edges_after_element(self, state: int) -> frozenset[Edge]:
        """The edges of `state` that do not add an item to the current element."""
        return frozenset(e for e in self.edges[state] if self.labels[e[0]].growth != Growth.JOINED)

    def states_before(self, growth: Growth) -> set[int]:
        """The states from which the next output can be of this kind."""
        outputs = {
            i for i, label in enumerate(self.labels) if label.output and label.growth == growth
        }
        sources = (s for s, edges in enumerate(self.edges) if any(i in outputs for i, _ in edges))
        return self.reaching(sources, silently=True)
