"""Finds out from the automaton which events a match can depend on, so that the rest is not sent.

A *blank* is a placeholder item that replaces an event whose content does not matter. The *tied*
automaton is that of the expression with `^` before it, so it does not skip to the start of a match.
"""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable
from operator import or_
from typing import NamedTuple

from desq._fst import Table
from desq._fst.gaps import UNBOUNDED
from desq._fst.transducer import Growth, Label, Transducer

_MOST_STATES = 512  # For a larger automaton, rows of blanks are not shortened.
_LONGEST_ROW = 256

_Step = tuple[int, int, int]  # a state, the next state, and the number of events read between them


class Extent(NamedTuple):
    """How far a match reaches. Each number counts events, and may be `UNBOUNDED`."""

    anchored_start: bool
    context: int  # how many events before a run's first output can matter
    behind: list[int]  # for each arc, how many events a run can read before the arc's own
    ahead: list[int]  # for each arc, how many events a run can read after the arc's own
    most_blanks: int  # No run can tell a longer row of blanks from one of this length.


def extent_of(
    transducer: Transducer,
    tied: Transducer,
    tied_table: Table,
    anchored_start: bool,
    keeps_places: bool,
) -> Extent:
    """With `keeps_places`, no event that a run reads may be dropped, though it may be a blank."""
    steps = _steps(tied, lambda _: True)
    before = _longest_paths(len(tied.edges), steps)
    after = _longest_paths(len(tied.edges), [(to, state, n) for state, to, n in steps])
    behind = [max(before[arc.target] - 1, 0) for arc in tied_table.arcs]
    ahead = [after[arc.target] for arc in tied_table.arcs]
    if not (anchored_start or keeps_places) and _ignores_skipped_events(transducer):
        return Extent(anchored_start, 0, behind, ahead, 0)
    silent = _steps(tied, lambda label: not label.output)
    opening = _reached(silent)
    lengths = _longest_paths(len(tied.edges), [step for step in silent if step[0] in opening])
    most_blanks = UNBOUNDED if keeps_places else _most_blanks(tied)
    return Extent(anchored_start, max(lengths), behind, ahead, most_blanks)


def _steps(transducer: Transducer, is_wanted: Callable[[Label], bool]) -> list[_Step]:
    return [
        (state, target, UNBOUNDED if label.wait else int(label.growth != Growth.JOINED))
        for state, edges in enumerate(transducer.edges)
        for index, target in edges
        if is_wanted(label := transducer.labels[index])
        and not (target == state and label.growth == Growth.JOINED)
    ]


def _reached(steps: list[_Step]) -> set[int]:
    leaving: dict[int, list[int]] = {}
    for state, target, _ in steps:
        leaving.setdefault(state, []).append(target)
    reached, pending = {0}, [0]
    while pending:
        new = set(leaving.get(pending.pop(), ())) - reached
        reached |= new
        pending += new
    return reached


def _longest_paths(states: int, steps: list[_Step]) -> list[int]:
    """Returns the longest path into each state, which is unbounded on or after a cycle."""
    leaving: list[list[_Step]] = [[] for _ in range(states)]
    entering, lengths = [0] * states, [0] * states
    for step in steps:
        leaving[step[0]].append(step)
        entering[step[1]] += 1
    ready = [state for state in range(states) if not entering[state]]
    for state in ready:  # The list grows while it is read.
        for _, target, events in leaving[state]:
            lengths[target] = min(max(lengths[target], lengths[state] + events), UNBOUNDED)
            entering[target] -= 1
            if not entering[target]:
                ready.append(target)
    return [UNBOUNDED if left else length for left, length in zip(entering, lengths, strict=True)]


def _reads_blank(label: Label) -> bool:
    return not label.output and all(frozenset() in part.excluded for part in (label, *label.tests))


def _most_blanks(transducer: Transducer) -> int:
    """Returns the shortest row of blanks to which one more blank makes no difference."""
    if transducer.is_timed or len(transducer.edges) > _MOST_STATES:
        return UNBOUNDED
    skips = [
        [target for label, target in edges if _reads_blank(transducer.labels[label])]
        for edges in transducer.edges
    ]
    reached = [1 << state for state in range(len(skips))]
    for length in range(_LONGEST_ROW):
        further = [functools.reduce(or_, (reached[to] for to in row), 0) for row in skips]
        if further == reached and length:
            return length
        reached = further
    return UNBOUNDED


def _ignores_skipped_events(transducer: Transducer) -> bool:
    """Whether a run may skip any event anywhere, and never has to, as in `(.)[.*(.)]+`."""
    labels, final = transducer.labels, transducer.final
    moves = [
        {edge for edge in edges if labels[edge[0]].growth != Growth.JOINED}
        for edges in transducer.edges
    ]
    for state, leaving in enumerate(moves):
        silent = [(labels[label], target) for label, target in leaving if not labels[label].output]
        if leaving and not silent:
            return False
        for label, target in silent:
            if not label.is_wildcard or final[target] > final[state] or moves[target] != leaving:
                return False
    return not (transducer.anchored_end or transducer.is_timed)


def excluding(table: Table, blank: int) -> Table:
    """Returns a table in which a negated test such as `!a` does not match the blank."""

    def strict(label: Label) -> Label:
        label = label._replace(tests=frozenset(map(strict, label.tests)))
        if label.output:  # The blank is never frequent, so it is never output anyway.
            return label
        excluded = (names and names | {(blank, True)} for names in label.excluded)
        return label._replace(excluded=frozenset(excluded))

    return table._replace(labels=list(map(strict, table.labels)))


def takes_any_item(tied: Transducer) -> bool:
    """Whether nearly every event is of use, and every item can start a pattern."""
    return not tied.anchored_end and all(
        label.union.is_wildcard and not label.tests for label in tied.labels
    )


def has_at_most(patterns: int, transducer: Transducer, candidates: list[int]) -> bool:
    """Whether there are surely no more patterns than that. Runs that never accept count too."""

    @functools.cache
    def next_outputs(state: int) -> set[tuple[int, int]]:
        found, reached, pending = set(), {state}, [state]
        while pending:
            for label, target in transducer.edges[pending.pop()]:
                if transducer.labels[label].output:
                    found.add((label, target))
                elif target not in reached:
                    reached.add(target)
                    pending.append(target)
        return found

    ways = Counter({0: 1})
    for _ in transducer.edges:  # A pattern with more items than there are states needs a loop.
        longer: Counter[int] = Counter()
        for state, count in ways.items():
            for label, target in next_outputs(state):
                longer[target] += count * candidates[label]
        ways = +longer
        patterns -= ways.total()
        if patterns < 0 or not ways:
            break
    return patterns >= 0 and not ways
