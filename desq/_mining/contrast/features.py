"""Chooses patterns that tell classes apart, as features for a model."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Offsets
from desq._corpus import Corpus, view_of
from desq._expression import parse
from desq._kernels.results import gather
from desq._mining.arguments import RunOptions
from desq._mining.binding import Binding
from desq._mining.contrast.groups import Groups
from desq._mining.contrast.search import ContrastSearch
from desq._mining.fitting import automaton_for
from desq._mining.matching import Matcher
from desq._mining.miner import Miner
from desq._results import ContrastQuery, Contrasts, Pattern
from desq._results.tables import Tables

# A pattern is a near copy of a chosen one if the two share this much of the sequences that have
# either. So is a longer one of the same class, if this much of its own sequences have the chosen
# one, unless it tells the classes apart within those.
_SHARED_OF_EITHER, _SHARED_OF_OWN = 0.8, 0.9
# A class looks at so many contrasts for each feature of its share, and at more if it needs them.
_CANDIDATES = (64, 512)
_BITS_AT_ONCE = 1 << 24  # candidates times sequences


def telling_patterns(
    corpus: Corpus,
    expression: str,
    classes: Sequence[Groups],
    top_k: int,
    min_support: int | Fraction,
    options: RunOptions,
) -> list[Pattern]:
    """The classes take turns to add their most significant pattern that is no near copy."""
    chooser = _Chooser(corpus, expression, min_support, options)
    waiting = [chooser.picks(groups, -(-top_k // len(classes))) for groups in classes]

    def in_turns() -> Iterator[Pattern]:
        for picks in waiting:  # grows while it is read
            if pick := next(picks, None):
                waiting.append(picks)
                yield pick

    return list(islice(in_turns(), min(top_k, np.iinfo(np.intp).max)))


class _Features(NamedTuple):
    """Some patterns, with a row of each array for each."""

    sequences: NDArray[np.uint64]  # a bit for each sequence that generates it
    sizes: Counts  # the number of those bits
    lengths: Counts
    supports: Counts  # in its class
    other_supports: Counts

    def take(self, rows: Offsets) -> _Features:
        return _Features._make(part[rows] for part in self)


class _Chooser:
    def __init__(
        self, corpus: Corpus, expression: str, min_support: int | Fraction, options: RunOptions
    ) -> None:
        self._corpus, self._tree, self._threads = corpus, parse(expression), options.threads
        self._automaton = automaton_for(self._tree, corpus)
        miner = Miner.of_binding(Binding.for_counting(self._automaton, corpus), options)
        self._search = ContrastSearch(miner, "significance", min_support, prefers_short=True)
        # Each further item multiplies the number of patterns by that of the names, and so chance
        # alone raises the best G² by this much.
        self._by_chance = 2 * math.log(len(view_of(corpus).dictionary) or 1)
        self._chosen: list[tuple[_Features, Groups]] = []

    def picks(self, groups: Groups, share: int) -> Iterator[Pattern]:
        """Each pick is compared with all that any class has picked before it."""
        for ranked, batch in self._candidates(groups, share):
            features, rows, compared = self._features(ranked, batch), np.arange(len(batch)), 0
            while True:
                for chosen, its_class in self._chosen[compared:]:
                    rows = rows[~self._copies(features.take(rows), chosen, its_class is groups)]
                if not len(rows):
                    break
                compared = len(self._chosen)
                self._chosen.append((features.take(rows[:1]), groups))
                items, support, other_support, *_ = ranked[batch[rows[0]]]
                yield Pattern(items, support + other_support)

    def _copies(self, features: _Features, chosen: _Features, of_class: bool) -> NDArray[np.bool_]:
        shared = _counts(features.sequences & chosen.sequences)
        are_copies = shared >= _SHARED_OF_EITHER * (features.sizes + chosen.sizes - shared)
        if of_class:
            is_inside = shared >= _SHARED_OF_OWN * features.sizes
            rows = np.flatnonzero(is_inside & (features.lengths > chosen.lengths))
            sizes = chosen.supports.repeat(len(rows)), chosen.other_supports.repeat(len(rows))
            counts = np.minimum((features.supports[rows], features.other_supports[rows]), sizes)
            gains = Tables(counts[0], counts[1], *sizes).log_likelihoods()
            are_copies[rows[gains < self._by_chance]] = True
        return are_copies

    def _candidates(self, groups: Groups, share: int) -> Iterator[tuple[Contrasts, Offsets]]:
        """A class's contrasts, with batches of their rows by falling G², less what chance adds."""
        dictionary = view_of(self._corpus).dictionary
        query = ContrastQuery(
            self._tree.text, "", 1, self._corpus, None, groups.target_size, groups.other_size
        )._replace(has_sets=self._tree.has_sets, rank="significance")
        size, seen = max(_BITS_AT_ONCE // len(self._corpus), share), 0
        for wanted in (factor * share for factor in _CANDIDATES):
            found = self._search.best(groups, wanted)
            supports, others = np.divmod(found.supports, groups.unit)
            numbers = supports, others, np.zeros(len(supports))
            ranked = Contrasts(found.items, found.offsets, *numbers, dictionary, query)[seen:]
            by_chance = self._by_chance * np.diff(ranked._sides[0].offsets)
            rows = np.argsort(by_chance - ranked._tables().log_likelihoods().round(8), stable=True)
            yield from ((ranked, rows[start : start + size]) for start in range(0, len(rows), size))
            if (seen := len(supports)) < wanted:
                return

    def _features(self, ranked: Contrasts, rows: Offsets) -> _Features:
        """Sequences that weigh 0 are left out."""
        items, offsets = gather(*ranked._sides[0][:2], rows)
        pairs = Matcher(self._corpus, self._automaton, items, offsets, threads=self._threads).pairs
        has = np.zeros((len(rows), -(-len(self._corpus) // 64) * 64), np.bool_)
        has[pairs[:, 1], pairs[:, 0]] = True
        if (weights := view_of(self._corpus).weights) is not None:
            has[:, np.flatnonzero(weights == 0)] = False
        bits, (supports, others, _, _) = np.packbits(has, axis=1).view(np.uint64), ranked._tables()
        return _Features(bits, _counts(bits), np.diff(offsets), supports[rows], others[rows])


def _counts(bits: NDArray[np.uint64]) -> Counts:
    counts: Counts = np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)
    return counts
