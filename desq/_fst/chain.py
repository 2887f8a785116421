"""A chain: an automaton in which a pattern alone tells the state that a run is in.

Each state has at most one way to output a next element, one to start a rule's consequent and one
to add an item to a set. Only a plain gap or a wait lies before each. N-grams, funnels and most
motifs are chains, in any context without a loop, and a search for them needs no automaton.
"""

from __future__ import annotations

from typing import NamedTuple

from desq._fst.gaps import UNBOUNDED
from desq._fst.transducer import Label, Wait

LONGEST_SHORT_GAP = 55  # as in the kernel, which reads such a window as part of one word


class Gap(NamedTuple):
    """How many events may be skipped. A wait allows any number, and bounds the time instead."""

    least: int
    most: int
    wait: Wait | None = None

    @property
    def is_unbounded(self) -> bool:
        return self.most == UNBOUNDED and self.wait is None

    @property
    def is_short(self) -> bool:
        return self.most <= LONGEST_SHORT_GAP

    @property
    def is_fixed(self) -> bool:
        return self.is_short and self.least == self.most


ANY_GAP = Gap(0, UNBOUNDED)
NO_GAP = Gap(0, 0)
SAME_EVENT = Gap(-1, -1)


class Ending(NamedTuple):
    """The ways to accept with no more output."""

    gap: Gap | None  # by skipping events up to the sequence's end
    tests: tuple[tuple[Gap, int, Ending], ...]  # through a gap, an arc and what follows that


ALWAYS = Ending(ANY_GAP, ())
NEVER = Ending(None, ())


class Step(NamedTuple):
    gap: Gap  # before it
    label: Label
    arc: int  # one that has the label
    next: int  # a state's index
    next_by_ancestor: int  # the same, unless an output above the matched item leads elsewhere

    @property
    def targets(self) -> set[int]:
        return {self.next, self.next_by_ancestor}


class State(NamedTuple):
    ending: Ending  # `NEVER` unless the last step had output
    steps: tuple[Step, ...]

    @property
    def accepts(self) -> bool:
        return self.ending != NEVER

    @property
    def needs_context(self) -> bool:
        return self.ending not in (ALWAYS, NEVER)


class Chain(NamedTuple):
    """Every loop of its steps passes a state that ends `ALWAYS`."""

    context: list[Step]  # the steps before the first output
    first: Step
    states: list[State]
    within: Wait | None

    @property
    def steps(self) -> list[Step]:
        """All from the first output on."""
        return [self.first, *(step for state in self.states for step in state.steps)]

    @property
    def path(self) -> list[Step] | None:
        """The steps in their order, unless it branches or loops."""
        path = [self.first]
        while steps := self.states[path[-1].next].steps:
            if len(steps) > 1 or len(path) > len(self.states):
                return None
            path += steps
        return None if self.forks else path

    @property
    def has_long_patterns(self) -> bool:
        """Whether a pattern can have three items or more."""
        return any(self.states[step.next].steps for step in self.states[self.first.next].steps)

    @property
    def forks(self) -> bool:
        """If so, it only holds for a corpus in which no item has descendants."""
        return any(len(step.targets) > 1 for step in self.steps)

    @property
    def has_context(self) -> bool:
        starts_anywhere = not self.context and self.first.gap == ANY_GAP
        return not starts_anywhere or any(state.needs_context for state in self.states)

    def needs_database(self, index: int) -> bool:
        """Whether a pattern in this state may grow, or must have its context held to a limit."""
        state = self.states[index]
        return bool(state.steps) or (self.within is not None and state.needs_context)

    def earliest_wins(self, step: Step) -> bool:
        """Whether only the first place of each of the step's outputs matters in a sequence."""
        return all(
            self.within is None
            and not self.states[index].needs_context
            and all(later.gap.is_unbounded for later in self.states[index].steps)
            for index in step.targets
            if self.needs_database(index)
        )
