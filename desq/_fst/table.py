"""The flat table that every kernel reads.

Its unit is the arc: a label together with a target state. A set of arcs says both which events
may come next and where they lead, so one step of simulation is an AND and a look-up.
"""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

from desq._expression.event_tests import Absence
from desq._fst.atoms import EventTest, Marking, event_test
from desq._fst.gaps import UNBOUNDED, Freedom, OutputGap, find_freedom, find_gaps
from desq._fst.loops import Insertions, find_insertions
from desq._fst.openings import Openings
from desq._fst.relation import Relation, predecessors, successors
from desq._fst.transducer import Edge, Growth, Label, Transducer, Wait

_INITIAL_STATE = 0
_MAX_IDLE_DISTANCE = 64


class Hop(NamedTuple):
    """The gap from one output to the next of some kind. `arcs` is empty if it is no plain gap."""

    arcs: tuple[int, ...] = ()  # up to two of the arcs that may make the next output
    least: int = 0
    most: int = 0
    wait: Wait | None = None


class Arc(NamedTuple):
    label: int
    target: int
    final: bool  # leads to a final state
    skips: bool  # matches every event and outputs nothing
    grows: bool  # more output may follow
    is_contiguous: bool  # any further output follows with no event skipped
    earliest_wins: bool  # whatever may follow it may also follow any number of events later
    may_accept: bool  # a run may accept after it with no more output
    hops: dict[Growth, Hop]  # for an output arc, the hop to each kind of next output
    freedom: Freedom


class Timing(NamedTuple):
    """The exact moves of a timed automaton, in which a wait is an arc that reads no event."""

    first: list[int]
    follow: Relation
    restarts: bool
    opens_plainly: bool  # a run may start with any first output, wherever that matches
    within: Wait | None


class Table(NamedTuple):
    """An automaton's arcs and their relations.

    All fields but `timing` treat a wait as `.*`. That admits extra runs, so it is safe for pruning.
    """

    labels: list[Label]
    arcs: list[Arc]
    first: list[int]  # the arcs that may read the first event
    last: list[int]  # the arcs after which a run may accept
    idle: list[int]  # the fixed point of the arcs open to a run that has only skipped events
    follow: Relation  # to the arcs that may read the next event
    precede: Relation
    joins: tuple[Relation, Relation] | None  # like `follow` and `precede`, within one event
    timing: Timing | None
    anchored_end: bool
    openings: Openings
    insertions: Insertions | None
    marking: Marking
    same: str | None

    def across_parts(self) -> Table:
        """The table for sequences of several parts, where no gap reaches all later events."""
        if self.timing:
            return self  # each run has a limit, which is no later than its part's end
        arcs = [
            arc._replace(earliest_wins=not arc.grows, freedom=Freedom.NONE) for arc in self.arcs
        ]
        return self._replace(arcs=arcs, insertions=None)

    def event_tests(self) -> list[EventTest]:
        return [event_test(label) for label in self.labels]

    @property
    def tests_events(self) -> bool:
        """Whether the labels need more of an event than its item, even without baskets."""
        return bool(self.marking) or any(label.tests for label in self.labels)

    @property
    def needs_times(self) -> bool:
        members = (member for conditions, _ in self.marking for member in conditions.members)
        looks_in_time = any(isinstance(m, Absence) and m.ticks is not None for m in members)
        waits = [self.timing and self.timing.within, *(label.wait for label in self.labels)]
        return looks_in_time or any(wait and not wait.counts_events for wait in waits)

    @property
    def is_insertion_closed(self) -> bool:
        return self.insertions is not None and not self.insertions.head

    @property
    def generalizes(self) -> bool:
        return any(label.generalizes for label in self.labels)

    @property
    def is_simple(self) -> bool:
        """Whether the automaton has no `&` and no time bounds, and is not that of a rule."""
        return self.timing is None and all(label.is_simple for label in self.labels)

    @property
    def opens_with_output(self) -> bool:
        """Whether a match may start at any event with an output, and needs nothing before it."""
        if self.timing:
            return self.timing.opens_plainly
        silent = [arc for arc in self.first if not self.labels[self.arcs[arc].label].output]
        return (
            len(silent) == 1
            and self.arcs[silent[0]].skips
            and self.arcs[silent[0]].target == _INITIAL_STATE
        )

    @property
    def has_plain_hops(self) -> bool:
        """Whether all outputs pick from one union, and only gaps and waits lie between them."""
        outputs = [arc for arc in self.arcs if self.labels[arc.label].output]
        return (
            len({self.labels[arc.label].union for arc in outputs}) == 1
            and all(len(hop.arcs) == 1 for arc in outputs for hop in arc.hops.values())
            and not (self.timing and self.timing.within)
        )

    @property
    def has_long_gaps(self) -> bool:
        """Whether any number of events may lie between some output and the next element."""
        outputs = (arc for arc in self.arcs if self.labels[arc.label].output)
        hops = [hop for arc in outputs if (hop := arc.hops.get(Growth.ELEMENT)) is not None]
        return any(hop.most == UNBOUNDED and not hop.wait for hop in hops)

    @property
    def skips_between_outputs(self) -> bool:
        """Whether one position may start many patterns of the same length, by skipping items."""
        return self.joins is not None or any(
            self.labels[arc.label].output and arc.grows and not arc.is_contiguous
            for arc in self.arcs
        )


