"""Runs the mining engine on one chunk or part of a distributed search. It does not use Spark.

A *chunk* is some of the input's sequences. A *part* is the share of the patterns that one task
mines.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import CorpusView, Dictionary
from desq._corpus.times import Times
from desq._expression.event_tests import ANY_ITEM, Conditions, PlainNames
from desq._expression.tree import Expression
from desq._fst import Automaton, Table
from desq._fst.atoms import Marking
from desq._fst.gaps import UNBOUNDED
from desq._kernels.automaton import Fst
from desq._kernels.base import Control, Trie
from desq._kernels.corpus import NameTable
from desq._kernels.partition import candidates_by_label
from desq._kernels.results import Ranking, Shares
from desq._mining.arguments import INT64_MAX
from desq._mining.binding import Binding
from desq._mining.encoded import Encoded
from desq._mining.first_pass import count_frequent
from desq._mining.miner import Found, Miner
from desq._mining.top_k import best_patterns
from desq.spark import _extent
from desq.spark._routing import SPLIT, Form, Routing

if TYPE_CHECKING:
    from desq.spark._plan import Plan


class Question(NamedTuple):
    first: Expression
    rest: tuple[Expression | None, Expression] | None = None  # a rule's gap and consequent
    occurrences: bool = False
    only_closed: bool = False  # If so, patterns that are not closed may be left out.
    marks_consequent: bool = True
    needs_whole_runs: bool = False  # If so, a part gets a place for each event that a run reads.

    def automaton(self, dictionary: Dictionary, times: Times | None) -> Automaton:
        if self.rest is None:
            return Automaton(self.first, dictionary, times=times)
        return Automaton._of_rule(
            self.first, *self.rest, dictionary, times, marks_consequent=self.marks_consequent
        )

    def tied(self) -> Question:
        """Without the loop that skips to a match, a run reads only the events that it depends on.

        A `$` keeps the compiler from dropping what a run reads after its last output.
        """
        is_anchored = self.first.anchored_end or (self.needs_whole_runs and self.rest is None)
        first = self.first._replace(anchored_start=True, anchored_end=is_anchored)
        return self._replace(first=first)


class Search:
    """All that a task needs to know of a question. It is pickled and sent to the executors."""

    def __init__(
        self,
        question: Question,
        dictionary: Dictionary,
        form: Form,
        min_support: int,
        others: Sequence[Question] = (),
    ) -> None:
        """The `others` are asked of the same sequences, once those are trimmed for `question`."""
        automata = [each.automaton(dictionary, form.times) for each in (question, *others)]
        tables = [_extent.excluding(a._table(form.has_baskets), len(dictionary)) for a in automata]
        self._table, *self._other_tables = tables
        self.min_support = min_support
        self.frequent = count_frequent(dictionary, min_support)
        self.dictionary = _with_blank(dictionary, self.frequent)
        self._occurrences, self._only_closed = question.occurrences, question.only_closed
        self.has_subsequences = self._table.is_insertion_closed and not question.occurrences

        tied = question.tied().automaton(dictionary, form.times)
        self._tied = tied._transducer
        table = tied._table(form.has_baskets)
        table = table._replace(
            marking=_united(each.marking for each in (table, *tables)),
            anchored_end=self._table.anchored_end,
        )
        extent = _extent.extent_of(
            automata[0]._transducer,
            self._tied,
            table,
            question.first.anchored_start,
            question.needs_whole_runs,
        )
        if question.only_closed and self.has_subsequences:
            # To prune patterns that are not closed, the search looks at all events before them.
            extent = extent._replace(context=UNBOUNDED)
        self.routing = Routing(
            table,
            extent,
            self.dictionary,
            self.frequent,
            self._may_matter(),
            form if any(each.timing for each in tables) else form._replace(times=None),
            has_stretches=table.same is not None and not question.occurrences,
        )

    @property
    def takes_any_item(self) -> bool:
        return not self.routing.extent.anchored_start and _extent.takes_any_item(self._tied)

    def has_at_most(self, patterns: int) -> bool:
        """Whether the expression alone shows that it generates no more distinct patterns."""
        fst = Fst(self.routing.table, self.dictionary, self.frequent, Control(INT64_MAX))
        return _extent.has_at_most(patterns, self._tied, candidates_by_label(fst))

    def bound(self, chunk: CorpusView) -> Encoded:
        """Works out the conditions, after which nothing needs the chunk's columns."""
        table = self.routing.table
        sequences = Binding.of_view(table, chunk).sequences
        if self.routing.form.times is None or chunk.times is None:
            sequences = sequences._replace(times=None)
        elif table.timing is None:  # Only one of the other tables waits, and rules have no `;same`.
            sequences = sequences._replace(times=chunk.times.ticks)
        return sequences if self.routing.has_stretches else sequences.by_part()

    def mine(
        self, sequences: Encoded, plan: Plan, part: int, top_k: int | None, memory: int
    ) -> Found:
        """Returns the frequent patterns of one part, or the first `top_k` of them."""
        miner = self._miner(sequences, memory, Shares(plan, part, Control(memory)))
        miner = miner._replace(only_closed=self._only_closed)
        if top_k is None:
            return miner.run(self.min_support)
        return best_patterns(miner, self.min_support, top_k)

    def guess_best(self, sample: Encoded, count: int, memory: int) -> Found:
        """Returns a sample's most frequent patterns, even if they are below the minimum support."""
        return best_patterns(self._miner(sample, memory, None), 1, count)

    def count(self, chunk: Encoded, plan: Plan, memory: int) -> Found:
        """Returns the patterns that no part owns, with their supports in a chunk."""
        shares = None if plan.counts_all else Shares(plan, SPLIT, Control(memory))
        return self._miner(chunk, memory, shares).run(1)

    def supports_of(
        self, patterns: tuple[Ids, Offsets], sequences: Encoded, least: int, memory: int
    ) -> Counts:
        """Grows only these patterns. A support below `least` may be given as 0."""
        guide = Trie(Control(memory))
        nodes = guide.insert(*patterns)
        supports = np.zeros(len(guide), np.int64)
        miner = self._miner(sequences, memory, None)
        miner._replace(configure_ranking=lambda ranking: ranking.follow(guide, supports)).run(least)
        return supports[nodes]

    def _miner(self, sequences: Encoded, memory: int, shares: Shares | None) -> Miner:
        keep_to_part = None if shares is None else partial(Ranking.keep_to, shares=shares)
        miner = self._miner_of(self._table, sequences, memory)
        return miner._replace(occurrences=self._occurrences, configure_ranking=keep_to_part)

    def _miner_of(self, table: Table, sequences: Encoded, memory: int) -> Miner:
        sequences = sequences if table.timing else sequences._replace(times=None)
        return Miner(table, self.dictionary, sequences, memory_limit=memory)

    def _may_matter(self) -> NDArray[np.bool_]:
        """Returns, for each item, whether it may be output, generalized or tested for."""
        name_sets = [names for label in self._table.labels for names in label.name_sets]
        named = [name[0] for names in name_sets for name in names if name[0] != ANY_ITEM]
        mask = np.zeros(len(self.dictionary), bool)
        if named or self._table.generalizes:
            mask = np.diff(self.dictionary.parent_offsets) > 0
        mask[: self.frequent] = mask[named] = True
        return mask


def _united(markings: Iterable[Marking]) -> Marking:
    """Returns a marking whose letters serve the tables of all of these."""
    united: dict[Conditions, PlainNames] = {}
    for conditions, names in itertools.chain.from_iterable(markings):
        united[conditions] = united.get(conditions, names) | names
    return tuple(united.items())


def _with_blank(dictionary: Dictionary, frequent: int) -> Dictionary:
    """Adds the blank: a last item that never occurs, has no parent, and is in no expression.

    Infrequent items get a frequency of 0, so that no search outputs them, whatever its support.
    """
    table, name = NameTable(), "\0"
    table.absorb(dictionary.table)
    while table.find(name) is not None:
        name += "\0"
    table.add(name)
    parent_offsets = np.append(dictionary.parent_offsets, len(dictionary.parent_ids))
    frequencies = np.pad(dictionary.frequencies[:frequent], (0, len(table) - frequent))
    return Dictionary(table, frequencies, parent_offsets, dictionary.parent_ids, None)
