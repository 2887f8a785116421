"""Recognises the tables that are a chain."""

from __future__ import annotations

from collections.abc import Iterable

from desq._fst.chain import (
    ALWAYS,
    ANY_GAP,
    LONGEST_SHORT_GAP,
    NEVER,
    NO_GAP,
    SAME_EVENT,
    Chain,
    Ending,
    Gap,
    State,
    Step,
)
from desq._fst.gaps import UNBOUNDED
from desq._fst.relation import Relation
from desq._fst.table import Table
from desq._fst.transducer import Growth, Output, Wait

_MAX_TESTS = 32  # each test costs a pass over the corpus, and a bit for each position
_FINAL = -1  # a pseudo-arc that stands for reaching a final state

_Arcs = frozenset[int]  # the arcs by which a state is entered; none for the initial state


class _NoChainError(Exception):
    pass


def find_chain(table: Table) -> Chain | None:
    try:
        return _ChainFinder(table).chain()
    except _NoChainError:
        return None


class _ChainFinder:
    def __init__(self, table: Table) -> None:
        self._table, self._labels = table, [table.labels[arc.label] for arc in table.arcs]
        moves = table.timing or table
        self._first, self._follow = moves.first, moves.follow
        self._within = table.timing.within if table.timing else None
        self._entries: list[_Arcs] = [frozenset()]
        self._index_of: dict[_Arcs, int] = {}
        self._endings: dict[int, Ending] = {}
        self._tests = 0

    def chain(self) -> Chain:
        states = [self._state(entry) for entry in self._entries]  # `_state` appends to `_entries`
        _check_loops(states)
        context, steps = [], states[0].steps
        while steps and not steps[0].label.output:
            context.append(steps[0])
            steps = states[steps[0].next].steps
        if not steps:
            raise _NoChainError
        chain = Chain(context, steps[0], _reachable(states, steps[0]), self._within)
        if chain.forks and any(state.needs_context for state in states if not state.steps):
            raise _NoChainError  # the last step could not tell which context to require
        return chain

    def _state(self, entry: _Arcs) -> State:
        accepting, gaps = self._branches(entry)
        has_output = any(self._labels[arc].output for arc in entry)
        ending = self._ending(accepting, gaps) if has_output else NEVER
        if self._table.joins:
            gaps |= dict.fromkeys(_related(self._table.joins[0], entry), SAME_EVENT)
        by_growth: dict[Growth, dict[int, Gap]] = {}
        for arc, gap in gaps.items():
            if self._labels[arc].output or self._table.arcs[arc].grows:
                by_growth.setdefault(self._labels[arc].growth, {})[arc] = gap
        steps = tuple(map(self._step, by_growth.values()))
        if Growth.CONSEQUENT in by_growth and not all(step.label.output for step in steps):
            raise _NoChainError  # a rule could match both with and without the uncaptured step
        self._count_tests(ending != ALWAYS)
        return State(ending, steps)

    def _step(self, gaps: dict[int, Gap]) -> Step:
        """One step for these arcs. They may differ only in whether they generalize."""
        widest = max(gaps, key=lambda arc: self._labels[arc].output)
        label = self._labels[widest]
        above = frozenset(arc for arc in gaps if self._labels[arc] == label)
        plain = label._replace(output=Output.ITEM)
        is_forced = label.output == Output.UP_TO_NAME and any(name[1] for name in label.names)
        for arc, gap in gaps.items():
            if gap != gaps[widest] or not (
                arc in above or (self._labels[arc] == plain and not is_forced)
            ):
                raise _NoChainError
        return Step(gaps[widest], label, widest, self._number(frozenset(gaps)), self._number(above))

    def _number(self, arcs: _Arcs) -> int:
        if arcs not in self._index_of:
            self._index_of[arcs] = len(self._entries)
            self._entries.append(arcs)
        return self._index_of[arcs]

    def _count_tests(self, count: int) -> None:
        self._tests += count
        if self._tests > _MAX_TESTS:
            raise _NoChainError

    def _ending(self, accepting: Gap | None, gaps: dict[int, Gap]) -> Ending:
        if accepting and not self._table.anchored_end:
            if not accepting.least:
                return ALWAYS
            accepting = Gap(accepting.least, UNBOUNDED)
        tests = tuple(
            (gap, arc, self._ending_after(arc))
            for arc, gap in gaps.items()
            if self._table.arcs[arc].may_accept and not self._labels[arc].output
        )
        if self._within and (accepting not in (None, NO_GAP) or bool(accepting) + len(tests) > 1):
            raise _NoChainError  # the search can only time a context that is one sequence of tests
        return ALWAYS if accepting == ANY_GAP else Ending(accepting, tests)

    def _ending_after(self, arc: int) -> Ending:
        if arc not in self._endings:
            self._count_tests(1)  # the limit also stops the recursion on a loop of tests
            self._endings[arc] = self._ending(*self._branches(frozenset([arc])))
        return self._endings[arc]

    def _branches(self, entry: _Arcs) -> tuple[Gap | None, dict[int, Gap]]:
        """Returns the gap before a final state, and the gap before each arc that can come next."""
        gaps = self._skips(entry)
        for arc in list(gaps):
            if arc != _FINAL and (wait := self._labels[arc].wait):
                later = self._after([arc])
                is_plain = entry and gaps.pop(arc) == NO_GAP and _FINAL not in later
                if not is_plain or any(at in gaps or not self._reads(at) for at in later):
                    raise _NoChainError
                gaps |= dict.fromkeys(later, _gap_of(wait))
        if not entry and self._table.timing:
            if self._table.timing.restarts:
                gaps = {arc: Gap(gap.least, UNBOUNDED) for arc, gap in gaps.items()}
            allowed = ANY_GAP if self._table.timing.restarts else NO_GAP
            if self._within and any(gap != allowed for gap in gaps.values()):
                raise _NoChainError  # the skipped events would count towards the span
        return gaps.pop(_FINAL, None), gaps

    def _reads(self, arc: int) -> bool:
        return not (self._table.arcs[arc].skips or self._labels[arc].wait)

    def _skips(self, entry: _Arcs) -> dict[int, Gap]:
        """After how many skipped events a run can take each arc that does not skip."""
        gaps: dict[int, Gap] = {}
        present, previous = self._after(entry) if entry else set(self._first), None
        for distance in range(LONGEST_SHORT_GAP + 3):
            skipping = [arc for arc in present if arc != _FINAL and self._table.arcs[arc].skips]
            for arc in present.difference(skipping):
                least, most, _ = gaps.get(arc, Gap(distance, distance - 1))
                if most != distance - 1:
                    raise _NoChainError
                gaps[arc] = Gap(least, UNBOUNDED if present == previous else distance)
            if not skipping or present == previous:
                return gaps
            present, previous = self._after(skipping), present
        raise _NoChainError

    def _after(self, arcs: Iterable[int]) -> set[int]:
        is_final = any(self._table.arcs[arc].final for arc in arcs)
        return _related(self._follow, arcs) | ({_FINAL} if is_final else set())


def _related(relation: Relation, arcs: Iterable[int]) -> set[int]:
    related: set[int] = set()
    for arc in arcs:
        related.update(relation.lists[relation.list_of[arc]])
        if relation.adjacent[arc]:
            related.add(arc + 1)
    return related


def _gap_of(wait: Wait) -> Gap:
    if wait.counts_events:
        return Gap(wait.least - 1, min(wait.most - 1, UNBOUNDED))
    return Gap(0, UNBOUNDED, wait)


def _check_loops(states: list[State]) -> None:
    """Rejects loops without an `ALWAYS` ending: only an automaton can tell which runs survive."""
    left = {index for index, state in enumerate(states) if state.ending != ALWAYS}
    while left:
        outside = {at for at in left if not any(step.targets & left for step in states[at].steps)}
        if not outside:
            raise _NoChainError
        left -= outside


def _reachable(states: list[State], first: Step) -> list[State]:
    """Empties the states that are only visited before the first output."""
    reached, pending = set(), list(first.targets)
    while pending:
        if (index := pending.pop()) not in reached:
            reached.add(index)
            pending += (target for step in states[index].steps for target in step.targets)
    return [state if at in reached else State(NEVER, ()) for at, state in enumerate(states)]
