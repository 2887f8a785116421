"""Which sequences generate given patterns, and how."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from desq._arrays import ITEM_MASK, JOINED, Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._errors import MemoryLimitError
from desq._expression import parse
from desq._fst import Automaton
from desq._kernels.base import Trie
from desq._kernels.generate import Counter, Enumerator
from desq._mining import arguments
from desq._mining.arguments import INT64_MAX
from desq._mining.binding import Binding
from desq._mining.context import ContextFinder
from desq._mining.first_pass import BLOCK_EXTENSIONS, prune_corpus
from desq._mining.thread_pool import ThreadPool


class Placement(NamedTuple):
    """The event of each element, and the events that passed the expression's other tests."""

    positions: tuple[int, ...]
    context: tuple[int, ...]


class Matcher:
    """Matches distinct patterns, given as flat arrays, in one pass. Weights play no part.

    Each row of `pairs` is a sequence and a pattern that it generates, by ascending sequence.
    """

    def __init__(
        self,
        corpus: Corpus,
        automaton: Automaton,
        items: Ids,
        offsets: Offsets,
        limit_per_thread: int = INT64_MAX,
        threads: int | None = None,
        explains: bool = False,
    ) -> None:
        self._items, self._offsets = items, offsets
        whole = Binding.of(automaton, corpus).unweighted()
        self._binding = binding = whole.by_part()
        self._corpus_offsets, self._bound_offsets = view_of(corpus).offsets, whole.sequences.offsets
        table, sequences, block = binding.table, binding.sequences, BLOCK_EXTENSIONS.get()
        with ThreadPool(sequences.useful_threads(arguments.threads(threads)), None, None) as pool:
            pool.advice = "match fewer sequences or patterns at a time"
            fst = binding.fst(ids_needed(items), pool.control)
            pruned = prune_corpus(table, fst, sequences, pool, origins=explains)
            self._locator = Enumerator(pruned, None, False, block) if explains else None
            self._context_finder = ContextFinder(automaton, table, fst)
            trie = Trie(pool.control)
            nodes = trie.insert(items, offsets)
            labels = np.full(len(trie), -1, np.int64)
            labels[nodes] = np.arange(len(nodes))
            pool.begin("matching", pruned.filled_cells)
            self._by_part: Ids = np.concatenate(
                pool.run(
                    lambda shard: Counter(pruned, trie, block).match(
                        shard, labels, limit_per_thread
                    )
                )
            )
        self.pairs, self._owners = self._by_part, self._by_part[:, 0]  # a sequence for each row
        if whole.sequences.parts is not None:
            owners = whole.sequences.owners()[self._by_part[:, 0]]
            keys = np.unique(owners * len(nodes) + self._by_part[:, 1])
            self._owners = owners.astype(np.int32)
            self.pairs = np.column_stack(np.divmod(keys, max(len(nodes), 1))).astype(np.int32)

    @classmethod
    def of(
        cls, corpus: Corpus, expression: str, items: Ids, offsets: Offsets, limit: int = INT64_MAX
    ) -> Matcher:
        automaton = Automaton(
            parse(expression), view_of(corpus).dictionary, times=view_of(corpus).times
        )
        return cls(corpus, automaton, items, offsets, limit, explains=True)

    def explain(
        self, sequence: int, pattern: int, positions: Sequence[int] | None = None
    ) -> Placement:
        """Explains one row of `pairs`, by the match with these or else the earliest positions."""
        items = self._items[self._offsets[pattern] : self._offsets[pattern + 1]].tolist()
        sequences, start = self._binding.sequences, int(self._corpus_offsets[sequence])
        if positions is None:
            rows = self._by_part[slice(*self._owners.searchsorted([sequence, sequence + 1]))]
            parts = rows[rows[:, 1] == pattern, 0].tolist()
            located = (self._locate(part, items, sequence) for part in parts)
            places = min(located, key=lambda found: int(self._binding.events_at(found)[0]))
        else:
            elements = np.cumsum([not item & JOINED for item in items]) - 1
            places = self._places_of(np.array(positions, np.int64) + start, sequence)[elements]
        part = int(sequences.offsets.searchsorted(places[0], "right")) - 1
        events, first = sequences.part(part, part + 1), sequences.offsets[part]
        context = self._context_finder.context(events, items, (places - first).tolist())

        def in_sequence(found: Offsets) -> tuple[int, ...]:
            return tuple((self._binding.events_at(found) - start).tolist())

        return Placement(
            in_sequence(places[[not item & JOINED for item in items]]),
            in_sequence(np.array(context, np.int64) + first),
        )

    def _locate(self, part: int, items: list[int], sequence: int) -> Offsets:
        assert self._locator is not None
        try:
            return np.array(self._locator.locate(part, items), np.int64)
        except MemoryError:
            length = self._corpus_offsets[sequence + 1] - self._corpus_offsets[sequence]
            raise MemoryLimitError(
                f"placing a pattern of {len(items):,} items in sequence {sequence:,}, which has "
                f"{length:,}, needs more than the free memory"
            ) from None

    def _places_of(self, events: Offsets, sequence: int) -> Offsets:
        """The inverse of `Binding.events_at`, for the events of one match."""
        if self._binding.origins is None:
            return events
        start, stop = self._bound_offsets[sequence : sequence + 2]
        places: Offsets = start + np.flatnonzero(np.isin(self._binding.origins[start:stop], events))
        return places


def ids_needed(items: Ids) -> int:
    """Returns how many ids may be output. Ids go by frequency, so the rarest item decides."""
    return int((items & ITEM_MASK).max(initial=-1)) + 1
