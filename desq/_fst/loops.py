"""Recognises where an item can be put into a pattern, which lets a search skip covered ones."""

from __future__ import annotations

from typing import NamedTuple

from desq._fst.gaps import Gap, is_insertion_closed
from desq._fst.transducer import Edge, Growth, Output, Transducer


class Insertions(NamedTuple):
    """A pattern stays one when an element is put into it anywhere after its head."""

    head: list[int]  # an arc for each of those elements
    arcs: list[int]  # of the others; they all output the same
    widening: list[int]  # those of the head whose elements may be any set of such outputs
    generalizes: bool


class _FreeLoop(NamedTuple):
    """A few elements and then any number of like ones, all with any gaps, in any context."""

    head: list[Edge]  # that starts each of the first elements
    edges: list[Edge]  # that output the rest; the first starts an element


def find_insertions(
    transducer: Transducer, number: dict[Edge, int], gaps: dict[int, Gap | None]
) -> Insertions | None:
    if is_insertion_closed(transducer, gaps):
        outputs = [edge for edge in number if transducer.labels[edge[0]].output]
        return insertions_of(transducer, number, [], outputs)
    loop = _free_loop(transducer, gaps)
    return loop and insertions_of(transducer, number, *loop)


def insertions_of(
    transducer: Transducer, number: dict[Edge, int], head: list[Edge], rest: list[Edge]
) -> Insertions:
    return Insertions(
        head=[number[edge] for edge in head],
        arcs=[number[edge] for edge in rest],
        widening=[number[edge] for edge in head if _is_any_set_like(transducer, edge, rest[0])],
        generalizes=transducer.labels[rest[0][0]].output > Output.ITEM,
    )


def _free_loop(transducer: Transducer, gaps: dict[int, Gap | None]) -> _FreeLoop | None:
    """As in `signup [.*(.)]+` and `(a) [.*(.)]+ .* b`. The first element is part of the head."""
    labels = transducer.labels
    is_plain = not (transducer.is_timed or Growth.CONSEQUENT in transducer.growths)
    if not (is_plain and gaps and all(gap and gap.is_any for gap in gaps.values())):
        return None
    starts = _first_outputs(transducer)
    head: list[Edge] = []
    while len(starts) == 1 and len(head) <= len(gaps):
        edges = with_joins(transducer, *starts)
        after = {gaps.get(target) for _, target in edges}
        has_one_union = len({labels[label].union for label, _ in edges}) == 1
        if len(after) > 1 or not has_one_union or any(labels[label].tests for label, _ in edges):
            return None
        following = gap.edges if (gap := after.pop()) else frozenset()
        if head and following == starts:
            is_final = not transducer.anchored_end and all(transducer.final[to] for _, to in edges)
            return _FreeLoop(head, edges) if len(edges) == 1 or is_final else None
        head.append(edges[0])
        starts = following
    return None


def _is_any_set_like(transducer: Transducer, start: Edge, other: Edge) -> bool:
    """Whether an element may have any number of the items that the other edge picks from."""
    labels, edges = transducer.labels, with_joins(transducer, start)
    return (
        labels[start[0]].union == labels[other[0]].union
        and pick_and_go_on_alike(transducer, edges)
        and any(edge in transducer.edges[edges[-1][1]] for edge in edges[1:])
    )


def pick_and_go_on_alike(transducer: Transducer, edges: list[Edge]) -> bool:
    """Whether they pick one element's items alike, and the same may follow after each."""
    labels = transducer.labels
    ends = set()
    for label, target in edges:
        others = transducer.edges_after_element(target)
        if labels[label].tests or len(transducer.edges[target]) > len(others) + 1:
            return False
        ends.add((labels[label].union, transducer.final[target], others))
    return len(ends) == 1


def _first_outputs(transducer: Transducer) -> frozenset[Edge]:
    found, states, seen = set(), [0], {0}
    for state in states:  # grows while it is read
        for label, target in transducer.edges[state]:
            if transducer.labels[label].output:
                found.add((label, target))
            elif target not in seen:
                seen.add(target)
                states.append(target)
    return frozenset(found)


def with_joins(transducer: Transducer, start: Edge) -> list[Edge]:
    edges, seen = [start], {start}
    for _, state in edges:  # grows while it is read
        for edge in transducer.edges[state]:
            if transducer.labels[edge[0]].growth == Growth.JOINED and edge not in seen:
                seen.add(edge)
                edges.append(edge)
    return edges


def has_output_loop(transducer: Transducer) -> bool:
    """Whether patterns may be of any length. This finds the strong components as Kosaraju did."""
    edges = transducer.edges
    sources: list[list[int]] = [[] for _ in edges]
    finished, seen, path = [], {0}, [(0, iter(edges[0]))]
    while path:
        state, rest = path[-1]
        for _, target in rest:
            sources[target].append(state)
            if target not in seen:
                seen.add(target)
                path.append((target, iter(edges[target])))
                break
        else:
            finished.append(path.pop()[0])
    component: dict[int, int] = {}
    for first in reversed(finished):
        members = [first]
        for state in members:  # grows while it is read
            if state not in component:
                component[state] = first
                members += sources[state]
    return any(
        transducer.labels[label].output and component[target] == component[state]
        for state in finished
        for label, target in edges[state]
    )
