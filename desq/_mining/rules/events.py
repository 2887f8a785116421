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
from desq._fst.states import may_output, skip_of, states_of
from desq._kernels.automaton import Fst
from desq._kernels.base import Trie
from desq._kernels.driver import Stack
from desq._kernels.results import join_results
from desq._kernels.rules import EventSearch, Side, Starts
from desq._lazy_attribute import lazy_attribute
from desq._mining import driver, explain
from desq._mining.arguments import INT64_MAX, RunOptions
from desq._mining.binding import Binding
from desq._mining.first_pass import MAX_NUMBERED_POSITIONS
from desq._mining.fitting import automaton_for, rule_automaton_for
from desq._mining.miner import Found, Miner
from desq._mining.rules.backwards import reversed_patterns, reversed_sequences, reversed_tree
from desq._mining.rules.sides import Flat, Parts, join_sides, split_sides
from desq._mining.thread_pool import ThreadPool

AN_EVENT = parse("^(.)")  # in place of the antecedent, it stands for the event that is counted
_LONG_PATTERN = 4  # from so many items on, the runs that cannot end may far outnumber the others


def backward_tree(antecedent: Expression) -> Expression:
    """Reads the antecedent from the event that it consumes last."""
    return reversed_tree(antecedent._replace(anchored_end=True))


class _Half(NamedTuple):
    miner: Miner
    has_lead: bool  # its automaton starts with `AN_EVENT`

    @property
    def has_long_patterns(self) -> bool:
        table = self.miner.table
        return may_output(table, states_of(table), _LONG_PATTERN + self.has_lead)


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
    items = len(miner.dictionary)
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
            side, other = _side(halves[0], job.fst, pool, is_risky), None
            if len(halves) > 1:
                second = halves[1].miner
                binding = Binding(second.table, second.dictionary, second.sequences)
                other = _side(halves[1], binding.fst(job.frequent, pool.control), pool, is_risky)
            shared = side, other, Starts(side, other), miner.sequences.cuts(pool.size), items
            searches = [
                EventSearch(Stack(job.ranking, job.fst, False), *shared, lists_events)
                for _ in range(pool.size)
            ]
            parts = driver.search(job, searches)
            events += [search.events() for search in searches]
        found = Found(*join_results(parts))
    return _Answer(found, nodes, supports, np.concatenate(events, dtype=np.int64))


def bound_side(miner: Miner, fst: Fst, has_lead: bool, has_marks: bool) -> Side:
    skips = [skip_of(miner.table, arc) for arc in range(len(miner.table.arcs))]
    return Side(
        fst, miner.table, states_of(miner.table), skips, miner.sequences, has_lead, has_marks
    )


def _side(half: _Half, fst: Fst, pool: ThreadPool, is_risky: bool) -> Side:
    """If the search `is_risky`, it must not follow a run that the sequence's end will cut off."""
    table, sequences = half.miner.table, half.miner.sequences
    has_tests = not all(label.matches_any_item or label.wait for label in table.labels)
    side = bound_side(half.miner, fst, half.has_lead, is_risky or has_tests or table.anchored_end)
    cuts = sequences.cuts(pool.size)
    pool.begin("marking", 1)
    pool.run(lambda shard: side.mark(cuts[shard], cuts[shard + 1]))
    return side
