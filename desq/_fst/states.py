"""A table by its states, for a kernel that follows single runs instead of sets of arcs."""

from __future__ import annotations

from typing import NamedTuple

from desq._expression.event_tests import MOST_TICKS
from desq._fst.gaps import UNBOUNDED
from desq._fst.relation import Relation
from desq._fst.table import Hop, Table
from desq._fst.transducer import Growth


class Skip(NamedTuple):
    """The events that a run may pass over in one step. An event must follow them."""

    least: int = 0
    most: int = UNBOUNDED
    ticks: tuple[int, int] | None = None  # from the event before them to the event after
    arc: int = -1  # an arc that must match each of them, or -1


class State(NamedTuple):
    final: bool
    may_accept: bool  # with no more output
    grows: bool  # more output may follow
    arcs: tuple[int, ...]  # those that leave it, except joins
    joins: tuple[int, ...]
    hop: tuple[Skip, int] | None = None  # if a single skip and arc lead to any next element


def states_of(table: Table) -> list[State]:
    """Lists the states by their numbers. The initial state comes once more, at the end."""
    first, follow = (table.timing or table).first, (table.timing or table).follow
    entering = {arc.target: index for index, arc in enumerate(table.arcs)}
    states = [State(False, False, False, (), ())] * (max(entering, default=0) + 1)
    for number, index in entering.items():
        arc, joins = table.arcs[index], _related(table.joins[0], index) if table.joins else ()
        states[number] = State(arc.final, arc.may_accept, arc.grows, _related(follow, index), joins)
    states.append(State(False, False, True, tuple(first), ()))
    hops = {arc.target: arc.hops.get(Growth.ELEMENT) for arc in table.arcs}
    return [
        state._replace(hop=_hop(table, states, number, hops.get(number)))
        for number, state in enumerate(states)
    ]


def states_from_first_output(table: Table) -> list[State]:
    """Like `states_of`, but the last state skips nothing. The table `opens_with_output`."""
    *states, start = states_of(table)
    outputs = tuple(arc for arc in start.arcs if table.labels[table.arcs[arc].label].output)
    hop = (Skip(most=0), outputs[0]) if len(outputs) == 1 else None
    return [*states, start._replace(arcs=outputs, hop=hop)]


def may_output(table: Table, states: list[State], count: int) -> bool:
    """Whether some run outputs this many items."""
    reached = {len(states) - 1}
    for _ in range(count):
        pending, seen, reached = list(reached), reached, set()
        while pending:
            state = states[pending.pop()]
            for arc in (table.arcs[index] for index in state.arcs + state.joins):
                if table.labels[arc.label].output:
                    reached.add(arc.target)
                elif arc.target not in seen:
                    seen.add(arc.target)
                    pending.append(arc.target)
    return bool(reached)


def skip_of(table: Table, arc: int) -> Skip | None:
    """What a wait skips, or None if the arc is no wait."""
    label = table.labels[table.arcs[arc].label]
    if label.wait is None:
        return None
    least, most = label.wait.least, label.wait.most
    tested = -1 if label._replace(wait=None).is_wildcard else arc
    if label.wait.counts_events:
        return Skip(least - 1, UNBOUNDED if most == MOST_TICKS else most - 1, None, tested)
    return Skip(ticks=(least, most), arc=tested)


def _related(relation: Relation, arc: int) -> tuple[int, ...]:
    listed = relation.lists[relation.list_of[arc]]
    return (*listed, arc + relation.step) if relation.adjacent[arc] else listed


def _hop(
    table: Table, states: list[State], number: int, plain: Hop | None
) -> tuple[Skip, int] | None:
    """Recognises a gap of wildcards, no gap, a repeated test such as `!x*`, and a wait."""
    if plain and len(plain.arcs) == 1 and not plain.wait:
        return Skip(plain.least, plain.most), plain.arcs[0]

    def ways_on(state: int) -> tuple[list[int], list[int]]:
        arcs = [(arc, table.arcs[arc]) for arc in states[state].arcs]
        outputs = [index for index, arc in arcs if table.labels[arc.label].output]
        return outputs, [index for index, arc in arcs if arc.grows and index not in outputs]

    outputs, silent = ways_on(number)
    if len(outputs) == 1 and not silent:
        return Skip(most=0), outputs[0]
    if len(silent) != 1:
        return None
    wait, target = skip_of(table, silent[0]), table.arcs[silent[0]].target
    later_outputs, later_silent = ways_on(target)
    if wait and not outputs and len(later_outputs) == 1 and not later_silent:
        return wait, later_outputs[0]
    if not wait and len(outputs) == 1 and (later_outputs, later_silent) == (outputs, silent):
        return Skip(arc=silent[0]), outputs[0]
    return None
