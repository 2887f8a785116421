"""The successor and predecessor relations between arcs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

_SHORT_LIST = 8


class Relation(NamedTuple):
    """Maps each arc to the arcs of `lists[list_of[arc]]`, and if `adjacent[arc]` to arc + step.

    Arcs are numbered along chains, so most of a long gap advances by one shift of the bit set.
    """

    step: int
    adjacent: list[bool]
    list_of: list[int]
    lists: list[tuple[int, ...]]


def successors(targets: Sequence[int], leaving: Sequence[tuple[int, ...]]) -> Relation:
    """Relates each arc to those that leave its target."""
    return _relation(1, ((target,) for target in targets), leaving)


def predecessors(targets: Sequence[int], leaving: Sequence[tuple[int, ...]]) -> Relation:
    """The inverse of `successors`."""
    entering: list[list[int]] = [[] for _ in leaving]
    sources: list[list[int]] = [[] for _ in targets]
    for arc, target in enumerate(targets):
        entering[target].append(arc)
    for state, arcs in enumerate(leaving):
        for arc in arcs:
            sources[arc].append(state)
    return _relation(-1, map(tuple, sources), list(map(tuple, entering)))


def _relation(
    step: int, states_by_arc: Iterable[tuple[int, ...]], arcs_by_state: Sequence[tuple[int, ...]]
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
