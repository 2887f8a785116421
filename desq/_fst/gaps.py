"""Recognises the states from which a transducer merely skips items until its next output."""

from __future__ import annotations

from typing import NamedTuple

from desq._fst.transducer import Edge, Transducer

UNBOUNDED = 2**62

# States that the analysis may visit. Past it gaps go unrecognised, which only costs time.
_WORK_BUDGET = 400_000


class Gap(NamedTuple):
    """The next output comes through `edge`, after any `least` to `most` items."""

    edge: Edge
    least: int
    most: int


def find_gaps(transducer: Transducer, productive: set[int]) -> dict[int, Gap]:
    """The gap that follows each state entered by an output, where there is just one."""
    finder = _GapFinder(transducer, productive)
    entered = {
        target
        for edges in transducer.edges
        for label, target in edges
        if transducer.labels[label].output
    }
    return {state: gap for state in sorted(entered) if (gap := finder.gap_after(state))}


class _GapFinder:
    def __init__(self, transducer: Transducer, productive: set[int]) -> None:
        self._transducer = transducer
        self._productive = productive
        self._budget = _WORK_BUDGET

    def gap_after(self, state: int) -> Gap | None:
        frontier = frozenset([state])
        distance_of: dict[frozenset[int], int] = {}
        outputs: set[Edge] = set()
        distances: list[int] = []
        while frontier and frontier not in distance_of:
            distance = distance_of[frontier] = len(distance_of)
            moves = self._moves(frontier)
            if moves is None:
                return None
            here, frontier = moves
            if here:
                outputs |= here
                distances.append(distance)
        if len(outputs) != 1 or distances[-1] - distances[0] != len(distances) - 1:
            return None
        if not frontier:
            return Gap(outputs.pop(), distances[0], distances[-1])
        if distances[0] <= distance_of[frontier] and distances[-1] == len(distance_of) - 1:
            return Gap(outputs.pop(), distances[0], UNBOUNDED)  # all along the cycle
        return None

    def _moves(self, states: frozenset[int]) -> tuple[set[Edge], frozenset[int]] | None:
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
        return outputs, frozenset(skipped_to)
