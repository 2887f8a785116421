"""Recognises the part of a transducer after which all gaps are unbounded."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from desq._fst.gaps import find_gaps
from desq._fst.loops import Insertions, insertions_of, pick_and_go_on_alike, with_joins
from desq._fst.table import Table
from desq._fst.transducer import Edge, Growth, Transducer

_END = 63  # a set of elements is one 64-bit word, in which this bit means the end of a pattern


class FreeEnd(NamedTuple):
    """The part of a transducer with only unbounded gaps. Sets of its elements are bit masks."""

    elements: list[tuple[int, int, int]]  # each element's first arc, exit and set of successors
    exits: list[int]  # the exit state of each arc; -1 if an element cannot end with the arc
    entries: dict[int, int]  # maps each arc that leads into this part to its set of successors
    insertions: Insertions | None  # for the reversed pattern, if there is one loop and one path on


class _Element(NamedTuple):
    start: Edge
    exit: int  # represents the equivalent states that the element's last item can lead to


_Following = dict[int, frozenset[_Element]]


def find_free_end(transducer: Transducer, table: Table) -> FreeEnd | None:
    """Returns the transducer's `FreeEnd`, or None unless that part has a loop."""
    if transducer.is_timed or Growth.CONSEQUENT in transducer.growths:
        return None
    exits = _exits(transducer)
    following = _following(transducer, exits)
    finals = (state for state, is_final in enumerate(transducer.final) if is_final)
    accepting = transducer.reaching(finals, silently=True)
    number = {(arc.label, arc.target): index for index, arc in enumerate(table.arcs)}
    elements = set().union(*following.values())
    loops = [element for element in elements if element in _reachable(element.exit, following)]
    insertions = None
    if path := _only_path(transducer, loops, following, accepting):
        loop, *tail = (element.start for element in path)
        needs_context = transducer.anchored_end or not transducer.final[loop[1]]
        head, elements = tail[::-1] or [loop][:needs_context], set(path)
        insertions = insertions_of(transducer, number, head, with_joins(transducer, loop))
    if not loops or len(elements) > _END:
        return None
    bits = {element: 1 << index for index, element in enumerate(sorted(elements))}

    def as_set(some: Iterable[_Element]) -> int:
        return sum(bits[element] for element in some)

    return FreeEnd(
        [
            (number[start], state, as_set(following.get(state, ())) | (state in accepting) << _END)
            for start, state in bits
        ],
        [exits.get(arc.target, -1) for arc in table.arcs],
        {
            arc: as_set(following[target])
            for (_, target), arc in number.items()
            if target in following and following[target] <= elements
        },
        insertions,
    )


def _exits(transducer: Transducer) -> dict[int, int]:
    """Maps each state in which an element may end to the first state with the same continuation."""
    firsts: dict[tuple[bool, frozenset[Edge]], int] = {}
    exits = {}
    for label, state in (edge for edges in transducer.edges for edge in edges):
        if transducer.labels[label].output and state not in exits:
            leaving, is_final = transducer.edges_after_element(state), transducer.final[state]
            if leaving or is_final:
                exits[state] = firsts.setdefault((is_final, leaving), state)
    return exits


def _following(transducer: Transducer, exits: dict[int, int]) -> _Following:
    """The elements that may come next, for the states after which all gaps are unbounded."""
    gaps = find_gaps(transducer, Growth.ELEMENT)
    bound = transducer.reaching(state for state, gap in gaps.items() if not (gap and gap.is_any))
    free = {state: gap.edges for state, gap in gaps.items() if gap and state not in bound}
    if len(free) > 4 * _END:  # finding their loops would take quadratic time
        return {}

    @cache
    def started_by(edge: Edge) -> set[_Element]:
        return {_Element(edge, exits[to]) for _, to in with_joins(transducer, edge) if to in exits}

    return {state: frozenset().union(*map(started_by, edges)) for state, edges in free.items()}


def _reachable(state: int, following: _Following) -> set[_Element]:
    found, pending = set[_Element](), [state]
    while pending:
        new = following.get(pending.pop(), frozenset()) - found
        found |= new
        pending += (element.exit for element in new)
    return found


def _only_path(
    transducer: Transducer, loops: list[_Element], following: _Following, accepting: set[int]
) -> list[_Element]:
    """Returns the only loop and the only path after it, or [] if the shape is different.

    The path must consist of single items, of which only the last accepts. All items of the loop's
    sets must come from the same union.
    """
    if len(loops) != 1:
        return []
    path = loops.copy()
    while ways := following.get(path[-1].exit, frozenset()) - {path[0]}:
        way, *others = ways
        if others or path[-1].exit in accepting or len(with_joins(transducer, way.start)) > 1:
            return []
        path.append(way)
    are_plain = (pick_and_go_on_alike(transducer, with_joins(transducer, e.start)) for e in path)
    return path if all(are_plain) else []
