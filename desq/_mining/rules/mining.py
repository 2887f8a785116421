"""Counts rules with the search of `mine`: once for both sides together, and once for each alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from desq._arrays import Counts
from desq._corpus import Corpus, view_of
from desq._expression.length import fixed_length
from desq._expression.tree import Capture, Expression, Item
from desq._fst import Automaton
from desq._kernels.base import Trie
from desq._mining.arguments import INT64_MAX, RunOptions
from desq._mining.binding import Binding
from desq._mining.fitting import automaton_for, rule_automaton_for
from desq._mining.miner import Miner
from desq._mining.rules.sides import Flat, Parts, split_after, split_sides
from desq._mining.thread_pool import ThreadPool


class RuleMiner(NamedTuple):
    corpus: Corpus
    options: RunOptions
    min_support: int
    occurrences: bool = False  # as `mine` counts them, by the first output of a match

    def rules(self, parts: Parts) -> tuple[Flat, Flat, Counts]:
        """The antecedents, consequents and supports of the frequent rules.

        If the antecedent has a fixed number of elements, that tells where to split a pattern. The
        search then needs no mark between the sides, and is as fast as that of `mine`.
        """
        leading = fixed_length(parts[0].root)
        automaton = rule_automaton_for(parts, self.corpus, marks_consequent=not leading)
        found = self._miner(automaton).run(self.min_support)
        return split_after(found, leading) if leading else (*split_sides(found), found.supports)

    def supports(self, patterns: Flat, expression: Expression) -> Counts:
        """Counts `patterns`, which must all be frequent, by a search that is limited to them."""
        if self._supports_are_frequencies(patterns, expression):
            return self._frequencies()[patterns[0]]
        return self.supports_under(patterns, automaton_for(expression, self.corpus))

    def supports_under(self, patterns: Flat, automaton: Automaton) -> Counts:
        if not len(patterns[0]):
            return np.zeros(0, np.int64)
        with ThreadPool(1, self.options.memory_limit or INT64_MAX, False) as pool:
            guide = Trie(pool.control)
            nodes = guide.insert(*patterns)
        supports = np.zeros(len(guide), np.int64)
        miner = self._miner(automaton)
        miner = miner._replace(configure_ranking=lambda ranking: ranking.follow(guide, supports))
        miner.run(self.min_support)
        return supports[nodes]

    def _miner(self, automaton: Automaton) -> Miner:
        binding = Binding.for_counting(automaton, self.corpus)
        return Miner.of_binding(binding, self.options)._replace(occurrences=self.occurrences)

    def _frequencies(self) -> Counts:
        """By item: the sequences with it or a descendant, or else the events that hold it."""
        view = view_of(self.corpus)
        if not self.occurrences:
            return view.dictionary.frequencies
        cuts = view.offsets if view.baskets is None else view.baskets[view.offsets]
        weights = 1 if view.weights is None else np.repeat(view.weights, np.diff(cuts))
        counts = np.zeros(len(view.dictionary), np.int64)
        np.add.at(counts, view.items, weights)
        return counts

    def _supports_are_frequencies(self, patterns: Flat, expression: Expression) -> bool:
        """Whether the expression reports each item exactly where `_frequencies` counts it."""
        root, items = expression.root, patterns[0]
        if expression.anchored_start or expression.anchored_end or expression.has_conditions:
            return False
        if not (isinstance(root, Capture) and isinstance(root.body, Item)):
            return False
        if root.body.generalize and not root.body.names and not self.occurrences:
            return True
        children = view_of(self.corpus).dictionary.child_offsets
        return bool((children[items] == children[items + 1]).all())
