"""Finds how every match starts and how long it can be, so that the prefilter can skip input."""

from __future__ import annotations

from typing import NamedTuple

from desq._fst.gaps import UNBOUNDED
from desq._fst.transducer import Edge, Growth, Label, Output, Transducer, wildcard
from desq._lazy_attribute import lazy_attribute

_MOST_TESTS = 8  # the kernel stores an item's test results in one byte
_MOST_MOVES = 32
_WORK_BUDGET = 20_000  # transitions visited before a match's length is taken as unbounded
_ANYTHING = 0  # the accepting node, after which any events may follow

Move = tuple[int, int, int]
"""A node, the index of a test that the next event must pass, and the node that this leads to."""


class Openings:
    """A small automaton that accepts a prefix of every match. It starts at its last node.

    A node's moves are adjacent in `moves`. They lead to earlier nodes, except that a node's last
    move may be a self-loop. Few searches need it, so it is worked out when it is first read.
    """

    def __init__(self, searching: Transducer | None, arc_with: dict[Label, int]) -> None:
        """`searching` is None for an expression with `^`. `arc_with` has an arc for each label."""
        self._searching, self._arc_with = searching, arc_with

    @property
    def tests(self) -> list[list[int]]:
        """An event passes a test if it matches one of that test's arcs."""
        arc_with = self._arc_with
        return [[arc_with[x] for x in test if x in arc_with] for test in self._found.tests]

    @property
    def moves(self) -> list[Move]:
        return self._found.moves

    @property
    def longest_match(self) -> int:
        return self._found.longest

    @lazy_attribute
    def _found(self) -> _Found:
        return _ANYWHERE if self._searching is None else _find(self._searching)


class _Found(NamedTuple):
    tests: list[set[Label]]
    moves: list[Move]
    longest: int


_ANYWHERE = _Found([], [], UNBOUNDED)


def _find(searching: Transducer) -> _Found:
    """Times are ignored, and a wait ends the openings."""
    if searching.restarts:
        searching = _with_prefix_loop(searching)
    if _has_wait(searching, searching.edges[0]):
        return _ANYWHERE
    layers, longest = _layers(searching)
    if (
        len(searching.edges) < searching.transitions <= _MOST_MOVES  # it branches
        and len(searching.labels) <= _MOST_TESTS
        and Growth.JOINED not in searching.growths
    ):
        return _Found(*_by_state(searching), longest)
    last = len(layers) - 1
    return _Found(layers, [(at + 1, last - at, at) for at in range(last + 1)], longest)


def _with_prefix_loop(transducer: Transducer) -> Transducer:
    """Makes state 0 loop to skip a prefix, as it does where time does not matter."""
    labels = list(dict.fromkeys([*transducer.labels, wildcard(Output.NOTHING)]))
    edges = [[(label, target + 1) for label, target in out] for out in transducer.edges]
    first = [(labels.index(wildcard(Output.NOTHING)), 0), *edges[0]]
    final = [transducer.final[0], *transducer.final]
    return transducer._replace(labels=labels, edges=[first, *edges], final=final)


def _has_wait(transducer: Transducer, edges: list[Edge]) -> bool:
    return any(transducer.labels[label].wait for label, _ in edges)


def _by_state(searching: Transducer) -> tuple[list[set[Label]], list[Move]]:
    """The transducer itself, cut off at final states, at `.*` and at any loop but a simple one."""
    test_of: dict[int, int] = {}
    node_of: dict[int, int] = {}
    moves: list[Move] = []

    def visit(state: int, edges: list[Edge]) -> None:
        node_of[state] = _ANYTHING
        for _, target in edges:
            if target not in node_of and not is_free(target):
                visit(target, searching.edges[target])
        node = moves[-1][0] + 1 if moves else 1
        loops = [edge for edge in edges if edge[1] == state]
        if len(loops) == 1:  # the kernel supports only one self-loop for each node
            node_of[state], edges = node, [edge for edge in edges if edge[1] != state] + loops
        for label, target in edges:
            test = test_of.setdefault(label, len(test_of))
            moves.append((node, test, node_of.get(target, _ANYTHING)))
        node_of[state] = node

    def is_free(state: int) -> bool:
        edges = searching.edges[state]
        return searching.final[state] or (skip, state) in edges or _has_wait(searching, edges)

    skip = next(label for label, target in searching.edges[0] if target == 0)
    visit(0, [edge for edge in searching.edges[0] if edge[1] != 0])
    return [{searching.labels[label]} for label in test_of], moves


def _layers(searching: Transducer) -> tuple[list[set[Label]], int]:
    """Returns the possible labels at each position that all matches have, and the longest match."""
    layers: list[set[Label]] = []
    edges = [edge for edge in searching.edges[0] if edge[1] != 0]
    length, budget, may_have_ended = 0, _WORK_BUDGET, False
    seen: set[frozenset[int]] = set()
    while edges:
        if _has_wait(searching, edges):
            return layers, UNBOUNDED
        if not may_have_ended and length < _MOST_TESTS:
            layers.append({searching.labels[label] for label, _ in edges})
        states = _after_joins(searching, {target for _, target in edges})
        budget -= len(edges)
        if states in seen or budget < 0:
            return layers, UNBOUNDED
        seen.add(states)
        length += 1
        may_have_ended |= any(searching.final[state] for state in states)
        edges = [
            edge
            for state in states
            for edge in searching.edges[state]
            if searching.labels[edge[0]].growth != Growth.JOINED
        ]
    return layers, UNBOUNDED if searching.anchored_end else length


def _after_joins(transducer: Transducer, states: set[int]) -> frozenset[int]:
    pending = list(states)
    while pending:
        for label, target in transducer.edges[pending.pop()]:
            if transducer.labels[label].growth == Growth.JOINED and target not in states:
                states.add(target)
                pending.append(target)
    return frozenset(states)
