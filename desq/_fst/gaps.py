"""Recognises the states from which a transducer merely skips events until its next output."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from desq._fst.transducer import Edge, Growth, Output, Transducer, Wait

UNBOUNDED = 2**62

# The analysis visits at most this many states and edges. Later gaps go unrecognised, which slows
# the search but does not change its result.
_WORK_BUDGET = 400_000


class OutputGap(NamedTuple):
    """The next output comes through one of `edges`, after any `least` to `most` events."""

    edges: frozenset[Edge]
    least: int
    most: int
    wait: Wait | None = None  # if set, the wait alone decides what is skipped

    @property
    def is_any(self) -> bool:
        return self[1:] == (0, UNBOUNDED, None)


class Freedom(IntEnum):
    """How unconstrained the rest of a pattern is."""

    NONE = 0
    # Any gaps are allowed, and the items are output as they are or through a single label.
    ANY_GAPS = 1
    # As `ANY_GAPS`, but with a single label, and each output ends a pattern: `[.*(x)]{1,n}`.
    ANY_SUBSEQUENCE = 2


def find_gaps(transducer: Transducer, growth: Growth) -> dict[int, OutputGap | None]:
    """Maps each state entered by an output to the gap before the next output of kind `growth`.

    States with no such next output are left out. The value is None if an `OutputGap` cannot
    describe the way there.
    """
    productive = transducer.states_before(growth)
    finder = _GapFinder(transducer, productive, growth)
    entered = {
        target
        for edges in transducer.edges
        for label, target in edges
        if transducer.labels[label].output
    }
    return {state: finder.gap_after(state) for state in sorted(entered & productive)}


def find_freedom(
    transducer: Transducer,
    gaps: dict[int, OutputGap | None],
    productive: set[int],
    accepting: set[int],
    reads_baskets: bool,
) -> dict[int, Freedom]:
    """Returns the `Freedom`, if any, of each state from which two more outputs may follow."""
    free = {state: gap.edges for state, gap in gaps.items() if gap and gap.is_any}
    has_waits = any(label.wait for label in transducer.labels)
    if transducer.anchored_end or not free or has_waits or any(transducer.growths):
        return {}
    has_lists = reads_baskets or any(label.tests for label in transducer.labels)
    bound, several_labels, generalizing, unfinished, deep = set(), set(), set(), set(), set()
    for state, edges in free.items():
        labels = {label for label, _ in edges}
        for _, target in edges:
            needs_context = target in accepting and not transducer.final[target]
            if needs_context or (target in productive and target not in free):
                bound.add(state)
            if not transducer.final[target]:
                unfinished.add(state)
            if target in free:
                deep.add(state)
                labels.update(label for label, _ in free[target])
        if len(labels) > 1:
            several_labels.add(state)
        if has_lists or any(transducer.labels[label].output != Output.ITEM for label in labels):
            generalizing.add(state)
    bound, several_labels, generalizing, unfinished = map(
        transducer.reaching, (bound, several_labels, generalizing, unfinished)
    )
    found = {
        state: Freedom.ANY_GAPS
        if state in several_labels or state in unfinished or len(free[state]) > 1
        else Freedom.ANY_SUBSEQUENCE
        for state in deep - bound - (several_labels & generalizing)
    }
    # With `;within`, the chain search is the faster one for the others.
    least = Freedom.ANY_SUBSEQUENCE if transducer.is_timed else Freedom.ANY_GAPS
    return {state: freedom for state, freedom in found.items() if freedom >= least}


def is_insertion_closed(transducer: Transducer, gaps: dict[int, OutputGap | None]) -> bool:
    """Whether inserting an element anywhere in a pattern gives a pattern, as in `[.*(x)]{2,}`.

    With `&` the test is stricter: every element must end a pattern, and be followed by the same gap
    and edge as the start.
    """
    labels, final = transducer.labels, transducer.final
    outputs = {edge for edges in transducer.edges for edge in edges if labels[edge[0]].output}
    if (
        not all(gap and gap.is_any for gap in gaps.values())
        or transducer.anchored_end
        or transducer.is_timed
        or Growth.CONSEQUENT in transducer.growths
        or len({labels[label].union for label, _ in outputs}) != 1
        or any(label.tests or not (label.output or label.is_wildcard) for label in labels)
    ):
        return False
    opening = _GapFinder(transducer, transducer.productive_states(), Growth.ELEMENT).gap_after(0)
    if not (opening and opening.is_any and len(opening.edges) == 1):
        return False
    accepting = transducer.reaching((s for s, f in enumerate(final) if f), silently=True)
    for _, state in outputs:
        gap = gaps.get(state)
        if not (gap and gap.is_any and len(gap.edges) == 1) or (state in accepting) != final[state]:
            return False
        if Growth.JOINED in transducer.growths and not (final[state] and gap == opening):
            return False
        if any(final[state] > final[target] for _, target in gap.edges):
            return False
    return True


class _GapFinder:
    def __init__(self, transducer: Transducer, productive: set[int], growth: Growth) -> None:
        self._growth = growth
        self._transducer = transducer
        self._productive = productive
        self._budget = _WORK_BUDGET

    def gap_after(self, state: int) -> OutputGap | None:
        labels = self._transducer.labels
        silent = [
            (labels[index].wait, target)
            for index, target in self._transducer.edges[state]
            if not labels[index].output and target in self._productive
        ]
        if len(silent) != 1 or silent[0][0] is None:
            return self._skips_after(state)
        wait, target = silent[0]
        gap = self._skips_after(target)
        if (
            gap is None
            or gap.most
            or any(self._is_sought(e) for e in self._transducer.edges[state])
        ):
            return None
        return OutputGap(gap.edges, 0, UNBOUNDED, wait)

    def _is_sought(self, edge: Edge) -> bool:
        label = self._transducer.labels[edge[0]]
        return bool(label.output) and label.growth == self._growth

    def _skips_after(self, state: int) -> OutputGap | None:
        frontier = frozenset([state])
        distance_of: dict[frozenset[int], int] = {}
        choices: set[frozenset[Edge]] = set()
        distances: list[int] = []
        while frontier and frontier not in distance_of:
            distance = distance_of[frontier] = len(distance_of)
            moves = self._moves(frontier)
            if moves is None:
                return None
            outputs, frontier = moves
            if outputs:
                choices.add(outputs)
                distances.append(distance)
        if len(choices) != 1 or distances[-1] - distances[0] != len(distances) - 1:
            return None
        if not frontier:
            return OutputGap(choices.pop(), distances[0], distances[-1])
        if distances[0] <= distance_of[frontier] and distances[-1] == len(distance_of) - 1:
            # an output is possible all along the cycle
            return OutputGap(choices.pop(), distances[0], UNBOUNDED)
        return None

    def _moves(self, states: frozenset[int]) -> tuple[frozenset[Edge], frozenset[int]] | None:
        """The output edges of `states` and the states after a skip; None if a skip has a test."""
        outputs, skipped_to = set(), set()
        for state in states:
            edges = self._transducer.edges[state]
            self._budget -= len(edges) + 1
            if self._budget < 0:
                return None
            for index, target in edges:
                label = self._transducer.labels[index]
                if self._is_sought((index, target)):
                    outputs.add((index, target))
                elif not label.output and target in self._productive:
                    if not label.is_wildcard:
                        return None
                    skipped_to.add(target)
        return frozenset(outputs), frozenset(skipped_to)
