"""`contrast`: the patterns that set one group of sequences apart from the rest."""

from __future__ import annotations

import numbers

import numpy as np

from desq._corpus import view_of
from desq._errors import ArgumentError
from desq._expression import parse
from desq._mining import arguments, ranks
from desq._mining.arguments import Sequences
from desq._mining.binding import Binding
from desq._mining.contrast.cover import greedy_cover
from desq._mining.contrast.groups import labelled_groups
from desq._mining.contrast.search import SCORES, ContrastSearch
from desq._mining.fitting import automaton_for
from desq._mining.miner import Miner
from desq._results import ContrastQuery, Contrasts


def contrast(
    corpus: Sequences,
    expression: str,
    *,
    target: str | int | bool,
    rank: str = "difference",
    cover: bool = False,
    count: str = "sequences",
    top_k: int | None = 100,
    min_support: int | float | str = 1,
    permutations: int = 0,
    seed: int = 0,
    algorithm: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
) -> Contrasts:
    """Finds the patterns that are more common in the sequences labelled `target` than in the rest.

    Args:
        corpus: A `Corpus` with labels.
        expression: Which patterns count.
        target: The label of the group that is to be set apart.
        rank: `"difference"` orders by the difference of the two groups' shares. `"significance"`
            orders by G², which puts a rare, strong effect before noise in common patterns.
        cover: Makes each row the best contrast of the sequences that generate none of the rows
            before it. The list ends before the first row whose `p_value` is over 0.05.
        count: With `"occurrences"`, supports are occurrences, and a group's size is its number
            of events.
        top_k: How many rows to return. `None` is all.
        min_support: In the target group, as a count or a share of it. If the groups hardly
            differ, a search for patterns of any length may not end without it. Such a search
            warns once, and names a `min_support` that finishes quickly if it knows one.
        permutations: With 0, `p_value` is that of Fisher's one-sided exact test, which is not
            corrected for the search. Otherwise the labels are shuffled that many times, and
            `p_value` is the family-wise p-value.
        seed: The random seed for the shuffles.

    The other arguments are those of `mine`.
    """
    rank, cover = ranks.one_of("rank", rank, SCORES), arguments.flag("cover", cover)
    support, occurrences = ranks.counted_support(min_support, count)
    top_k = arguments.top_k(top_k)
    permutations, seed = _count("permutations", permutations), _count("seed", seed)
    options = arguments.run_options(algorithm, threads, memory_limit, progress)
    tree = parse(expression)
    corpus = arguments.as_corpus(corpus)
    label, groups = labelled_groups(corpus, target, occurrences)
    if permutations:
        groups.check_shuffles_fit()
    binding = Binding.for_counting(automaton_for(tree, corpus), corpus)
    miner = Miner.of_binding(binding, options)._replace(occurrences=occurrences)
    search = ContrastSearch(miner, rank, support, prefers_short=cover or rank == "significance")
    query = ContrastQuery(
        expression,
        label,
        search.floor(groups),
        corpus,
        top_k,
        groups.target_size,
        groups.other_size,
        permutations,
        tree.has_sets,
        rank,
        cover,
        count,
    )
    if cover:
        return greedy_cover(search, groups, query, seed)
    found = search.best(groups, top_k)
    p_values = search.p_values(groups, found, permutations, seed)
    supports, others = np.divmod(found.supports, groups.unit)
    return Contrasts(
        found.items, found.offsets, supports, others, p_values, view_of(corpus).dictionary, query
    )


def _count(name: str, value: object) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= 0:
        return int(value)
    raise ArgumentError(f"{name} must be a whole number from 0, not {value!r}")
