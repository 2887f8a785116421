"""Binds a chain to a corpus: where each step can be part of a match, and where a match can end."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial, reduce
from itertools import accumulate
from operator import or_

from desq._fst import Table
from desq._fst.chain import ALWAYS, NEVER, Chain, Ending, State
from desq._fst.gaps import UNBOUNDED
from desq._fst.transducer import Output, wildcard
from desq._kernels.automaton.fst import Fst
from desq._kernels.chain.extensions import BoundChain
from desq._kernels.chain.padded import PaddedCopy
from desq._kernels.chain.positions import Layout, Marker, Positions
from desq._mining import tuning
from desq._mining.thread_pool import ThreadPool

_ARCS_PER_PASS = 8

# For each state, where it accepts and where its step leads on to a match.
_Sets = tuple[list[Positions | None], list[Positions | None]]


def mark(arcs: list[int | None], layout: Layout, fst: Fst, pool: ThreadPool) -> list[Positions]:
    """Where each arc matches. None stands for the items that have descendants."""
    found = []
    for start in range(0, len(arcs), _ARCS_PER_PASS):
        marker = Marker(layout, fst, arcs[start : start + _ARCS_PER_PASS], tuning.current())
        pool.run(partial(marker.fill, shards=pool.size))
        found += marker.found
    return found


class Matches:
    """Where the labels of some chains match. One pass finds all, once the first is needed."""

    def __init__(
        self, chains: list[Chain], table: Table, fst: Fst, layout: Layout, pool: ThreadPool
    ) -> None:
        self._chains, self._table, self._fst, self._pool = chains, table, fst, pool
        self.layout = layout

    @cached_property
    def _by_label(self) -> dict[int, Positions]:
        tested = (arc for chain in self._chains for arc in _tested_arcs(chain))
        arc_with = {self._table.arcs[arc].label: arc for arc in tested}
        found = mark([*arc_with.values()], self.layout, self._fst, self._pool)
        return dict(zip(arc_with, found, strict=True))

    def of(self, arc: int) -> Positions | None:
        return self._by_label.get(self._table.arcs[arc].label)


class Places:
    """Finds the sets of positions only once they are needed: a padded copy may do without.

    Parallel chains differ only in where they start and how long they are, so one stands for all.
    """

    def __init__(self, parallel: list[Chain], matches: Matches) -> None:
        self.layout, self._matches, self._parallel = matches.layout, matches, parallel
        self.chain = parallel[0] if self.is_alone else _merged(parallel)

    @cached_property
    def _sets(self) -> _Sets:
        if not self.is_alone:
            sets = _parallel_sets(self._parallel, self._matches)
        else:
            binder = _Binder(self.chain, self._matches)
            sets = binder.endings, binder.viable()
        self.layout.release_spare_sets()
        return sets

    @property
    def is_alone(self) -> bool:
        """If not, only the sets of positions tell where the chain matches."""
        return len(self._parallel) == 1

    @property
    def firsts(self) -> Positions | None:
        """Where a pattern can start. None is anywhere."""
        is_free = self.is_alone and self.chain.has_only_wildcards and not self.chain.has_context
        return None if is_free else self._sets[1][0]

    def count_firsts(self) -> int:
        return self.layout.size if self.firsts is None else len(self.firsts)

    def bound(self, fst: Fst, occurrences: bool, copy: PaddedCopy | None = None) -> BoundChain:
        chain = self.chain
        if copy and (chain.ends_anywhere or chain.has_one_length):
            anywhere: list[Positions | None] = [None] * len(chain.states)
            sets = anywhere, [self.firsts, *anywhere[1:]]
        else:
            sets = self._sets
        bound = BoundChain(self.layout, fst, occurrences, copy)
        for state, ending, viable in zip(chain.states, *sets, strict=True):
            bound.add_state(state.step, state.ending != NEVER, chain.goes_on(state), ending, viable)
        return bound

    def growing_firsts(self) -> Positions | None:
        """Where a pattern of one item can also grow, if that is cheap to know."""
        (_, first), (ending, second), *_ = self.chain.states
        if not (self.is_alone and first and second and ending == ALWAYS) or self.chain.forks:
            return None
        if (seconds := self._sets[1][1]) is None:
            return None
        return _both(self.firsts, seconds.earlier(second.least + 1, second.most + 1))


def _merged(chains: list[Chain]) -> Chain:
    """The longest, with wildcards for labels, which accepts wherever one of them ends."""
    lengths, anything = {chain.length for chain in chains}, wildcard(Output.ITEM)
    states = [
        State(ALWAYS if length in lengths else NEVER, step and step._replace(label=anything))
        for length, (_, step) in enumerate(chains[0].states)
    ]
    return Chain([], states)


def _parallel_sets(chains: list[Chain], matches: Matches) -> _Sets:
    starts: dict[int, Positions | None] = {}  # by length, falling
    for chain in chains:
        firsts = _Binder(chain, matches).viable()[0]
        starts[chain.length] = _either(starts.get(chain.length, firsts), firsts)
    distances = [0, *accumulate(step.least + 1 for step in chains[0].steps[1:])]

    def at_step(index: int, firsts: Positions | None) -> Positions | None:
        return None if firsts is None else firsts.later(distances[index], distances[index])

    endings: list[Positions | None] = [None] * len(chains[0].states)
    viable = endings.copy()
    (_, longer), *shorter = starts.items()
    for length, firsts in shorter:
        endings[length], viable[length] = at_step(length - 1, firsts), at_step(length, longer)
        longer = _either(longer, firsts)
    viable[0] = longer
    return endings, viable


def _tested_arcs(chain: Chain) -> Iterator[int]:
    """The search itself skips infrequent items, so `(.)` only needs a test to look ahead."""
    endings = [state.ending for state in chain.states]
    for ending in endings:  # grows while it is read
        for _, arc, rest in ending.tests:
            yield arc
            if rest not in endings:
                endings.append(rest)
    yield from (step.arc for step in chain.context)
    for index, (ending, step) in enumerate(chain.states):
        if step and (not step.label.is_wildcard or (index and ending != ALWAYS)):
            yield step.arc


def _both(some: Positions | None, others: Positions | None) -> Positions | None:
    """Here and below, None stands for all positions."""
    return others if some is None else some if others is None else some & others


def _either(some: Positions | None, others: Positions | None) -> Positions | None:
    return None if some is None or others is None else some | others


class _Binder:
    def __init__(self, chain: Chain, matches: Matches) -> None:
        self._chain, self._layout, self._matching = chain, matches.layout, matches.of
        self._ending_positions: dict[Ending, Positions | None] = {ALWAYS: None, NEVER: None}
        self.endings = [self._ends(state.ending) for state in chain.states]

    def viable(self) -> list[Positions | None]:
        """For each state, where its step leads on to a match. None if that needs no test."""
        states, forks = self._chain.states, self._chain.forks
        viable: list[Positions | None] = [None] * len(states)
        useful: list[Positions | None] = [None] * len(states)  # where it pays to be in a state
        for index, (ending, step) in reversed(list(enumerate(states))):
            ways = [] if (ends := self.endings[index]) is None else [ends]
            if step:
                ahead, other = useful[step.next], useful[step.next_by_ancestor]
                if ahead is not other:
                    ahead = _either(ahead, other)
                matching = _both(self._matching(step.arc), ahead)
                if not forks:  # no other state leads there, so its memory can serve again
                    useful[step.next] = None
                is_certain = index and ending == NEVER and step.least == step.most and not forks
                if not is_certain and (ahead is not None or not step.label.is_wildcard):
                    viable[index] = matching
                if index and ending != ALWAYS:
                    assert matching is not None
                    ways.append(matching.earlier(step.least + 1, step.most + 1))
                del ahead, other, matching
            if index and ending != ALWAYS:
                useful[index] = reduce(or_, ways) if ways else Positions(self._layout)
        viable[0] = _both(viable[0], self._after_context())
        return viable

    def _after_context(self) -> Positions | None:
        reached = None
        for index, step in enumerate([*self._chain.context, self._chain.steps[0]]):
            if reached is not None:
                reached = reached.later(step.least + 1, step.most + 1)
            elif (step.least, step.most) != (0, UNBOUNDED):
                reached = self._layout.firsts().later(step.least, step.most)
            if index < len(self._chain.context):
                reached = _both(reached, self._matching(step.arc))
        return reached

    def _ends(self, ending: Ending) -> Positions | None:
        if ending not in self._ending_positions:
            ways = [self._layout.lasts().earlier(*ending.gap)] if ending.gap else []
            for gap, arc, rest in ending.tests:
                passing = _both(self._matching(arc), self._ends(rest))
                assert passing is not None
                ways.append(passing.earlier(gap.least + 1, gap.most + 1))
            self._ending_positions[ending] = reduce(or_, ways)
        return self._ending_positions[ending]
