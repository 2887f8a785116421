"""Which sequences generate given patterns, and how."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from desq._arrays import ITEM_MASK, JOINED, Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._errors import MemoryLimitError
from desq._expression import parse, parse_rule
from desq._fst import Automaton
from desq._kernels.base.trie import Trie
from desq._kernels.generate.count import Counter
from desq._kernels.generate.enumerator import Enumerator
from desq._mining import arguments
from desq._mining.arguments import INT64_MAX
from desq._mining.binding import Binding
from desq._mining.context import ContextFinder
from desq._mining.first_pass import BLOCK_EXTENSIONS, prune_corpus
from desq._mining.rules import Flat, join_sides
from desq._mining.thread_pool import ThreadPool


class Explanation(NamedTuple):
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
        self._binding = binding = Binding.of(automaton, corpus).unweighted()
        self._corpus_offsets = view_of(corpus).offsets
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
            self.pairs: Ids = np.concatenate(
                pool.run(
                    lambda shard: Counter(pruned, trie, block).match(
                        shard, labels, limit_per_thread
                    )
                )
            )

    @classmethod
    def of(
        cls, corpus: Corpus, expression: str, items: Ids, offsets: Offsets, limit: int = INT64_MAX
    ) -> Matcher:
        automaton = Automaton(
            parse(expression), view_of(corpus).dictionary, times=view_of(corpus).times
        )
        return cls(corpus, automaton, items, offsets, limit, explains=True)

    @classmethod
    def of_rules(
        cls,
        corpus: Corpus,
        parts: tuple[str, str, str],
        antecedents: Flat,
        consequents: Flat,
        limit: int = INT64_MAX,
    ) -> Matcher:
        """`parts` are the antecedent, the gap and the consequent."""
        automaton = Automaton._of_rule(
            *parse_rule(*parts), view_of(corpus).dictionary, view_of(corpus).times
        )
        return cls(corpus, automaton, *join_sides(antecedents, consequents), limit, explains=True)

    def explain(self, sequence: int, pattern: int) -> Explanation:
        """Explains one row of `pairs`, by the match with the earliest positions."""
        assert self._locator is not None
        items = self._items[self._offsets[pattern] : self._offsets[pattern + 1]].tolist()
        sequences = self._binding.sequences
        events, first = sequences.part(sequence, sequence + 1), int(sequences.offsets[sequence])
        try:
            origins = self._locator.locate(sequence, items)
        except MemoryError:
            raise MemoryLimitError(
                f"placing a pattern of {len(items):,} items in sequence {sequence:,}, which has "
                f"{len(events.items):,}, needs more than the free memory"
            ) from None
        positions = [origin - first for origin in origins]

        def in_corpus(places: Sequence[int]) -> tuple[int, ...]:
            found = self._binding.events_at(np.array(places, np.int64) + first)
            return tuple((found - self._corpus_offsets[sequence]).tolist())

        return Explanation(
            in_corpus([at for at, item in zip(positions, items, strict=True) if not item & JOINED]),
            in_corpus(self._context_finder.context(events, items, positions)),
        )


def ids_needed(items: Ids) -> int:
    """Returns how many ids may be output. Ids go by frequency, so the rarest item decides."""
    return int((items & ITEM_MASK).max(initial=-1)) + 1
