"""Recognises where an item can be inserted into a pattern, which allows pruning covered ones."""

from __future__ import annotations

from typing import NamedTuple

from desq._fst.gaps import OutputGap, is_insertion_closed
from desq._fst.transducer import Edge, Growth, Output, Transducer


class Insertions(NamedTuple):
    """Says that inserting an element anywhere after a pattern's head gives another pattern."""

    head: list[int]  # an arc for each element of the head
    arcs: list[int]  # the arcs of the later elements, which all output from the same union
    widening: list[int]  # the head's arcs whose element may be any set of items from that union
    generalizes: bool


class _FreeLoop(NamedTuple):
    """A head of a few elements, then a loop over one kind of element, all with unbounded gaps."""

    head: list[Edge]  # the edge that starts each element of the head
    edges: list[Edge]  # the loop's output edges; the first one starts an element


def find_insertions(
    transducer: Transducer, number: dict[Edge, int], gaps: dict[int, OutputGap | None]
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


def _free_loop(transducer: Transducer, gaps: dict[int, OutputGap | None]) -> _FreeLoop | None:
    """Matches shapes like `signup [.*(.)]+` and `(a) [.*(.)]+ .* b`. The head is never empty."""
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
    """Whether the edges all pick from the same union, and have the same continuation."""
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
    """Whether patterns may be of any length. Uses Kosaraju's strongly connected components."""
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
