"""Recognises the states from which a transducer merely skips items until its next output."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from desq._fst.transducer import Edge, Output, Transducer

UNBOUNDED = 2**62

# States that the analysis may visit. Past it gaps go unrecognised, which only costs time.
_WORK_BUDGET = 400_000


class Gap(NamedTuple):
    """The next output comes through one of `edges`, after any `least` to `most` items."""

    edges: frozenset[Edge]
    least: int
    most: int


class Freedom(IntEnum):
    """How little is asked of the rest of a pattern."""

    NONE = 0
    # Any gaps are allowed, and the items are output as they are or through a single label.
    ANY_GAPS = 1
    # Moreover there is a single label, and each output ends a pattern: `[.*(x)]{1,n}`.
    ANY_SUBSEQUENCE = 2


def find_gaps(transducer: Transducer, productive: set[int]) -> dict[int, Gap]:
    """The gap that follows each state entered by an output, where it is as plain as a `Gap`."""
    finder = _GapFinder(transducer, productive)
    entered = {
        target
        for edges in transducer.edges
        for label, target in edges
        if transducer.labels[label].output
    }
    return {state: gap for state in sorted(entered) if (gap := finder.gap_after(state))}


def find_freedom(
    transducer: Transducer, gaps: dict[int, Gap], productive: set[int], accepting: set[int]
) -> dict[int, Freedom]:
    """The freedom of the states that have some, and from which two more outputs may follow."""
    free = {state: gap.edges for state, gap in gaps.items() if gap[1:] == (0, UNBOUNDED)}
    if transducer.anchored_end or not free:
        return {}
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
        if any(transducer.labels[label].output != Output.ITEM for label in labels):
            generalizing.add(state)
    bound, several_labels, generalizing, unfinished = map(
        transducer.reaching, (bound, several_labels, generalizing, unfinished)
    )
    return {
        state: Freedom.ANY_GAPS
        if state in several_labels or state in unfinished or len(free[state]) > 1
        else Freedom.ANY_SUBSEQUENCE
        for state in deep - bound - (several_labels & generalizing)
    }


class _GapFinder:
    def __init__(self, transducer: Transducer, productive: set[int]) -> None:
        self._transducer = transducer
        self._productive = productive
        self._budget = _WORK_BUDGET

    def gap_after(self, state: int) -> Gap | None:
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
            return Gap(choices.pop(), distances[0], distances[-1])
        if distances[0] <= distance_of[frontier] and distances[-1] == len(distance_of) - 1:
            return Gap(choices.pop(), distances[0], UNBOUNDED)  # all along the cycle
        return None

    def _moves(self, states: frozenset[int]) -> tuple[frozenset[Edge], frozenset[int]] | None:
        """The output edges of `states` and where skipping leads, or None if items matter."""
        outputs, skipped_to = set(), set()
        for state in states:
            edges = self._transducer.edges[state]
            self._budget -= len(edges) + 1
            if self._budget < 0:
                return None
            for index, target in edges:
                label = self._transducer.labels[index]
                if label.output:
                    outputs.add((index, target))
                elif target in self._productive:
                    if not label.is_wildcard:
                        return None
                    skipped_to.add(target)
        return frozenset(outputs), frozenset(skipped_to)
