"""What every match starts with and how long it can be: enough to rule out most places."""

from __future__ import annotations

from typing import NamedTuple

from desq._fst.gaps import UNBOUNDED
from desq._fst.transducer import Growth, Label, Transducer

MAX_DEPTH = 8  # the kernel has a byte for each item

_WORK_BUDGET = 20_000  # transitions visited before a match's length is taken as unbounded


class Openings(NamedTuple):
    labels: list[set[Label]]  # a match's event number i matches one of labels[i]
    longest: int


ANYWHERE = Openings([], UNBOUNDED)


def find_openings(searching: Transducer) -> Openings:
    """`searching` is as built for an expression without `^`: state 0 loops, to skip a prefix."""
    labels: list[set[Label]] = []
    edges = [edge for edge in searching.edges[0] if edge[1] != 0]
    length, budget, may_have_ended = 0, _WORK_BUDGET, False
    seen: set[frozenset[int]] = set()
    while edges:
        if not may_have_ended and length < MAX_DEPTH:
            labels.append({searching.labels[label] for label, _ in edges})
        states = _after_joins(searching, {target for _, target in edges})
        budget -= len(edges)
        if states in seen or budget < 0:
            return Openings(labels, UNBOUNDED)
        seen.add(states)
        length += 1
        may_have_ended |= any(searching.final[state] for state in states)
        edges = [
            edge
            for state in states
            for edge in searching.edges[state]
            if searching.labels[edge[0]].growth != Growth.JOINED
        ]
    return Openings(labels, UNBOUNDED if searching.anchored_end else length)


def _after_joins(transducer: Transducer, states: set[int]) -> frozenset[int]:
    pending = list(states)
    while pending:
        for label, target in transducer.edges[pending.pop()]:
            if transducer.labels[label].growth == Growth.JOINED and target not in states:
                states.add(target)
                pending.append(target)
    return frozenset(states)
