"""`mine`, and `compile` and `generate` for inspecting an expression."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from desq._corpus import Corpus, HierarchyLike, view_of
from desq._errors import DataError
from desq._expression import check_columns, check_comparisons, classic_expression, parse
from desq._fst import Automaton
from desq._mining import arguments
from desq._mining.arguments import INT64_MAX, RunOptions, Sequences
from desq._mining.binding import Binding
from desq._mining.closed import uncovered_patterns
from desq._mining.fitting import automaton_for
from desq._mining.miner import Miner
from desq._mining.top_k import best_patterns
from desq._results import Patterns, Query
from desq._warn import warn


def compile(expression: str, corpus: Sequences) -> Automaton:
    """The automaton of an expression, with its names looked up in the corpus."""
    tree, view = parse(expression), view_of(arguments.as_corpus(corpus))
    check_columns(tree, view)
    check_comparisons(tree, view.column)
    return Automaton(tree, view.dictionary, times=view.times)


def mine(
    corpus: Sequences,
    expression: str | None = None,
    *,
    min_support: int | float | str | None = None,
    top_k: int | None = None,
    closed: bool = False,
    maximal: bool = False,
    count: str = "sequences",
    algorithm: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
) -> Patterns:
    """Finds the patterns that `expression` generates from enough sequences.

    Args:
        corpus: A `Corpus`, or plain sequences of items.
        expression: Which patterns count, such as `"ENTITY (VERB+ ADP?) ENTITY"`. By default,
            all subsequences, whose elements are sets if the corpus has baskets.
        min_support: An `int` is a number of sequences, or their summed weight. A `float` in
            (0, 1] is a share of them, rounded up, and so is `"5%"`. Required without `top_k`.
        top_k: Returns only the first `top_k` patterns in result order.
        closed: Drops each pattern that another of equal support covers.
        maximal: Drops each pattern that another covers. A pattern covers its generalized
            subsequences. Both filters apply before `top_k`.
        count: With `"occurrences"`, a sequence counts once for each position at which it starts
            the pattern.
        algorithm: `"dfs"`, `"count"` or `"naive"`, which all give the same result. `"auto"` is
            the same as `"dfs"`.
        threads: By default, the cores that the process may use.
        memory_limit: Bytes, or a size such as `"2GB"`, for the search and its result. By
            default, what the machine or container has free.
        progress: Whether to show a bar. By default, on a terminal or in a notebook.
    """
    support, top_k, closed, maximal, occurrences = arguments.wanted_patterns(
        min_support, top_k, closed, maximal, count
    )
    options = arguments.run_options(algorithm, threads, memory_limit, progress)
    tree = None if expression is None else parse(expression)
    corpus = arguments.as_corpus(corpus)
    view = view_of(corpus)
    tree = tree or parse(classic_expression(view.has_baskets))
    if occurrences:
        check_occurrences_fit(corpus)
    floor = arguments.support_count(support, view.total_weight)
    query = Query(tree.text, floor, corpus, top_k, closed, maximal, tree.has_sets, count)
    automaton = automaton_for(tree, corpus)
    automaton = automaton if occurrences else automaton._with_limits()
    binding = Binding.for_counting(automaton, corpus)
    miner = Miner.of_binding(binding, options)._replace(occurrences=occurrences)
    if closed or maximal:
        return uncovered_patterns(miner, automaton, query)
    found = miner.run(floor) if top_k is None else best_patterns(miner, floor, top_k)
    return Patterns(*found, view.dictionary, query)


def generate(
    sequence: Iterable[Any],
    expression: str,
    hierarchy: HierarchyLike | None = None,
    *,
    times: Iterable[Any] | None = None,
    columns: Mapping[str, Iterable[Any]] | None = None,
) -> list[tuple[Any, ...]]:
    """The patterns that `expression` generates from one sequence, ordered by their text.

    A name that neither the sequence nor the hierarchy has matches nothing, with a warning.
    `times` and each of `columns` have a value for each event.
    """
    corpus = Corpus(
        [sequence],
        hierarchy=hierarchy,
        times=None if times is None else [times],
        columns={name: [columns[name]] for name in columns}
        if isinstance(columns, Mapping)
        else columns,
    )
    tree = parse(expression)
    view = view_of(corpus)
    check_columns(tree, view)
    automaton = Automaton(
        tree,
        view.dictionary,
        lambda name: warn(f"{name!r} is in neither the sequence nor the hierarchy"),
        times=view.times,
    )
    found = Miner.of(automaton, corpus, RunOptions()).run(1)
    query = Query(expression, 1, corpus, has_sets=tree.has_sets)
    return [items for items, _ in Patterns(*found, view.dictionary, query)]


def check_occurrences_fit(corpus: Corpus) -> None:
    view = view_of(corpus)
    weights, lengths = view.weights, np.diff(view.offsets)
    if weights is not None and view.total_weight * int(lengths.max(initial=0)) > INT64_MAX:
        most = int(np.dot(weights.astype(object), lengths.astype(object)))
        if most > INT64_MAX:
            raise DataError(
                f"the weights times the sequences' lengths add up to {most:,}, but counts of "
                "occurrences must stay below 2**63"
            )
