"""Finds the corpus positions at which each step of a chain can match, and a match can end.

Throughout, None in place of a set of positions stands for all positions.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial, reduce
from operator import or_

from desq._fst.chain import ALWAYS, ANY_GAP, NEVER, Chain, Ending, Gap, Step
from desq._fst.transducer import Label
from desq._kernels.strategies.chain import Layout, Marker, Positions
from desq._mining.job import Job

_ARCS_PER_PASS = 8
_SPARSE = 1 / 32  # a denser set is too slow to shift one position at a time

Test = tuple[Gap, Positions | None]
"""A gap, and the positions after it from which the rest of the context matches."""


class Places:
    def __init__(self, chain: Chain, job: Job, layout: Layout) -> None:
        self._chain, self._layout, self._events = chain, layout, len(job.sequences.items)
        self._labels = [job.table.labels[arc.label] for arc in job.table.arcs]
        self._matches = self._mark(job)
        for label, skippable in self._matches.items():
            if label.wait:
                layout.set_skippable(label.wait, skippable)
        self._endings: dict[Ending, Positions | None] = {ALWAYS: None, NEVER: None}
        self._passing: dict[tuple[int, Ending], Positions] = {}
        self._useful: dict[int, Positions | None] = {}
        self._taking: dict[Step, Positions | None] = {}
        self.before: list[Test] = []  # with `;within`, the leading context, last test first
        self.firsts = _both(self._needed(chain.first), self._after_context())

    def viable(self, state: int, step: Step) -> Positions | None:
        """The positions from which a step can lead to a match, or None if no test is needed."""
        ending, steps = self._chain.states[state]
        is_only_way = ending == NEVER and len(steps) == 1 and step.gap.is_fixed
        return None if is_only_way and not self._chain.forks else self._needed(step)

    def ending(self, state: int) -> Positions | None:
        """Where a pattern in this state can accept."""
        return self._ends(self._chain.states[state].ending)

    def after(self, state: int) -> list[Test]:
        """With `;within`, the context that must follow a pattern in this state."""
        tests: list[Test] = []
        ending = self._chain.states[state].ending
        while self._chain.within and ending.tests:
            ((gap, arc, ending),) = ending.tests
            tests.append((gap, self._passes(arc, ending)))
        return tests

    def _mark(self, job: Job) -> dict[Label, Positions]:
        waits = [
            at for at, label in enumerate(self._labels) if label.wait and label.wait.has_without
        ]
        arcs = list(
            {self._labels[arc]: arc for arc in (*_tested_arcs(self._chain), *waits)}.values()
        )
        found = []
        for start in range(0, len(arcs), _ARCS_PER_PASS):
            marker = Marker(self._layout, job.fst, arcs[start : start + _ARCS_PER_PASS])
            job.pool.run(partial(marker.fill, shards=job.pool.size))
            found += marker.found
        return {self._labels[arc]: positions for arc, positions in zip(arcs, found, strict=True)}

    def _needed(self, step: Step) -> Positions | None:
        """The search itself skips infrequent items, so a wildcard alone needs no test."""
        is_free = step.label.matches_any_item and self._ahead(step) is None
        return None if is_free else self._takes(step)

    def _takes(self, step: Step) -> Positions | None:
        if step not in self._taking:
            self._taking[step] = _both(self._matches.get(step.label), self._ahead(step))
        return self._taking[step]

    def _ahead(self, step: Step) -> Positions | None:
        return reduce(_either, map(self._useful_in, step.targets))

    def _useful_in(self, state: int) -> Positions | None:
        """A superset of the positions from which a run in this state can complete a match."""
        ending, steps = self._chain.states[state]
        if ending != ALWAYS and state not in self._useful:
            ways = [] if (ends := self._ends(ending)) is None else [ends]
            for step in steps:
                taking = self._takes(step)
                assert taking is not None
                is_quick = step.gap.is_short or step.gap == ANY_GAP
                is_exact = is_quick or len(taking) < _SPARSE * self._events
                ways.append(taking.earlier(step.gap if is_exact else ANY_GAP))
            self._useful[state] = reduce(or_, ways) if ways else Positions(self._layout)
        return self._useful.get(state)

    def _after_context(self) -> Positions | None:
        reached = None
        for step in [*self._chain.context, self._chain.first]:
            if reached is not None:
                self.before[:0] = [(step.gap, reached)] if self._chain.within else []
                reached = reached.later(step.gap)
            elif (
                step.gap != ANY_GAP
            ):  # here the gap counts from the start, so it skips the sequence's first event too
                most = step.gap.most - (not step.gap.is_unbounded)
                reached = self._layout.firsts().later(Gap(step.gap.least - 1, most))
            if not step.label.output:
                reached = _both(reached, self._matches[step.label])
        return reached

    def _ends(self, ending: Ending) -> Positions | None:
        if ending not in self._endings:
            ways = [self._passes(arc, rest).earlier(gap) for gap, arc, rest in ending.tests]
            if gap := ending.gap:
                most = gap.most - (not gap.is_unbounded)
                ways.append(self._layout.lasts().earlier(Gap(gap.least - 1, most)))
            self._endings[ending] = reduce(or_, ways)
        return self._endings[ending]

    def _passes(self, arc: int, rest: Ending) -> Positions:
        if (arc, rest) not in self._passing:
            matches, ends = self._matches[self._labels[arc]], self._ends(rest)
            self._passing[arc, rest] = matches if ends is None else matches & ends
        return self._passing[arc, rest]


def _tested_arcs(chain: Chain) -> Iterator[int]:
    endings = [state.ending for state in chain.states]
    for ending in endings:  # grows while it is read
        for _, arc, rest in ending.tests:
            yield arc
            if rest not in endings:
                endings.append(rest)
    yield from (step.arc for step in chain.context)
    yield from (step.arc for step in chain.steps if not step.label.matches_any_item)
    # To look ahead from a pattern that cannot end yet, even a wildcard needs its frequent items.
    yield from (step.arc for end, steps in chain.states if end != ALWAYS for step in steps)


def _both(some: Positions | None, others: Positions | None) -> Positions | None:
    return others if some is None else some if others is None else some & others


def _either(some: Positions | None, others: Positions | None) -> Positions | None:
    return None if some is None or others is None else some | others
