"""The flat table that every kernel reads.

Its unit is the arc: a label together with a target state. A set of arcs says both which items
may come next and where they lead, so one step of simulation is an AND and a look-up.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from desq._fst.gaps import UNBOUNDED, Freedom, find_freedom, find_gaps
from desq._fst.openings import Openings
from desq._fst.transducer import Edge, Label, Output, Transducer

_SHORT_LIST = 8
_MAX_IDLE_DISTANCE = 64


class Arc(NamedTuple):
    label: int
    final: bool  # leads to a final state
    skips: bool  # matches every item and outputs nothing
    grows: bool  # more output may follow
    is_contiguous: bool  # if so, it follows at once
    waits: bool  # whatever may follow it may also follow any number of items later
    may_accept: bool  # a run may accept after it with no more output
    next_arcs: tuple[int, ...]  # up to two of the next output's, if a plain gap leads there
    least_gap: int
    most_gap: int
    freedom: Freedom


class Relation(NamedTuple):
    """Maps each arc to the arcs of `lists[list_of[arc]]`, and if `adjacent[arc]` to arc + step.

    Arcs are numbered along chains, so most of a long gap advances by one shift of the bit set.
    """

    step: int
    adjacent: list[bool]
    list_of: list[int]
    lists: list[tuple[int, ...]]


class Table(NamedTuple):
    labels: list[Label]
    arcs: list[Arc]
    first: list[int]  # the arcs that may read the first item
    idle: list[int]  # the arcs open to a run that has only skipped so far, once they settle
    follow: Relation
    precede: Relation
    anchored_end: bool
    opening_arcs: list[list[int]]  # a match's item number i matches one of opening_arcs[i]
    longest_match: int

    @property
    def generalizes(self) -> bool:
        return any(label.output > Output.ITEM for label in self.labels)

    @property
    def skips_between_outputs(self) -> bool:
        """Whether one position may start many patterns of the same length, by skipping items."""
        return any(
            self.labels[arc.label].output and arc.grows and not arc.is_contiguous
            for arc in self.arcs
        )


def flatten(transducer: Transducer, openings: Openings) -> Table:
    number = _number_arcs(transducer)
    leaving = [tuple(number[edge] for edge in edges) for edges in transducer.edges]
    entering: list[list[int]] = [[] for _ in leaving]
    sources: list[list[int]] = [[] for _ in number]
    for (_, target), arc in number.items():
        entering[target].append(arc)
    for state, arcs_of_state in enumerate(leaving):
        for arc in arcs_of_state:
            sources[arc].append(state)

    arcs = _describe_arcs(transducer, number)
    targets = [target for _, target in number]
    arc_with = {label: arc for (label, _), arc in number.items()}
    return Table(
        labels=transducer.labels,
        arcs=arcs,
        first=list(leaving[0]),
        idle=_idle_arcs(arcs, targets, leaving),
        follow=_relation(1, ((target,) for target in targets), leaving),
        precede=_relation(-1, map(tuple, sources), list(map(tuple, entering))),
        anchored_end=transducer.anchored_end,
        opening_arcs=[
            [arc_with[label] for label in labels if label in arc_with] for labels in openings.labels
        ],
        longest_match=openings.longest,
    )


def _number_arcs(transducer: Transducer) -> dict[Edge, int]:
    """Depth first, and silent arcs before the others, so that a gap's arcs are neighbours."""
    number: dict[Edge, int] = {}
    visited: set[int] = set()
    pending: list[Edge] = []
    state = 0
    while True:
        if state not in visited:
            visited.add(state)
            pending += sorted(
                transducer.edges[state], key=lambda e: -transducer.labels[e[0]].output
            )
        if not pending:
            return number
        edge = pending.pop()
        number.setdefault(edge, len(number))
        state = edge[1]


def _describe_arcs(transducer: Transducer, number: dict[Edge, int]) -> list[Arc]:
    productive = transducer.productive_states()
    finals = (state for state, final in enumerate(transducer.final) if final)
    accepting = transducer.reaching(finals, silently=True)
    gaps = find_gaps(transducer, productive)
    freedom = find_freedom(transducer, gaps, productive, accepting)
    pausing = {
        state
        for state, edges in enumerate(transducer.edges)
        if any(not transducer.labels[index].output and to in productive for index, to in edges)
    }
    waiting = _waiting_states(transducer)
    arcs = []
    for index, target in number:
        label, gap = transducer.labels[index], gaps.get(target)
        arcs.append(
            Arc(
                label=index,
                final=transducer.final[target],
                skips=label.is_wildcard and not label.output,
                grows=target in productive,
                is_contiguous=target not in pausing,
                waits=target in waiting or (gap is not None and gap.most == UNBOUNDED),
                may_accept=target in accepting,
                next_arcs=tuple(number[edge] for edge in islice(gap.edges, 2)) if gap else (),
                least_gap=gap.least if gap else 0,
                most_gap=gap.most if gap else 0,
                freedom=freedom.get(target, Freedom.NONE),
            )
        )
    return arcs


def _waiting_states(transducer: Transducer) -> set[int]:
    """The states that can skip to a `.*` loop which has all of their transitions."""
    skips = [
        (state, target)
        for state, edges in enumerate(transducer.edges)
        for index, target in edges
        if transducer.labels[index].is_wildcard and not transducer.labels[index].output
    ]
    loops = {state: set(transducer.edges[state]) for state, target in skips if state == target}
    return {
        state
        for state, target in skips
        if target in loops and loops[target].issuperset(transducer.edges[state])
    }


def _idle_arcs(arcs: list[Arc], targets: list[int], leaving: list[tuple[int, ...]]) -> list[int]:
    """An empty list is always right: a run with no open arcs has ended."""
    current = set(leaving[0])
    for _ in range(_MAX_IDLE_DISTANCE):
        states = {targets[arc] for arc in current if arcs[arc].skips}
        following = {arc for state in states for arc in leaving[state]}
        if following == current:
            return sorted(current)
        current = following
    return []


def _relation(
    step: int, states_by_arc: Iterable[tuple[int, ...]], arcs_by_state: list[tuple[int, ...]]
) -> Relation:
    """Relates each arc to all arcs of its states. Equal lists are stored once."""
    index_of: dict[tuple[int, ...], int] = {(): 0}
    long_lists: dict[tuple[int, ...], int] = {}
    adjacent, list_of = [], []
    for arc, states in enumerate(states_by_arc):
        index, has_neighbour = long_lists.get(states), False
        if index is None:
            related = {other for state in states for other in arcs_by_state[state]}
            is_short = len(related) <= _SHORT_LIST
            has_neighbour = is_short and arc + step in related
            if has_neighbour:
                related.remove(arc + step)
            index = index_of.setdefault(tuple(sorted(related)), len(index_of))
            if not is_short:
                long_lists[states] = index
        adjacent.append(has_neighbour)
        list_of.append(index)
    return Relation(step, adjacent, list_of, list(index_of))
