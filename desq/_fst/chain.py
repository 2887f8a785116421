"""A chain: an automaton in which the pattern output so far determines the state of a run.

Each state has at most one way to output a next element, one to start a rule's consequent and one to
add an item to a set. Only a plain gap or a wait precedes each of these steps. N-grams, funnels and
most motifs are chains, as long as their uncaptured context has no loop. A search along a chain does
not have to simulate the automaton.
"""

from __future__ import annotations

from typing import NamedTuple

from desq._fst.gaps import UNBOUNDED
from desq._fst.transducer import Label, Wait

LONGEST_SHORT_GAP = 55  # must match the kernel, which reads such a window from one machine word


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
    # each is a gap, an arc to match, and the ending after it
    tests: tuple[tuple[Gap, int, Ending], ...]


ALWAYS = Ending(ANY_GAP, ())
NEVER = Ending(None, ())


class Step(NamedTuple):
    gap: Gap  # the gap before the step
    label: Label
    arc: int  # any arc that has the label
    next: int  # the index of the next state
    next_by_ancestor: int  # the next state if an ancestor of the matched item is output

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
    """The steps and states of a chain. Every loop passes a state whose ending is `ALWAYS`."""

    context: list[Step]  # the steps before the first output
    first: Step
    states: list[State]
    within: Wait | None

    @property
    def steps(self) -> list[Step]:
        """All steps from the first output on."""
        return [self.first, *(step for state in self.states for step in state.steps)]

    @property
    def path(self) -> list[Step] | None:
        """The steps in order, or None if the chain branches or loops."""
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
        """Whether outputting an ancestor leads to a different state than outputting the item.

        Such a chain is only valid for a corpus whose sequences hold no item with descendants.
        """
        return any(len(step.targets) > 1 for step in self.steps)

    @property
    def has_context(self) -> bool:
        starts_anywhere = not self.context and self.first.gap == ANY_GAP
        return not starts_anywhere or any(state.needs_context for state in self.states)

    def needs_database(self, index: int) -> bool:
        """Whether a pattern in this state may grow, or has a context to check for `;within`."""
        state = self.states[index]
        return bool(state.steps) or (self.within is not None and state.needs_context)

    def earliest_wins(self, step: Step) -> bool:
        """Whether only the earliest position of each output of `step` matters in a sequence."""
        return all(
            self.within is None
            and not self.states[index].needs_context
            and all(later.gap.is_unbounded for later in self.states[index].steps)
            for index in step.targets
            if self.needs_database(index)
        )
