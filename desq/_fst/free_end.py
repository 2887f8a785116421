"""Recognises the part of a transducer after which all gaps are unbounded."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from desq._fst.gaps import find_gaps
from desq._fst.loops import Insertions, insertions_of, pick_and_go_on_alike, with_joins
from desq._fst.table import Table
from desq._fst.transducer import Edge, Growth, Transducer

_END = 63  # sets of elements are one word, and this bit stands for the end of a pattern


class FreeEnd(NamedTuple):
    """Its elements are the edges that start one, and sets of them have a bit for each."""

    elements: list[tuple[int, int]]  # the arc of each, and what may follow it
    entries: dict[int, int]  # the arcs that only such elements follow, and which ones
    insertions: Insertions | None  # as read from the end, if there is one loop and one way on


def find_free_end(transducer: Transducer, table: Table) -> FreeEnd | None:
    """None unless that part has a loop."""
    if transducer.is_timed or Growth.CONSEQUENT in transducer.growths:
        return None
    following = _free_states(transducer)
    if len(following) > 4 * _END:  # finding their loops would take quadratic time
        return None
    finals = (state for state, is_final in enumerate(transducer.final) if is_final)
    accepting = transducer.reaching(finals, silently=True)
    number = {(arc.label, arc.target): index for index, arc in enumerate(table.arcs)}
    edges = set().union(*following.values())
    loops = [edge for edge in edges if edge in _reachable(edge[1], following)]
    insertions = None
    if len(loops) == 1 and (tail := _tail(transducer, loops[0], following, accepting)) is not None:
        (loop,), edges = loops, {*loops, *tail}
        needs_context = transducer.anchored_end or not transducer.final[loop[1]]
        head = tail[::-1] or loops[:needs_context]
        insertions = insertions_of(transducer, number, head, with_joins(transducer, loop))
    if not loops or len(edges) > _END:
        return None
    bits = {edge: 1 << index for index, edge in enumerate(sorted(edges))}

    def as_set(some: Iterable[Edge]) -> int:
        return sum(bits[edge] for edge in some)

    return FreeEnd(
        [(number[e], as_set(following.get(e[1], ())) | (e[1] in accepting) << _END) for e in bits],
        {
            arc: as_set(following[target])
            for (_, target), arc in number.items()
            if target in following and following[target] <= edges
        },
        insertions,
    )


def _free_states(transducer: Transducer) -> dict[int, frozenset[Edge]]:
    """Each with the edges that may start the next element."""
    gaps = find_gaps(transducer, Growth.ELEMENT)
    free = {
        state: gap.edges
        for state, gap in gaps.items()
        if gap
        and gap.is_any
        and all(pick_and_go_on_alike(transducer, with_joins(transducer, e)) for e in gap.edges)
    }
    bound = transducer.reaching(gaps.keys() - free.keys())
    return {state: edges for state, edges in free.items() if state not in bound}


def _reachable(state: int, following: dict[int, frozenset[Edge]]) -> set[Edge]:
    found, pending = set[Edge](), [state]
    while pending:
        new = following.get(pending.pop(), frozenset()) - found
        found |= new
        pending += (target for _, target in new)
    return found


def _tail(
    transducer: Transducer, loop: Edge, following: dict[int, frozenset[Edge]], accepting: set[int]
) -> list[Edge] | None:
    """None unless there is one way on from the loop, by single items, and only its end accepts."""
    tail: list[Edge] = []
    state = loop[1]
    while exits := following.get(state, frozenset()) - {loop}:
        edge, *others = exits
        if others or state in accepting or len(with_joins(transducer, edge)) > 1:
            return None
        tail.append(edge)
        state = edge[1]
    return tail
