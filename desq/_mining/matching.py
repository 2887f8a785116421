"""Which sequences generate given patterns, and where."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from desq._arrays import Ids, Offsets
from desq._corpus import Corpus
from desq._errors import ArgumentError, MemoryLimitError
from desq._expression import did_you_mean, parse, quote
from desq._fst import Automaton
from desq._kernels.automaton.fst import Fst
from desq._kernels.base.trie import Trie
from desq._kernels.search.count import Counter
from desq._kernels.search.locate import Locator
from desq._mining import arguments, tuning
from desq._mining.arguments import INT64_MAX, Sequences
from desq._mining.first_pass import Encoded, prune_corpus
from desq._mining.thread_pool import ThreadPool
from desq._results import Pattern


class Match(NamedTuple):
    """A sequence's index and id, and the position in it of each item of the pattern."""

    sequence: int
    id: str | None
    positions: tuple[int, ...]


Match.__module__ = "desq"


def find(
    corpus: Sequences, expression: str, pattern: Pattern | Iterable[str | int]
) -> Iterator[Match]:
    """One match for each sequence that generates `pattern`, in corpus order.

    Of several ways to generate it, a match gives the one with the earliest positions.
    """
    tree = parse(expression)
    corpus = arguments.as_corpus(corpus)
    ids = _item_ids(corpus, pattern)
    matcher = Matcher(corpus, Automaton(tree, corpus._dictionary), *_flat([ids]))
    return (matcher.locate(int(sequence), 0) for sequence in matcher.pairs[:, 0])


def first_matches(
    corpus: Corpus, expression: str, patterns: Sequence[Sequence[int]], limit: int
) -> list[list[Match]]:
    """Up to `limit` matches for each of some distinct patterns, given as item ids."""
    automaton = Automaton(parse(expression), corpus._dictionary)
    matcher = Matcher(corpus, automaton, *_flat(patterns), limit)
    matches: list[list[Match]] = [[] for _ in patterns]
    for sequence, pattern in matcher.pairs.tolist():
        if len(matches[pattern]) < limit:
            matches[pattern].append(matcher.locate(sequence, pattern))
    return matches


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
    ) -> None:
        self._corpus, self._items, self._offsets = corpus, items, offsets
        sequences, knobs = Encoded(corpus._items, corpus._offsets, None), tuning.current()
        # Ids run by frequency, so the rarest item that is sought bounds what is worth an output.
        frequent = int(self._items.max(initial=-1)) + 1
        with ThreadPool(
            sequences.useful_threads(arguments.threads(threads), knobs), None, None
        ) as pool:
            pool.advice = "match fewer sequences or patterns at a time"
            fst = Fst(automaton._table(), corpus._dictionary, frequent, pool.control)
            self._locator = Locator(fst)
            pruned = prune_corpus(fst, sequences, pool, knobs)
            trie = Trie(pool.control)
            nodes = trie.insert(self._items, self._offsets)
            labels = np.full(len(trie), -1, np.int64)
            labels[nodes] = np.arange(len(nodes))
            pool.begin("matching", pruned.filled_cells)
            self.pairs: Ids = np.concatenate(
                pool.run(lambda shard: Counter(pruned, trie).match(shard, labels, limit_per_thread))
            )

    def locate(self, sequence: int, pattern: int) -> Match:
        corpus = self._corpus
        items = corpus._items[corpus._offsets[sequence] : corpus._offsets[sequence + 1]]
        sought = self._items[self._offsets[pattern] : self._offsets[pattern + 1]]
        try:
            positions = self._locator.positions(items, sought)
        except MemoryError:
            raise MemoryLimitError(
                f"placing a pattern of {len(sought):,} items in sequence {sequence:,}, which has "
                f"{len(items):,}, needs more than the free memory"
            ) from None
        return Match(sequence, corpus._sequence_id(sequence), positions)


def _flat(patterns: Sequence[Sequence[int]]) -> tuple[Ids, Offsets]:
    items = np.fromiter(chain.from_iterable(patterns), np.int32)
    return items, np.fromiter(accumulate(map(len, patterns), initial=0), np.int64)


def _item_ids(corpus: Corpus, pattern: Pattern | Iterable[str | int]) -> list[int]:
    items = pattern.items if isinstance(pattern, Pattern) else pattern
    # A set has no order, so its matches would change from run to run.
    if isinstance(items, str | bytes | set | frozenset) or not np.iterable(items):
        raise ArgumentError(f"a pattern is a sequence of items, such as ['a', 'b'], not {items!r}")
    ids = []
    for item in items:
        if isinstance(item, bool) or not isinstance(item, str | int | np.integer):
            raise ArgumentError(f"the pattern holds {item!r}, but an item is a str or an int")
        name = str(item) if isinstance(item, str) else quote(int(item))
        found = corpus._dictionary.id_of(name)
        if found is None:
            advice = did_you_mean(name, corpus._dictionary)
            raise ArgumentError(f"unknown item {name!r} in the pattern{advice}")
        ids.append(found)
    if not ids:
        raise ArgumentError("the pattern is empty")
    return ids
