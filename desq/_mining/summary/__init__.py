"""`summarize`: the few patterns that compress a corpus best.

A rare pattern cannot save much, and most candidates are rare. So the candidates are mined with a
high support first, and with a lower one only if a rarer pattern could still make the next row.
"""

from __future__ import annotations

import bisect
import math
from contextlib import suppress

import numpy as np

from desq._corpus import Corpus, CorpusView, view_of
from desq._errors import ArgumentError
from desq._expression import parse
from desq._kernels.summary import Ledger
from desq._mining import arguments
from desq._mining.arguments import INT64_MAX, Sequences
from desq._mining.binding import Binding
from desq._mining.fitting import automaton_for
from desq._mining.mine import check_occurrences_fit
from desq._mining.miner import Miner
from desq._mining.summary.choice import Candidates, Chooser, Row, promising_parts
from desq._mining.summary.copies import merge_copies
from desq._mining.summary.expression import default_expression, most_items
from desq._mining.thread_pool import ThreadPool
from desq._results.summary import Summary, SummaryQuery

# In most data, row k saves more than one bit for every 16 k events.
_EVENTS_PER_BIT = 16
_SUPPORT_RATIO = 8  # the most from one search for candidates to the next


def summarize(
    corpus: Sequences,
    expression: str | None = None,
    *,
    top_k: int | None = 20,
    min_support: int = 2,
    threads: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
) -> Summary:
    """Finds the few patterns that explain a corpus, each on what the ones before it left.

    It takes the pattern whose matches save the most bits, compared with spelling out its items by
    their frequencies. It sets those matches aside, and repeats until no pattern saves anything.

    Args:
        corpus: A `Corpus`, or plain sequences of items.
        expression: Which patterns are candidates. By default, short ones with short gaps, and
            sets of items if the corpus has baskets.
        top_k: The most rows, or None for all. A smaller number gives the same first rows.
        min_support: The least number of occurrences of a candidate, or their summed weight.
        threads: By default, the cores that the process may use.
        memory_limit: Bytes, or a size such as `"2GB"`. By default, what is free.
        progress: Whether to show a bar. By default, on a terminal or in a notebook.
    """
    least, top_k = _occurrences(min_support), arguments.top_k(top_k)
    options = arguments.run_options("auto", threads, memory_limit, progress)
    tree = None if expression is None else parse(expression)
    corpus = arguments.as_corpus(corpus)
    view = view_of(corpus)
    tree = tree or parse(default_expression(view))
    check_occurrences_fit(corpus)
    table = automaton_for(tree, corpus)._table(view.has_baskets)
    if merged := merge_copies(view, table):
        view = merged.view
    binding = Binding.of_view(table, view).by_part()
    held_bytes = binding.own_bytes + (merged.size if merged else 0)
    miner = Miner.of_binding(binding, options)._replace(occurrences=True, held_bytes=held_bytes)
    search = _Search(view, binding, miner, top_k)
    search.run(least, most_items(tree.root))
    events = tuple(
        merged.in_all_copies(row.events) if merged else row.events for row in search.rows
    )
    query = SummaryQuery(tree.text, least, corpus, top_k, tree.has_sets, search.total_bits, events)
    return _summary_of(search.rows, corpus, query)


def _occurrences(min_support: object) -> int:
    with suppress(ArgumentError):
        if isinstance(least := arguments.min_support(min_support), int):
            return least
    raise ArgumentError(
        "a summary's min_support counts occurrences, which have no total to take a share of, so it "
        f"must be a whole number such as 10, not {min_support!r}"
    )


class _Search:
    def __init__(self, view: CorpusView, binding: Binding, miner: Miner, top_k: int | None) -> None:
        self._view, self._binding, self._miner, self._top_k = view, binding, miner, top_k
        lengths = np.diff(view.offsets)
        self._events = int(lengths.sum() if view.weights is None else lengths @ view.weights)
        self._candidates = Candidates.joined([])  # those so far that may still save something
        self.rows: list[Row] = []
        self.total_bits = 0.0

    def run(self, min_support: int, longest: float) -> None:
        def most_saving(uses: int) -> float:
            """Each of the pattern's items is in at least as many events as it has uses."""
            return uses * (longest - 1) * (math.log2(self._events / uses) + 1)

        support, searched = 0, INT64_MAX + 1
        if self._top_k is not None and 1 < longest < math.inf:
            likely = self._events / (_EVENTS_PER_BIT * self._top_k)
            support = bisect.bisect(range(1, self._events // 4), likely, key=most_saving)
        while len(self.rows) != self._top_k and searched != min_support:
            support = support if support >= _SUPPORT_RATIO * min_support else min_support
            before = len(self.rows)
            self._add_rows(support, searched, most_saving(support) if support > min_support else 0)
            # Savings fall about as ranks rise, so a nearly full summary needs only a small step.
            ratio: float = _SUPPORT_RATIO
            if self._top_k and len(self.rows) > before:
                ratio = min(ratio, 2 * self._top_k / len(self.rows))
            support, searched = int(support / ratio), support

    def _add_rows(self, support: int, searched: int, more_than: float) -> None:
        """Mines the candidates from `support` up to `searched`, and adds rows that save enough."""
        miner, view, rows = self._miner, self._view, self.rows
        held = self._candidates.size + sum(row.events.nbytes for row in rows)
        limit = miner.memory_limit and max(miner.memory_limit - held, 1)
        mined = miner._replace(memory_limit=limit).run(support)
        mined_bytes = sum(array.nbytes for array in mined)
        with miner.pool(miner.memory_limit) as pool:
            pool.control.spend(held + mined_bytes)
            self._show_progress(pool)
            ledger = Ledger(view, self._binding.origins, pool.control)
            pool.run(lambda _: ledger.count(view.offsets), 1)
            self.total_bits = ledger.total_bits
            for earlier in rows:
                ledger.take(earlier.items, earlier.events)
            parts = promising_parts(mined, searched, ledger, len(view.dictionary), pool)
            del mined
            pool.control.spend(-mined_bytes)
            self._candidates = Candidates.joined([self._candidates.promising(), *parts])
            del parts
            chooser = Chooser(view, self._binding, ledger, self._candidates, pool, mined_bytes)
            while len(rows) != self._top_k and (row := chooser.next_row(more_than)):
                rows.append(row)
                self._show_progress(pool)

    def _show_progress(self, pool: ThreadPool) -> None:
        pool.begin("choosing", min(self._top_k or len(self.rows) + 1, INT64_MAX))
        pool.control.progress = len(self.rows)


def _summary_of(rows: list[Row], corpus: Corpus, query: SummaryQuery) -> Summary:
    return Summary(
        np.concatenate([np.empty(0, np.int32), *(row.items for row in rows)]),
        np.cumsum([0, *(len(row.items) for row in rows)], dtype=np.int64),
        np.array([row.uses for row in rows], np.int64),
        np.array([row.bits for row in rows], np.float64),
        np.array([row.share for row in rows], np.float64),
        view_of(corpus).dictionary,
        query,
    )
