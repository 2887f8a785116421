"""A search that is split by pivot, or counted and summed. Nothing here knows Spark."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from desq._arrays import Bytes, Ids, Offsets
from desq._corpus import Dictionary
from desq._expression import tree
from desq._fst import Automaton
from desq._fst.transducer import Transducer
from desq._kernels.automaton.fst import Fst
from desq._kernels.base.control import Control
from desq._kernels.corpus.names import NameTable
from desq._kernels.partition import pivots
from desq._kernels.partition.trimmed import TrimmedSequences, join_pieces
from desq._kernels.results import collector
from desq._kernels.results.ranking import Ranking
from desq._mining import tuning
from desq._mining.arguments import INT64_MAX
from desq._mining.dfs import search_patterns
from desq._mining.first_pass import Encoded, count_frequent, prune_corpus
from desq._mining.miner import Found
from desq._mining.thread_pool import ThreadPool

_TRIMMED_BYTES = 1 << 24


class Search:
    """All that a task needs to know of a query. It is pickled and sent to the executors."""

    def __init__(self, expression: tree.Expression, dictionary: Dictionary, min_support: int):
        automaton = Automaton(expression, dictionary)
        self.min_support = min_support
        self.frequent = count_frequent(dictionary, min_support)
        self.dictionary = _with_blank(dictionary)
        self._table = automaton._table()
        self._anchored_start = expression.anchored_start
        self._drops_skipped = _ignores_skipped_items(automaton._transducer)
        # Without the loop that skips to a match, a run reads only the items that it depends on.
        tied = Automaton(expression._replace(anchored_start=True), dictionary)
        self._tied_transducer, self._tied_table = tied._transducer, tied._table()

    def has_at_most(self, patterns: int) -> bool:
        """Whether the expression alone shows that it generates no more distinct patterns."""
        fst = Fst(self._tied_table, self.dictionary, self.frequent, Control(INT64_MAX))
        return _has_at_most(patterns, self._tied_transducer, pivots.candidates(fst))

    def split(
        self, chunks: Iterable[Encoded], bounds: Sequence[int], memory: int
    ) -> Iterator[tuple[Bytes, Offsets]]:
        """Yields a parcel for each part at a time, end to end, and their offsets.

        Part `i` has the pivots from `bounds[i]` up to `bounds[i + 1]`.
        """
        control = Control(memory)
        fst = Fst(self._tied_table, self.dictionary, self.frequent, control)
        splitter = pivots.Splitter(fst, bounds, self._anchored_start, self._drops_skipped)
        for chunk in chunks:
            start = 0
            while start < len(chunk.offsets) - 1:
                trimmed = TrimmedSequences(control)
                start = splitter.split(chunk, start, trimmed, _TRIMMED_BYTES)
                yield trimmed.pack(len(bounds) - 1)

    def mine_part(self, parcels: Iterable[Bytes], low: int, high: int, memory: int) -> Found:
        """The frequent patterns whose pivot is from `low` up to `high`."""
        trimmed = TrimmedSequences(Control(memory // 2))
        for parcel in parcels:
            trimmed.absorb(parcel)
        items, offsets, weights, owners = trimmed.unpack(len(self.dictionary) - 1)
        del trimmed
        pieces = Encoded(items, offsets, weights if (weights > 1).any() else None)
        memory -= items.nbytes + offsets.nbytes + weights.nbytes + owners.nbytes
        found = self._mine(pieces, owners, high, self.min_support, memory)
        if not low or not len(found.supports):
            return found
        # The pieces also hold some of the other parts' patterns, with too little support.
        is_own = np.maximum.reduceat(found.items, found.offsets[:-1]) >= low
        lengths = np.diff(found.offsets)
        offsets = np.concatenate([[0], np.cumsum(lengths[is_own])])
        return Found(found.items[np.repeat(is_own, lengths)], offsets, found.supports[is_own])

    def count(self, chunk: Encoded, memory: int) -> Found:
        """Every pattern of frequent items that a chunk generates, with its support there."""
        return self._mine(chunk, None, self.frequent, 1, memory)

    def _mine(
        self, sequences: Encoded, owners: Ids | None, frequent: int, min_support: int, memory: int
    ) -> Found:
        knobs, names = tuning.current(), self.dictionary.names
        knobs = knobs._replace(batch_bytes=min(knobs.batch_bytes, memory // 4))
        with ThreadPool(1, memory, False) as pool:
            fst = Fst(self._table, self.dictionary, frequent, pool.control)
            pruned = prune_corpus(fst, sequences, pool, knobs)
            if owners is not None:
                join_pieces(pruned, owners)
            ranking = Ranking(min_support, 0, (names.text, names.offsets), pool.control)
            return Found(*collector.join(search_patterns(pruned, ranking, pool, knobs)))


def _with_blank(dictionary: Dictionary) -> Dictionary:
    """Adds a last item that never occurs, has no parent, and that no expression names."""
    table, name = NameTable(), "\0"
    table.absorb(dictionary.table)
    while table.find(name) is not None:
        name += "\0"
    table.add(name)
    parent_offsets = np.append(dictionary.parent_offsets, len(dictionary.parent_ids))
    frequencies = np.append(dictionary.frequencies, 0)
    return Dictionary(table, frequencies, parent_offsets, dictionary.parent_ids, None)


def _ignores_skipped_items(transducer: Transducer) -> bool:
    """Whether a run may skip any item anywhere, and never has to, as in `(.)[.*(.)]+`."""
    labels, edges, final = transducer.labels, transducer.edges, transducer.final
    for state, leaving in enumerate(edges):
        silent = [(labels[label], target) for label, target in leaving if not labels[label].output]
        if leaving and not silent:
            return False
        for label, target in silent:
            if not label.is_wildcard or final[target] > final[state]:
                return False
            if set(edges[target]) != set(leaving):
                return False
    return not transducer.anchored_end


def _has_at_most(patterns: int, transducer: Transducer, candidates: list[int]) -> bool:
    """Counts the ways to output one item, two items and so on, whether or not they accept."""

    @functools.cache
    def next_outputs(state: int) -> set[tuple[int, int]]:
        found, reached, pending = set(), {state}, [state]
        while pending:
            for label, target in transducer.edges[pending.pop()]:
                if transducer.labels[label].output:
                    found.add((label, target))
                elif target not in reached:
                    reached.add(target)
                    pending.append(target)
        return found

    ways = Counter({0: 1})
    for _ in transducer.edges:  # a longer pattern would have gone round a loop
        longer: Counter[int] = Counter()
        for state, count in ways.items():
            for label, target in next_outputs(state):
                longer[target] += count * candidates[label]
        ways = +longer
        patterns -= ways.total()
        if patterns < 0 or not ways:
            break
    return patterns >= 0 and not ways
