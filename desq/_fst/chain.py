"""A chain of outputs: one label after another, with plain gaps.

N-grams, short gaps and most motifs are chains, in any context without a loop. There, a pattern
alone tells the state that a run is in, so a search needs no automaton.
"""

from __future__ import annotations

from typing import NamedTuple

from desq._fst.gaps import UNBOUNDED
from desq._fst.transducer import Label, Output

MAX_GAP = 55  # the kernel reads a window as part of one word


class Gap(NamedTuple):
    least: int
    most: int


class Ending(NamedTuple):
    """The ways to accept with no more output."""

    gap: Gap | None  # by skipping items
    tests: tuple[tuple[Gap, int, Ending], ...]  # through a gap, an arc and what follows that


ALWAYS = Ending(Gap(0, UNBOUNDED), ())
NEVER = Ending(None, ())


class Step(NamedTuple):
    least: int  # items skipped before it
    most: int
    label: Label
    arc: int  # one that has the label
    next: int  # a state's index
    next_by_ancestor: int  # the same, unless an output above the matched item leads elsewhere


class State(NamedTuple):
    ending: Ending  # `NEVER` unless the last step had output
    step: Step | None


class Chain:
    """Steps lead to later states, but one that ends `ALWAYS` may lead back to itself."""

    def __init__(self, context: list[Step], states: list[State]) -> None:
        self.context = context  # before the first output
        self.states = states
        self.steps = [state.step for state in states if state.step]
        self.has_only_wildcards = all(step.label.is_wildcard for step in self.steps)
        # Whether the distance between two of its steps can vary.
        self.has_gaps = any(step.least < step.most for step in self.steps[1:])
        # Whether the items after a pattern do not matter.
        self.ends_anywhere = all(state.ending in (ALWAYS, NEVER) for state in states)

    @property
    def long_gaps(self) -> list[int]:
        """The upper bounds of those between its steps that do not fit a window."""
        return [step.most for step in self.steps[1:] if step.most > MAX_GAP]

    @property
    def starts_anywhere(self) -> bool:
        first = self.steps[0]
        return not self.context and (first.least, first.most) == (0, UNBOUNDED)

    @property
    def has_one_length(self) -> bool:
        """Whether all its matches span as many items, so that their start settles the context."""
        return not self.has_gaps and all(end == NEVER for end, step in self.states if step)

    @property
    def has_context(self) -> bool:
        return not (self.starts_anywhere and self.ends_anywhere)

    @property
    def accepts(self) -> list[bool]:
        """For each step, whether a pattern can end with it."""
        return [state.ending != NEVER for state in self.states[1:]]

    @property
    def loops(self) -> bool:
        return any(step and step.next <= at for at, (_, step) in enumerate(self.states))

    @property
    def forks(self) -> bool:
        """If so, it only holds for a corpus in which no item has descendants."""
        return any(step.next != step.next_by_ancestor for step in self.steps)

    @property
    def length(self) -> int:
        """Of its longest pattern, unless it loops."""
        return sum(bool(step.label.output) for step in self.steps)

    def is_parallel_to(self, other: Chain) -> bool:
        """Whether both output plain items only, at the same fixed distances as far as both go."""
        steps, others = self.steps, other.steps
        return (
            not (self.has_gaps or other.has_gaps)
            and all(step.label.output == Output.ITEM for step in steps + others)
            and all(a.least == b.least for a, b in zip(steps[1:], others[1:], strict=False))
        )

    def goes_on(self, state: State) -> bool:
        """Whether another step may follow the state's."""
        step = state.step
        return bool(
            step and (self.states[step.next].step or self.states[step.next_by_ancestor].step)
        )
