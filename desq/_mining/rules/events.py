"""Counts the events that end an antecedent, that lead to a consequent, or that do both.

Each of these counts is a sum over the sequences, so parts of a corpus can be counted apart.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from desq._arrays import Counts, Offsets
from desq._corpus import Corpus
from desq._errors import DataError
from desq._expression import parse
from desq._expression.tree import Expression
from desq._fst.states import states_of
from desq._kernels.automaton import Fst
from desq._kernels.base import Trie
from desq._kernels.results import join_results
from desq._kernels.rules import Side
from desq._lazy_attribute import lazy_attribute
from desq._mining import driver, explain
from desq._mining.arguments import INT64_MAX, RunOptions
from desq._mining.binding import Binding
from desq._mining.first_pass import MAX_NUMBERED_POSITIONS
from desq._mining.fitting import automaton_for, rule_automaton_for
from desq._mining.miner import Found, Miner
from desq._mining.rules.backwards import reversed_patterns, reversed_sequences, reversed_tree
from desq._mining.rules.sides import Flat, Parts, join_sides, split_sides
from desq._mining.strategies.events import has_long_patterns, marked_side, new_searches
from desq._mining.thread_pool import ThreadPool

AN_EVENT = parse("^(.)")  # in place of the antecedent, it stands for the event that is counted


def backward_tree(antecedent: Expression) -> Expression:
    """Reads the antecedent from the event that it consumes last."""
    return reversed_tree(antecedent._replace(anchored_end=True))


class _Half(NamedTuple):
    miner: Miner
    has_lead: bool  # its automaton starts with `AN_EVENT`

    @property
    def has_long_patterns(self) -> bool:
        return has_long_patterns(self.miner.table, states_of(self.miner.table), self.has_lead)

    def side(self, fst: Fst, pool: ThreadPool, is_risky: bool) -> Side:
        table, sequences = self.miner.table, self.miner.sequences
        return marked_side(fst, table, states_of(table), sequences, self.has_lead, is_risky, pool)


class _Answer(NamedTuple):
    found: Found  # empty if patterns were given
    nodes: Offsets  # of the given patterns in their trie
    supports: Counts  # by node
    events: Offsets  # if asked for: rows of a node, and an event that it counts


class EventCounter:
    """`backward` has the automaton of `backward_tree`, and `forward` that of the rule with
    `AN_EVENT` as its antecedent, unmarked. Both have the same sequences, in their usual order.
    """

    def __init__(self, backward: Miner, forward: Miner) -> None:
        sequences = forward.sequences
        if len(sequences.items) + len(sequences.offsets) > MAX_NUMBERED_POSITIONS:
            raise DataError(f"rules by occurrences take up to {MAX_NUMBERED_POSITIONS:,} events")
        self.backward, self.forward = backward, forward
        self._after = _Half(forward, True)

    @lazy_attribute
    def _before(self) -> _Half:
        sequences = reversed_sequences(self.backward.sequences)
        return _Half(self.backward._replace(sequences=sequences), False)

    @classmethod
    def of(cls, parts: Parts, corpus: Corpus, options: RunOptions) -> EventCounter:
        backward = automaton_for(backward_tree(parts[0]), corpus)
        forward = rule_automaton_for((AN_EVENT, *parts[1:]), corpus, marks_consequent=False)
        return cls(Miner.of(backward, corpus, options), Miner.of(forward, corpus, options))

    def rules(self, min_support: int) -> tuple[Flat, Flat, Counts]:
        found = _search([self._before, self._after], min_support).found
        xs, ys = split_sides(found)
        return reversed_patterns(xs), ys, found.supports

    def rule_supports(self, xs: Flat, ys: Flat) -> Counts:
        return _supports([self._before, self._after], join_sides(reversed_patterns(xs), ys))

    def antecedent_supports(self, xs: Flat) -> Counts:
        return _supports([self._before], reversed_patterns(xs))

    def consequent_supports(self, ys: Flat) -> Counts:
        return _supports([self._after], ys)

    def events(self, xs: Flat, ys: Flat) -> tuple[Offsets, Offsets]:
        """Each of these distinct rules with each event that it counts, by rule and then by event.

        Weights play no part.
        """
        halves = [
            _Half(miner._replace(sequences=miner.sequences._replace(weights=None)), has_lead)
            for miner, has_lead in (self._before, self._after)
        ]
        answer = _search(halves, 1, join_sides(reversed_patterns(xs), ys), lists_events=True)
        row_of = np.zeros(len(answer.supports), np.int64)
        row_of[answer.nodes] = np.arange(len(answer.nodes))
        pairs = answer.events[np.isin(answer.events[:, 0], answer.nodes)]
        rows = row_of[pairs[:, 0]]
        order = np.argsort(rows, kind="stable")
        return rows[order], pairs[order, 1]


def counted_events(
    corpus: Corpus, parts: Parts, xs: Flat, ys: Flat, options: RunOptions
) -> tuple[Offsets, Offsets]:
    """`EventCounter.events`, as indices among all events of the corpus."""
    return EventCounter.of(parts, corpus, options).events(xs, ys)


def _supports(halves: Sequence[_Half], patterns: Flat) -> Counts:
    answer = _search(halves, 1, patterns)
    return answer.supports[answer.nodes]


def _search(
    halves: Sequence[_Half], min_support: int, given: Flat | None = None, lists_events: bool = False
) -> _Answer:
    """Finds the patterns with `min_support`, or else counts the `given` ones."""
    miner = halves[0].miner._replace(occurrences=True)
    events = [np.zeros((0, 2), np.uint32)]
    with miner.pool(miner.memory_limit) as pool:
        guide = Trie(pool.control)
        nodes = np.zeros(0, np.int64) if given is None else guide.insert(*given)
        supports, parts = np.zeros(len(guide), np.int64), []
        is_hopeless = min_support > INT64_MAX or (given is not None and not len(nodes))
        if not is_hopeless and (job := miner.job(pool, min_support)):
            explain.note("  event search: both sides grow outwards from the events that count")
            if given is not None:
                job.ranking.follow(guide, supports)
            is_risky = any(half.has_long_patterns for half in halves)
            side, other = halves[0].side(job.fst, pool, is_risky), None
            if len(halves) > 1:
                second = halves[1].miner
                binding = Binding(second.table, second.dictionary, second.sequences)
                other = halves[1].side(binding.fst(job.frequent, pool.control), pool, is_risky)
            searches = new_searches(job, side, other, lists_events)
            parts = driver.search(job, searches)
            events += [search.events() for search in searches]
        found = Found(*join_results(parts))
    return _Answer(found, nodes, supports, np.concatenate(events, dtype=np.int64))
