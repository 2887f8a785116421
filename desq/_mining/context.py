"""Finds the events that an expression matched but did not capture, for a report's examples."""

from __future__ import annotations

import bisect
from collections.abc import Iterator
from typing import NamedTuple

from desq._arrays import ITEM_MASK, JOINED
from desq._fst import Automaton, Table
from desq._fst.transducer import Growth
from desq._kernels.automaton import Fst
from desq._mining.encoded import Encoded


class _Run(NamedTuple):
    state: int
    position: int  # the index of the next event
    done: int  # how many of the pattern's items have been output


class _Goal(NamedTuple):
    """One sequence, a pattern, and the position at which each of its items must be output."""

    events: Encoded
    items: list[int]
    positions: list[int]

    def first_after(self, event: int, ticks: int) -> int:
        """Returns the first event that is more than `ticks` later than `event`."""
        times = self.events.times
        if times is None:  # the wait has only a `without`
            return event + 1 if ticks < 0 else len(self.events.items)
        return bisect.bisect_right(times, int(times[event]) + ticks, event + 1, key=int)


class ContextFinder:
    def __init__(self, automaton: Automaton, table: Table, fst: Fst) -> None:
        self._transducer, self._fst = automaton._transducer, fst
        self._is_anchored = automaton._compiled.anchored_start
        self._arcs = {(arc.label, arc.target): index for index, arc in enumerate(table.arcs)}
        self._tests = {
            index
            for index, label in enumerate(table.labels)
            if not (label.output or label.is_wildcard or label.wait)
        }

    def context(self, events: Encoded, items: list[int], positions: list[int]) -> tuple[int, ...]:
        """Returns the uncaptured events tested by the accepting run that starts latest."""
        goal = _Goal(events, items, positions)
        # Shared by all starts: a run that failed also fails from an earlier start.
        reached_by: dict[_Run, tuple[_Run, int] | None] = {}
        starts = [0] if self._is_anchored else range(positions[0], -1, -1)
        for start in starts if self._tests else ():
            if run := self._accepting_run(goal, start, reached_by):
                tested = []
                while step := reached_by[run]:
                    run, label = step
                    tested += [run.position] * (label in self._tests)
                return tuple(reversed(tested))
        return ()

    def _accepting_run(
        self, goal: _Goal, start: int, reached_by: dict[_Run, tuple[_Run, int] | None]
    ) -> _Run | None:
        transducer, length = self._transducer, len(goal.events.items)
        limit = goal.first_after(start, transducer.within.most) if transducer.within else length
        runs = [_Run(0, start, 0)]
        reached_by[runs[0]] = None
        for run in runs:  # grows while it is read
            is_complete = run.done == len(goal.items) and transducer.final[run.state]
            if is_complete and (run.position == length or not transducer.anchored_end):
                return run
            for label, target in transducer.edges[run.state]:
                for later in self._moves(goal, run, label, target):
                    if later.position <= limit and later not in reached_by:
                        reached_by[later] = run, label
                        runs.append(later)
        return None

    def _moves(self, goal: _Goal, run: _Run, index: int, target: int) -> Iterator[_Run]:
        label, arc = self._transducer.labels[index], self._arcs[index, target]
        letters, (_, position, done) = goal.events.items, run
        is_pending = done < len(goal.items)
        stop = goal.positions[done] if is_pending else len(letters)
        if label.wait:
            if position:
                first = goal.first_after(position - 1, label.wait.least - 1)
                last = min(goal.first_after(position - 1, label.wait.most), stop + 1)
                if label.wait.has_without:
                    events = range(position, last)
                    barriers = (at for at in events if not self._fst.matches(arc, letters[at]))
                    last = next(barriers, last - 1) + 1
                yield from (_Run(target, at, done) for at in range(first, last))
        elif not label.output:
            if position < stop and self._fst.matches(arc, letters[position]):
                yield _Run(target, position + 1, done)
        elif is_pending and label.growth == _growth_of(goal.items[done]):
            is_there = position - (label.growth == Growth.JOINED) == stop
            if is_there and self._fst.matches(arc, letters[stop], goal.items[done] & ITEM_MASK):
                yield _Run(target, stop + 1, done + 1)


def _growth_of(item: int) -> Growth:
    return Growth.JOINED if item & JOINED else Growth.CONSEQUENT if item < 0 else Growth.ELEMENT
