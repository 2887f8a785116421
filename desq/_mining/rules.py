"""`rules`: one search for both sides together, and then the support of each side alone."""

from __future__ import annotations

from fractions import Fraction
from typing import TypeAlias

import numpy as np

from desq._arrays import JOINED, Counts, Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._expression import parse_rule
from desq._expression.length import fixed_length
from desq._expression.tree import Capture, Expression, Item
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

    xs, ys, supports = _both_sides(first, between, last, corpus, floor, options)
    y_supports = None
    if first == last:
        both = _supports_alone(_concatenated(xs, ys), first, corpus, floor, options)
        x_supports, y_supports = both[: len(supports)], both[len(supports) :]
    else:
        x_supports = _supports_alone(xs, first, corpus, floor, options)
    if confidence:
        kept = np.flatnonzero(reach_share(supports, x_supports, confidence))
        xs, ys = ordering.gather(*xs, kept), ordering.gather(*ys, kept)
        supports, x_supports = supports[kept], x_supports[kept]
        y_supports = None if y_supports is None else y_supports[kept]
    if y_supports is None:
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
    every = Rules(xs, ys, supports, x_supports, y_supports, view_of(corpus).dictionary, query)
    return every if top_k is None else every._head(top_k)


def _both_sides(
    first: Expression,
    between: Expression | None,
    last: Expression,
    corpus: Corpus,
    floor: int,
    options: RunOptions,
) -> tuple[Flat, Flat, Counts]:
    """The antecedents, consequents and supports of the frequent rules.

    If the antecedent has a fixed number of elements, that tells where to split a pattern. The
    search then needs no mark between the sides, and is as fast as that of `mine`.
    """
    leading = fixed_length(first.root)
    automaton = rule_automaton_for((first, between, last), corpus, marks_consequent=not leading)
    found = Miner.of(automaton, corpus, options).run(floor)
    if not leading:
        return *split_sides(found), found.supports
    element_starts = np.flatnonzero((found.items & JOINED) == 0)
    has_sets = len(element_starts) < len(found.items)
    firsts = element_starts.searchsorted(found.offsets) if has_sets else found.offsets
    splits = firsts[:-1] + leading
    rows = np.flatnonzero(splits < firsts[1:])  # the consequent must not be empty
    cuts = np.append(element_starts, len(found.items))[splits]
    return *_cut(found.items, found.offsets, cuts, rows), found.supports[rows]


def _concatenated(first: Flat, second: Flat) -> Flat:
    offsets = np.concatenate([first[1], second[1][1:] + len(first[0])])
    return np.concatenate([first[0], second[0]]), offsets


def join_sides(antecedents: Flat, consequents: Flat) -> Flat:
    """Rules as the flat patterns that their transducer outputs."""
    items, offsets = _concatenated(antecedents, consequents)
    items[offsets[len(offsets) // 2 : -1]] |= _STARTS_CONSEQUENT
    in_turns = np.arange(len(offsets) - 1).reshape(2, -1).T.ravel()
    items, offsets = ordering.gather(items, offsets, in_turns)
    return items, offsets[::2].copy()


def split_sides(found: Found) -> tuple[Flat, Flat]:
    cuts, rows = np.flatnonzero(found.items < 0), np.arange(len(found.supports))
    return _cut(found.items & ~_STARTS_CONSEQUENT, found.offsets, cuts, rows)


def _cut(items: Ids, offsets: Offsets, cuts: Offsets, rows: Offsets) -> tuple[Flat, Flat]:
    """Splits each of `rows` in two at its cut, which is an index into `items`."""
    bounds = np.empty(2 * len(cuts) + 1, np.int64)
    bounds[::2], bounds[1::2] = offsets, cuts
    return ordering.gather(items, bounds, 2 * rows), ordering.gather(items, bounds, 2 * rows + 1)


def _supports_alone(
    patterns: Flat, expression: Expression, corpus: Corpus, floor: int, options: RunOptions
) -> Counts:
    """Counts the supports of `patterns`, all at least `floor`, by a search limited to them."""
    if not len(patterns[0]):
        return np.zeros(0, np.int64)
    if _supports_are_frequencies(patterns[0], expression, corpus):
        return view_of(corpus).dictionary.frequencies[patterns[0]]
    with ThreadPool(1, options.memory_limit, False) as pool:
        guide = Trie(pool.control)
        nodes = guide.insert(*patterns)
    supports = np.zeros(len(guide), np.int64)
    miner = Miner.of(automaton_for(expression, corpus), corpus, options)
    miner._replace(configure_ranking=lambda ranking: ranking.follow(guide, supports)).run(floor)
    return supports[nodes]


def _supports_are_frequencies(items: Ids, expression: Expression, corpus: Corpus) -> bool:
    """Whether the expression reports each of these items wherever it or a descendant occurs."""
    root = expression.root
    if expression.anchored_start or expression.anchored_end or expression.has_conditions:
        return False
    if not (isinstance(root, Capture) and isinstance(root.body, Item)):
        return False
    if root.body.generalize and not root.body.names:
        return True
    children = view_of(corpus).dictionary.child_offsets
    return bool((children[items] == children[items + 1]).all())


def reach_share(parts: Counts, wholes: Counts, share: Fraction) -> np.ndarray:
    fits = (int(wholes.max(initial=0)) + 1) * share.denominator <= INT64_MAX
    kind = np.int64 if fits else object
    return np.asarray(
        parts.astype(kind) * share.denominator >= wholes.astype(kind) * share.numerator, bool
    )
