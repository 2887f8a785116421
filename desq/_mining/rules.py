"""`rules`: one search for both sides together, and one for each side alone."""

from __future__ import annotations

from fractions import Fraction
from typing import TypeAlias

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._expression import parse_rule
from desq._expression.tree import Expression
from desq._kernels.base.trie import Trie
from desq._kernels.results import ordering
from desq._mining import arguments
from desq._mining.arguments import INT64_MAX, RunOptions, Sequences
from desq._mining.fitting import automaton_for, rule_automaton_for
from desq._mining.miner import Found, Miner
from desq._mining.thread_pool import ThreadPool
from desq._results import RuleQuery, Rules

Flat: TypeAlias = tuple[Ids, Offsets]

_STARTS_CONSEQUENT = np.int32(-(2**31))  # the kernels set this bit in a rule's flat pattern


def rules(
    corpus: Sequences,
    antecedent: str = "(.)",
    consequent: str = "(.)",
    *,
    gap: str = ".*",
    min_support: int | float | str,
    min_confidence: float | str = 0,
    top_k: int | None = None,
    algorithm: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
) -> Rules:
    """Finds the rules `x => y`, where enough sequences have x, then the gap, and then y.

    Args:
        corpus: A `Corpus`, or plain sequences of items.
        antecedent: The expression that reports x. It may start with `^`.
        consequent: The expression that reports y. It may end with `$`.
        gap: What lies between them: `""` is nothing, and `";{,7d}"` up to a week.
        min_support: Of the whole rule, as for `mine`.
        min_confidence: The least share, of the sequences that generate x, that support the rule.
        top_k: Returns only the first `top_k` rules, which are the most confident.

    The other arguments are those of `mine`.
    """
    support, confidence = (
        arguments.min_support(min_support),
        arguments.min_confidence(min_confidence),
    )
    top_k = arguments.top_k(top_k)
    options = arguments.run_options(algorithm, threads, memory_limit, progress)
    first, between, last = parse_rule(antecedent, gap, consequent)
    corpus = arguments.as_corpus(corpus)
    floor = arguments.support_count(support, view_of(corpus).total_weight)
    automaton = rule_automaton_for((first, between, last), corpus)

    found = Miner.of(automaton, corpus, options).run(floor)
    xs, ys = split_sides(found)
    x_supports = _supports_alone(xs, first, corpus, floor, options)
    kept = np.flatnonzero(reach_share(found.supports, x_supports, confidence))
    xs, ys = ordering.gather(*xs, kept), ordering.gather(*ys, kept)
    y_supports = _supports_alone(ys, last, corpus, floor, options)

    query = RuleQuery(
        antecedent,
        gap,
        consequent,
        floor,
        float(confidence),
        corpus,
        top_k,
        first.has_sets,
        last.has_sets,
    )
    supports = found.supports[kept], x_supports[kept], y_supports
    every = Rules(xs, ys, *supports, view_of(corpus).dictionary, query)
    return every if top_k is None else every._head(top_k)


def join_sides(antecedents: Flat, consequents: Flat) -> Flat:
    """Rules as the flat patterns that their transducer outputs."""
    (xs, x_offsets), (ys, y_offsets) = antecedents, consequents
    ys = ys.copy()
    ys[y_offsets[:-1]] |= _STARTS_CONSEQUENT
    sides = np.concatenate([xs, ys]), np.concatenate([x_offsets, y_offsets[1:] + len(xs)])
    items, offsets = ordering.gather(*sides, np.arange(len(sides[1]) - 1).reshape(2, -1).T.ravel())
    return items, offsets[::2].copy()


def split_sides(found: Found) -> tuple[Flat, Flat]:
    bounds = np.empty(2 * len(found.supports) + 1, np.int64)
    bounds[::2], bounds[1::2] = found.offsets, np.flatnonzero(found.items < 0)
    items, rows = found.items & ~_STARTS_CONSEQUENT, np.arange(0, len(bounds) - 1, 2)
    return ordering.gather(items, bounds, rows), ordering.gather(items, bounds, rows + 1)


def _supports_alone(
    patterns: Flat, expression: Expression, corpus: Corpus, floor: int, options: RunOptions
) -> Counts:
    """A search that grows only these patterns, all of which reach `floor`."""
    if not len(patterns[0]):
        return np.zeros(0, np.int64)
    with ThreadPool(1, options.memory_limit, False) as pool:
        guide = Trie(pool.control)
        nodes = guide.insert(*patterns)
    supports = np.zeros(len(guide), np.int64)
    miner = Miner.of(automaton_for(expression, corpus), corpus, options)
    miner._replace(configure_ranking=lambda ranking: ranking.follow(guide, supports)).run(floor)
    return supports[nodes]


def reach_share(parts: Counts, wholes: Counts, share: Fraction) -> np.ndarray:
    fits = (int(wholes.max(initial=0)) + 1) * share.denominator <= INT64_MAX
    kind = np.int64 if fits else object
    return np.asarray(
        parts.astype(kind) * share.denominator >= wholes.astype(kind) * share.numerator, bool
    )
