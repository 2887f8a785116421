"""The searches for rules by occurrences, which count events rather than sequences.

The engine grows such a rule outwards from the counted event, so it cannot keep to a part's
prefixes. It mines all that the part has received, and the rules of other parts are then dropped.
Trimming never adds to a count, so a part finds no more rules than one machine does.
"""

from __future__ import annotations

from enum import Enum

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Dictionary
from desq._expression.tree import Item, Span
from desq._formats.raw.runs import offsets_of
from desq._kernels.base import Control
from desq._kernels.results import Shares
from desq._mining.encoded import Encoded
from desq._mining.miner import Found
from desq._mining.rules.events import AN_EVENT, EventCounter, backward_tree
from desq._mining.rules.sides import Parts, join_sides, split_sides
from desq.spark._plan import Plan
from desq.spark._routing import SPLIT, Form
from desq.spark._rows import Rows
from desq.spark._search import Question, Search

# It stands for the counted event. That may be a blank or infrequent, which no capture would match.
_AN_EVENT = AN_EVENT._replace(root=Item((), negated=True, generalize=False, span=Span(0, 0)))


class Counted(Enum):
    RULES = 0
    ANTECEDENTS = 1
    CONSEQUENTS = 2


class EventSearch(Search):
    def __init__(
        self, parts: Parts, counted: Counted, dictionary: Dictionary, form: Form, min_support: int
    ) -> None:
        first, between, last = parts
        leading = Question(_AN_EVENT, (between, last), marks_consequent=False)
        halves = Question(backward_tree(first)), leading
        # Each of these has a run for every counted event, which decides what a part is sent.
        routed = {
            Counted.RULES: Question(first, (between, last)),
            Counted.ANTECEDENTS: Question(first),
            Counted.CONSEQUENTS: leading._replace(first=_AN_EVENT._replace(anchored_start=False)),
        }[counted]
        super().__init__(
            routed._replace(needs_whole_runs=True), dictionary, form, min_support, halves
        )
        self._counted = counted

    @property
    def takes_any_item(self) -> bool:
        """A part that got all sequences in full would do all of the work."""
        return False

    def has_at_most(self, patterns: int) -> bool:
        """A side can be counted only for given patterns."""
        return self._counted == Counted.RULES and super().has_at_most(patterns)

    def mine(
        self, sequences: Encoded, plan: Plan, part: int, top_k: int | None, memory: int
    ) -> Found:
        rows = Rows.of(self._rules(sequences, self.min_support, memory))
        owners = Shares(plan, part, Control(memory)).owners_of(rows.items, rows.offsets)
        return rows.where(owners == part).found

    def count(self, chunk: Encoded, plan: Plan, memory: int) -> Found:
        if plan.counts_all:
            return self._rules(chunk, 1, memory)
        patterns = self._split_prefixes(plan)
        rows = Rows(*patterns, (self.supports_of(patterns, chunk, 1, memory),))
        return rows.where(rows.numbers[0] > 0).found

    def supports_of(
        self, patterns: tuple[Ids, Offsets], sequences: Encoded, least: int, memory: int
    ) -> Counts:
        counter = self._counter(sequences, memory)
        if self._counted == Counted.ANTECEDENTS:
            return counter.antecedent_supports(patterns)
        if self._counted == Counted.CONSEQUENTS:
            return counter.consequent_supports(patterns)
        unknown = np.zeros(len(patterns[1]) - 1, np.int64)
        return counter.rule_supports(*split_sides(Found(*patterns, unknown)))

    def _rules(self, sequences: Encoded, least: int, memory: int) -> Found:
        xs, ys, supports = self._counter(sequences, memory).rules(least)
        return Found(*join_sides(xs, ys), supports)

    def _counter(self, sequences: Encoded, memory: int) -> EventCounter:
        return EventCounter(*(self._miner_of(t, sequences, memory) for t in self._other_tables))

    def _split_prefixes(self, plan: Plan) -> tuple[Ids, Offsets]:
        """A prefix of a rule is left out if it has not reached the consequent."""
        prefixes: list[list[int]] = [[]]
        for node in np.flatnonzero(plan.owners == SPLIT)[1:]:  # These are the first nodes.
            prefixes.append([*prefixes[plan.parents[node]], plan.items[node]])
        kept = [items for items in prefixes[1:] if self._counted != Counted.RULES or min(items) < 0]
        items = np.array([item for prefix in kept for item in prefix], np.int32)
        return items, offsets_of(np.array(list(map(len, kept))))
