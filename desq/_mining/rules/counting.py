"""The three counts of a rule: its own support, and that of each side alone."""

from __future__ import annotations

from abc import ABC, abstractmethod

from desq._arrays import Counts
from desq._corpus import Corpus
from desq._expression.tree import Expression, Item, Span
from desq._fst import Table
from desq._fst.states import Skip, states_of
from desq._fst.transducer import Growth
from desq._mining import tuning
from desq._mining.arguments import RunOptions
from desq._mining.fitting import rule_automaton_for
from desq._mining.rules.events import EventCounter
from desq._mining.rules.mining import RuleMiner
from desq._mining.rules.sides import Flat, Parts, concatenated
from desq._mining.rules.table import PairCounts, count_pairs

_SHORT_GAP = 8  # up to so many events, reading a gap again for each occurrence costs little
_DOT = Item((), negated=True, generalize=False, span=Span(0, 1))
_ANY_EVENT = Expression(".", _DOT, anchored_start=False, anchored_end=False)


class Counting(ABC):
    @abstractmethod
    def rules(self) -> tuple[Flat, Flat, Counts]:
        """The antecedents, consequents and supports of the frequent rules."""

    @abstractmethod
    def sides(self, xs: Flat, ys: Flat) -> tuple[Counts, Counts | None]:
        """The antecedents' supports, and those of the consequents if they cost nothing more."""

    @abstractmethod
    def consequents(self, ys: Flat) -> Counts: ...


class BySequences(Counting):
    def __init__(self, parts: Parts, corpus: Corpus, options: RunOptions, min_support: int) -> None:
        self._parts, self._miner = parts, RuleMiner(corpus, options, min_support)

    def rules(self) -> tuple[Flat, Flat, Counts]:
        return self._miner.rules(self._parts)

    def sides(self, xs: Flat, ys: Flat) -> tuple[Counts, Counts | None]:
        first, _, last = self._parts
        if first != last:
            return self._miner.supports(xs, first), None
        both, count = self._miner.supports(concatenated(xs, ys), first), len(xs[1]) - 1
        return both[:count], both[count:]

    def consequents(self, ys: Flat) -> Counts:
        return self._miner.supports(ys, self._parts[2])


def by_events(parts: Parts, corpus: Corpus, options: RunOptions, min_support: int) -> Counting:
    counter = EventCounter.of(parts, corpus, options)
    if tuning.is_on("rule table") and (pairs := count_pairs(counter.backward, counter.forward)):
        return _FromTable(pairs, min_support)
    return _BySearch(parts, counter, RuleMiner(corpus, options, min_support, occurrences=True))


class _FromTable(Counting):
    def __init__(self, pairs: PairCounts, min_support: int) -> None:
        self._pairs, self._min_support = pairs, min_support

    def rules(self) -> tuple[Flat, Flat, Counts]:
        return self._pairs.rules(self._min_support)

    def sides(self, xs: Flat, ys: Flat) -> tuple[Counts, Counts | None]:
        return self._pairs.supports_of_antecedents(xs), None

    def consequents(self, ys: Flat) -> Counts:
        return self._pairs.consequent_supports[ys[0]]


class _BySearch(Counting):
    """The event search counts any rule. But where an antecedent's pattern fixes the distance from
    its first output to its end, `mine` finds the same counts, and with short gaps it is faster.
    """

    def __init__(self, parts: Parts, counter: EventCounter, miner: RuleMiner) -> None:
        self._parts, self._counter, self._miner = parts, counter, miner
        backward, forward = self._counter.backward.table, self._counter.forward.table
        skips, is_on = _skips_between_outputs(forward), tuning.is_on("rigid antecedents")
        self._is_rigid = is_on and is_rigid(backward)
        self._is_short = all(skip and skip.most <= _SHORT_GAP for skip in skips)
        self._is_gap_fixed = is_on and all(skip and skip.least == skip.most for skip in skips)

    def rules(self) -> tuple[Flat, Flat, Counts]:
        if self._is_rigid and self._is_short:
            return self._miner.rules(self._parts)
        return self._counter.rules(self._miner.min_support)

    def sides(self, xs: Flat, ys: Flat) -> tuple[Counts, Counts | None]:
        if self._is_rigid:
            return self._miner.supports(xs, self._parts[0]), None
        return self._counter.antecedent_supports(xs), None

    def consequents(self, ys: Flat) -> Counts:
        if not self._is_gap_fixed:
            return self._counter.consequent_supports(ys)
        parts = _ANY_EVENT, *self._parts[1:]
        return self._miner.supports_under(ys, rule_automaton_for(parts, self._miner.corpus, False))


def _skips_between_outputs(table: Table) -> set[Skip | None]:
    """What lies between one element and the next. None stands for anything more complex."""
    states = states_of(table)
    outputs = (arc for arc in table.arcs if table.labels[arc.label].output)
    hops = (states[arc.target].hop for arc in outputs if Growth.ELEMENT in arc.hops)
    return {hop[0] if hop else None for hop in hops}


def is_rigid(backward: Table) -> bool:
    """Whether the antecedent ends with an output, and its outputs lie at fixed distances."""
    opening, skips = states_of(backward)[-1].hop, _skips_between_outputs(backward)
    return (
        opening is not None
        and opening[0].most == 0
        and all(skip and skip.least == skip.most for skip in skips)
        and (len(skips) < 2 or not backward.joins)  # one set might lead to several states
    )
