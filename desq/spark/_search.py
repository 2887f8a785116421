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
from desq._kernels import pivots, results
from desq._kernels.bag import Bag, join_pieces
from desq._kernels.control import Control
from desq._kernels.machine import Machine
from desq._kernels.names import NameTable
from desq._kernels.ranking import Ranking
from desq._mining import tuning
from desq._mining.arguments import INT64_MAX
from desq._mining.crew import Crew
from desq._mining.dfs import search_patterns
from desq._mining.first_pass import Encoded, build_lattice, count_frequent
from desq._mining.miner import Found

_BAG_BYTES = 1 << 24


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
        machine = Machine(self._tied_table, self.dictionary, self.frequent, Control(INT64_MAX))
        return _has_at_most(patterns, self._tied_transducer, pivots.candidates(machine))

    def split(
        self, chunks: Iterable[Encoded], bounds: Sequence[int], memory: int
    ) -> Iterator[tuple[Bytes, Offsets]]:
        """Yields a parcel for each part at a time, end to end, and their offsets.

        Part `i` has the pivots from `bounds[i]` up to `bounds[i + 1]`.
        """
        control = Control(memory)
        machine = Machine(self._tied_table, self.dictionary, self.frequent, control)
        splitter = pivots.Splitter(machine, bounds, self._anchored_start, self._drops_skipped)
        for chunk in chunks:
            start = 0
            while start < len(chunk.offsets) - 1:
                bag = Bag(control)
                start = splitter.split(chunk, start, bag, _BAG_BYTES)
                yield bag.pack(len(bounds) - 1)

    def mine_part(self, parcels: Iterable[Bytes], low: int, high: int, memory: int) -> Found:
        """The frequent patterns whose pivot is from `low` up to `high`."""
        bag = Bag(Control(memory // 2))
        for parcel in parcels:
            bag.absorb(parcel)
        items, offsets, weights, owners = bag.unpack(len(self.dictionary) - 1)
        del bag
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
        with Crew(1, memory, False) as crew:
            machine = Machine(self._table, self.dictionary, frequent, crew.control)
            lattice = build_lattice(machine, sequences, crew, knobs)
            if owners is not None:
                join_pieces(lattice, owners)
            ranking = Ranking(min_support, 0, (names.text, names.offsets), crew.control)
            return Found(*results.join(search_patterns(lattice, ranking, crew, knobs)))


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
