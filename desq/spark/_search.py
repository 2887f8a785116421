"""Runs the mining engine on one chunk or part of a distributed search. It does not use Spark.

A *chunk* is some of the input's sequences. A *part* is the share of the patterns that one task
mines, and a *parcel* is a block of bytes with sequences that are sent to a part.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Bytes, Counts, Ids, Offsets
from desq._corpus import Dictionary
from desq._corpus.letters import as_letters
from desq._corpus.times import Times
from desq._expression.tree import Expression
from desq._fst import Automaton
from desq._fst.gaps import UNBOUNDED
from desq._kernels.automaton.fst import Fst
from desq._kernels.base.control import Control
from desq._kernels.base.trie import Trie
from desq._kernels.corpus.names import NameTable
from desq._kernels.partition import parcels, runs
from desq._kernels.partition.router import Router
from desq._kernels.partition.windows import WindowFinder
from desq._kernels.results.ranking import Ranking
from desq._kernels.results.shares import Shares
from desq._mining.arguments import INT64_MAX
from desq._mining.encoded import Encoded
from desq._mining.first_pass import count_frequent
from desq._mining.miner import Found, Miner
from desq._mining.top_k import best_patterns
from desq.spark import _extent

if TYPE_CHECKING:
    from desq.spark._plan import Plan

SPLIT = -1  # This stands for the owner of a prefix that has none, as in the kernel `shares`.

_PARCEL_BYTES = 1 << 24  # The parcels of all parts are sent once they take this much together.


class Form(NamedTuple):
    """What the sequences have besides their items."""

    has_weights: bool
    has_baskets: bool
    times: Times | None  # It holds no times, and gives only their scale.


class Question(NamedTuple):
    first: Expression
    rest: tuple[Expression | None, Expression] | None = None  # a rule's gap and consequent
    occurrences: bool = False
    only_closed: bool = False  # If so, patterns that are not closed may be left out.

    def automaton(self, dictionary: Dictionary, times: Times | None) -> Automaton:
        if self.rest is None:
            return Automaton(self.first, dictionary, times=times)
        return Automaton._of_rule(self.first, *self.rest, dictionary, times)


class Search:
    """All that a task needs to know of a question. It is pickled and sent to the executors."""

    def __init__(self, question: Question, dictionary: Dictionary, form: Form, min_support: int):
        automaton = question.automaton(dictionary, form.times)
        # Without the loop that skips to a match, a run reads only the events that it depends on.
        tied = question._replace(first=question.first._replace(anchored_start=True)).automaton(
            dictionary, form.times
        )
        self.min_support = min_support
        self.frequent = count_frequent(dictionary, min_support)
        self.dictionary = _with_blank(dictionary, self.frequent)
        self._table = _extent.excluding(automaton._table(form.has_baskets), len(dictionary))
        self._tied, self._tied_table = tied._transducer, tied._table(form.has_baskets)
        self._occurrences, self._only_closed = question.occurrences, question.only_closed
        self.form = form if self._table.timing else form._replace(times=None)
        self.has_subsequences = self._table.is_insertion_closed and not question.occurrences
        self._extent = _extent.extent_of(
            automaton._transducer, self._tied, self._tied_table, question.first.anchored_start
        )
        if question.only_closed and self.has_subsequences:
            # To prune patterns that are not closed, the search looks at all events before them.
            self._extent = self._extent._replace(context=UNBOUNDED)

    @property
    def takes_any_item(self) -> bool:
        return not self._extent.anchored_start and _extent.takes_any_item(self._tied)

    def has_at_most(self, patterns: int) -> bool:
        """Whether the expression alone shows that it generates no more distinct patterns."""
        fst = Fst(self._tied_table, self.dictionary, self.frequent, Control(INT64_MAX))
        return _extent.has_at_most(patterns, self._tied, runs.candidates(fst))

    def route(self, chunk: Encoded, plan: Plan, memory: int) -> Iterator[tuple[int, Bytes]]:
        """Yields parts, each with a parcel of the sequences as they are trimmed for it."""
        router, start = self._router(chunk, plan, memory), 0
        while start < len(chunk.offsets) - 1:
            start, text, offsets = router.route(start, plan.parts, _PARCEL_BYTES, plan.trims)
            if not plan.trims:
                yield from ((part, text) for part in range(plan.parts))
                continue
            for part in np.flatnonzero(np.diff(offsets)).tolist():
                yield part, text[offsets[part] : offsets[part + 1]]

    def loads(self, chunk: Encoded, plan: Plan, memory: int) -> Counts:
        """Returns a column for each child of a split prefix: its parent, its item and its load."""
        return self._router(chunk, plan, memory).loads()

    def unpack(self, received: list[Bytes], memory: int) -> tuple[Encoded, int]:
        """Returns the sequences and the memory that remains. It empties the list, to free it."""
        has_weights, has_baskets, times = self.form
        for sequences, events, items in map(parcels.totals_of, received):
            memory -= 8 * (1 + has_weights) * sequences + 4 * (1 + has_baskets) * items
            memory -= (12 * has_baskets + 8 * (times is not None)) * events
        if memory <= sum(map(len, received)):
            raise MemoryError
        ids, offsets, weights, baskets, ticks = parcels.unpack(
            received, len(self.dictionary) - 1, has_weights, has_baskets, times is not None
        )
        return self.encoded(ids, offsets, weights, baskets, ticks), memory

    def encoded(
        self,
        items: Ids,
        offsets: Offsets,
        weights: Counts | None,
        events: Offsets | None,
        times: Counts | None,
    ) -> Encoded:
        """`events` cuts the items into events if it is given, and `offsets` cuts the events."""
        if events is None:
            return Encoded(items, offsets, weights, None, times)
        if (letters := as_letters(items, events, len(self.dictionary))) is None:
            raise MemoryError
        return Encoded(letters[0], offsets, weights, letters[1], times)

    def mine(
        self, sequences: Encoded, shares: Shares | None, top_k: int | None, memory: int
    ) -> Found:
        """Returns the frequent patterns of one part, or the first `top_k` of them."""
        miner = self._miner(sequences, memory, shares)._replace(only_closed=self._only_closed)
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
        """Grows only these patterns. A support below `least` is given as 0."""
        guide = Trie(Control(memory))
        nodes = guide.insert(*patterns)
        supports = np.zeros(len(guide), np.int64)
        miner = self._miner(sequences, memory, None)
        miner._replace(configure_ranking=lambda ranking: ranking.follow(guide, supports)).run(least)
        return supports[nodes]

    def _miner(self, sequences: Encoded, memory: int, shares: Shares | None) -> Miner:
        keep_to_part = None if shares is None else partial(Ranking.keep_to, shares=shares)
        miner = Miner(self._table, self.dictionary, sequences, memory_limit=memory)
        return miner._replace(occurrences=self._occurrences, configure_ranking=keep_to_part)

    def _router(self, chunk: Encoded, plan: Plan, memory: int) -> Router:
        control = Control(memory)
        fst = Fst(self._tied_table, self.dictionary, self.frequent, control, chunk.baskets)
        finder = WindowFinder(fst, Shares(plan, SPLIT, control), self._extent)
        return Router(finder, chunk, self._may_matter(), self._extent.most_blanks)

    def _may_matter(self) -> NDArray[np.bool_]:
        """Returns, for each item, whether it may be output, generalized or tested for."""
        labels = [part for label in self._table.labels for part in (label, *label.tests)]
        named = [i for part in labels for names in (part.names, *part.excluded) for i, _ in names]
        mask = np.zeros(len(self.dictionary), bool)
        if named or self._table.generalizes:
            mask = np.diff(self.dictionary.parent_offsets) > 0
        mask[: self.frequent] = mask[named] = True
        return mask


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