def flatten(
    transducer: Transducer, searching: Transducer | None, marking: Marking, reads_baskets: bool
) -> Table:
    """`searching` is the transducer before it was reduced, or None if the expression has `^`."""
    labels, number = transducer.labels, _number_arcs(transducer)
    growths = transducer.growths | {Growth.ELEMENT}
    gaps = {growth: find_gaps(transducer, growth) for growth in growths}
    arcs = _describe_arcs(transducer, number, gaps, reads_baskets or bool(marking))
    targets, final = [arc.target for arc in arcs], transducer.final

    def arcs_by_state(join: bool) -> list[tuple[int, ...]]:
        return [
            tuple(number[e] for e in edges if (labels[e[0]].growth == Growth.JOINED) == join)
            for edges in transducer.edges
        ]

    leaving, joins, timing = arcs_by_state(False), None, None
    if Growth.JOINED in growths:
        staying = arcs_by_state(True)
        joins = successors(targets, staying), predecessors(targets, staying)
    if transducer.is_timed:
        timing = Timing(
            list(leaving[0]),
            successors(targets, leaving),
            transducer.restarts,
            _opens_plainly(transducer),
            transducer.within,
        )
        waits = {index for index, arc in enumerate(arcs) if labels[arc.label].wait}
        targets, leaving, final = _with_waits_as_skips(waits, targets, leaving, final)
    arc_with = {labels[label]: arc for (label, _), arc in number.items()}
    return Table(
        labels=labels,
        arcs=arcs,
        first=list(leaving[0]),
        last=[arc for arc, target in enumerate(targets) if final[target]],
        idle=_idle_arcs(arcs, targets, leaving),
        follow=successors(targets, leaving),
        precede=predecessors(targets, leaving),
        joins=joins,
        timing=timing,
        anchored_end=transducer.anchored_end,
        openings=Openings(searching, arc_with),
        insertions=find_insertions(transducer, number, gaps[Growth.ELEMENT]),
        marking=marking,
        same=transducer.same,
    )


def _opens_plainly(transducer: Transducer) -> bool:
    """Whether a run may start at any first output, so that leading skips add nothing."""
    labels, first = transducer.labels, set(transducer.edges[0])
    return transducer.restarts and all(
        labels[label].output
        or (labels[label].is_wildcard and first.issuperset(transducer.edges[target]))
        for label, target in first
    )


def _with_waits_as_skips(
    waits: set[int], targets: list[int], leaving: list[tuple[int, ...]], final: list[bool]
) -> tuple[list[int], list[tuple[int, ...]], list[bool]]:
    """Rewrites each wait as `.*`: it may be bypassed, or read events in a new looping state."""
    loose_leaving, loose_final, loose_targets = [], [], targets.copy()
    for state in range(len(leaving)):
        reached = [state]
        for member in reached:  # grows while it is read
            reached += {targets[arc] for arc in leaving[member] if arc in waits} - set(reached)
        loose_leaving.append(tuple({arc for member in reached for arc in leaving[member]}))
        loose_final.append(any(final[member] for member in reached))
    for arc in sorted(waits):
        loose_targets[arc] = len(loose_leaving)
        loose_leaving.append((arc, *loose_leaving[targets[arc]]))
        loose_final.append(loose_final[targets[arc]])
    return loose_targets, loose_leaving, loose_final


def _number_arcs(transducer: Transducer) -> dict[Edge, int]:
    """Numbers arcs depth first, those without output first, so that a gap's arcs are adjacent."""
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


def _describe_arcs(
    transducer: Transducer,
    number: dict[Edge, int],
    gaps: dict[Growth, dict[int, OutputGap | None]],
    reads_baskets: bool,
) -> list[Arc]:
    productive = transducer.productive_states()
    finals = (state for state, final in enumerate(transducer.final) if final)
    accepting = transducer.reaching(finals, silently=True)
    freedom = find_freedom(transducer, gaps[Growth.ELEMENT], productive, accepting, reads_baskets)
    pausing = {
        state
        for state, edges in enumerate(transducer.edges)
        if any(not transducer.labels[index].output and to in productive for index, to in edges)
    }
    waiting = _waiting_states(transducer)

    def hop(gap: OutputGap | None) -> Hop:
        return Hop(tuple(number[e] for e in islice(gap.edges, 2)), *gap[1:]) if gap else Hop()

    arcs = []
    for index, target in number:
        label = transducer.labels[index]
        hops = {kind: hop(after[target]) for kind, after in gaps.items() if target in after}
        is_unbounded = bool(hops) and all(h.most == UNBOUNDED and not h.wait for h in hops.values())
        arcs.append(
            Arc(
                label=index,
                target=target,
                final=transducer.final[target],
                skips=label.is_wildcard and not label.output,
                grows=target in productive,
                is_contiguous=target not in pausing,
                earliest_wins=target not in productive or target in waiting or is_unbounded,
                may_accept=target in accepting,
                hops=hops,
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
    """Returns `Table.idle`, or [] if no fixed point is found, which is always safe."""
    current = set(leaving[0])
    for _ in range(_MAX_IDLE_DISTANCE):
        states = {targets[arc] for arc in current if arcs[arc].skips}
        following = {arc for state in states for arc in leaving[state]}
        if following == current:
            return sorted(current)
        current = following
    return []
