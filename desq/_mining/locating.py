"""`find` locates one given pattern, and `search` locates every pattern of an expression."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from desq._arrays import JOINED, Ids, Offsets
from desq._corpus import Corpus, Dictionary, view_of
from desq._errors import ArgumentError
from desq._expression import did_you_mean, parse, quote
from desq._formats.raw.texts import Texts
from desq._fst import Automaton
from desq._kernels.base import Trie
from desq._kernels.generate import Enumerator, match_rows
from desq._kernels.results import TupleMaker
from desq._mining import arguments, resources
from desq._mining.arguments import Sequences
from desq._mining.binding import Binding
from desq._mining.first_pass import BLOCK_EXTENSIONS, prune_corpus
from desq._mining.fitting import automaton_for
from desq._mining.hit_order import Batch, in_corpus_order
from desq._mining.matching import ids_needed
from desq._mining.thread_pool import ThreadPool
from desq._results import Contrast, KeyPattern, Pattern, Rule

# Ranges and batches grow from the first size to the second, so that the first hits come quickly.
_RANGE_EVENTS = 1 << 18, 1 << 20
_BATCH_ITEMS = 1 << 10, 1 << 16


class Match(NamedTuple):
    """A sequence's index and id, and the position in it of each element of the pattern."""

    sequence: int
    id: str | None
    positions: tuple[int, ...]


class Hit(NamedTuple):
    """A sequence's index and id, a pattern that it generates, and each element's position."""

    sequence: int
    id: str | None
    items: tuple[Any, ...]
    positions: tuple[int, ...]


Match.__module__ = Hit.__module__ = "desq"


def find(
    corpus: Sequences, expression: str, pattern: Iterable[Any], *, count: str = "sequences"
) -> Iterator[Match]:
    """One match for each sequence that generates `pattern`, in corpus order.

    With `count="occurrences"` there is one for each position at which the pattern starts. Of
    several ways to generate it, a match gives the one with the earliest positions.
    """
    occurrences, tree = arguments.counts_occurrences(count), parse(expression)
    corpus = arguments.as_corpus(corpus)
    sought = _flat_pattern(pattern, view_of(corpus).dictionary)
    automaton = automaton_for(tree, corpus)
    ids = _ids_of(corpus)
    return chain.from_iterable(
        match_rows(Match, view_of(corpus).offsets, ids, *batch, None)
        for batch in _batches(corpus, automaton, sought, occurrences)
    )


def search(corpus: Sequences, expression: str) -> Iterator[Hit]:
    """Lazily yields each occurrence of any pattern, by sequence, first position and text."""
    tree, corpus = parse(expression), arguments.as_corpus(corpus)
    automaton = automaton_for(tree, corpus)
    view = view_of(corpus)
    maker = TupleMaker(view.dictionary.table.value, len(view.dictionary))
    ids = _ids_of(corpus)

    def hits(batch: Batch) -> list[Hit]:
        patterns = maker.tuples(batch.items, batch.offsets, tree.has_sets, has_repeats=True)
        return match_rows(Hit, view.offsets, ids, *batch, patterns)

    return chain.from_iterable(map(hits, _batches(corpus, automaton, None, True)))


def _ids_of(corpus: Corpus) -> Texts | None:
    ids = view_of(corpus).sequence_ids
    return None if ids is None else Texts.of(ids)


def _batches(
    corpus: Corpus, automaton: Automaton, sought: Ids | None, occurrences: bool
) -> Iterator[Batch]:
    binding = Binding.of(automaton, corpus).unweighted().by_part()
    batches = _as_found(binding, sought, occurrences)
    if binding.origins is None:
        return batches
    return in_corpus_order(batches, view_of(corpus).offsets, occurrences, resources.free_memory())


def _as_found(binding: Binding, sought: Ids | None, occurrences: bool) -> Iterator[Batch]:
    table, sequences = binding.table, binding.sequences
    frequent = len(binding.dictionary) if sought is None else ids_needed(sought)
    sizes, length = _growing(*_BATCH_ITEMS), 0 if sought is None else len(sought)
    with ThreadPool(1, None, False, is_inline=True) as pool:
        pool.advice = "bound the gaps, or cut the sequences into shorter ones"
        fst, guide = binding.fst(frequent, pool.control), None
        if sought is not None:
            guide = Trie(pool.control)
            guide.insert(sought, np.array([0, length], np.int64))

        def batches_of(first: int, stop: int) -> Iterator[Batch]:
            part = sequences.part(first, stop)
            pruned = prune_corpus(table, fst, part, pool, occurrences=occurrences, origins=True)
            enumerator = Enumerator(pruned, guide, sought is None, BLOCK_EXTENSIONS.get())
            enumerator.start_shard(0)
            while True:
                ((items, offsets, origins),) = pool.run(
                    lambda _: enumerator.take(next(sizes), length)
                )
                if not len(items):
                    return
                yield Batch(items, offsets, binding.events_at(origins + sequences.offsets[first]))

        for first, stop in _ranges(sequences.offsets):
            yield from batches_of(first, stop)


def _growing(size: int, most: int) -> Iterator[int]:
    while True:
        yield size
        size = min(8 * size, most)


def _ranges(offsets: Offsets) -> Iterator[tuple[int, int]]:
    """Splits the sequences into ranges of growing size."""
    first, sizes = 0, _growing(*_RANGE_EVENTS)
    while first < len(offsets) - 1:
        stop = min(int(offsets.searchsorted(offsets[first] + next(sizes))), len(offsets) - 1)
        yield first, stop
        first = stop


def _flat_pattern(pattern: Any, dictionary: Dictionary) -> Ids:
    if isinstance(pattern, Rule):
        raise ArgumentError(
            "a rule is two patterns: pass rule.antecedent + rule.consequent, and an expression of "
            "the antecedent, the gap and the consequent"
        )
    is_row = isinstance(pattern, Pattern | KeyPattern | Contrast | Hit)
    elements = pattern.items if is_row else pattern
    # A set has no order, so its matches would change from run to run.
    if isinstance(elements, str | bytes | set | frozenset) or not np.iterable(elements):
        raise ArgumentError(
            f"a pattern is a sequence of items, such as ['a', 'b'], not {elements!r}"
        )
    flat = []
    for element in elements:
        items = (
            element
            if isinstance(element, set | frozenset | list | tuple | np.ndarray)
            else [element]
        )
        ids = sorted({_id_of(item, dictionary) for item in items}, key=dictionary.names.__getitem__)
        if not ids:
            raise ArgumentError("the pattern holds an empty set")
        flat += [ids[0], *(id | JOINED for id in ids[1:])]
    if not flat:
        raise ArgumentError("the pattern is empty")
    return np.array(flat, np.int32)


def _id_of(item: object, dictionary: Dictionary) -> int:
    if isinstance(item, bool) or not isinstance(item, str | int | np.integer):
        raise ArgumentError(f"the pattern holds {item!r}, but an item is a str or an int")
    name = str(item) if isinstance(item, str) else quote(int(item))
    found = dictionary.id_of(name)
    if found is None:
        raise ArgumentError(f"unknown item {name!r} in the pattern{did_you_mean(name, dictionary)}")
    return found
