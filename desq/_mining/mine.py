"""`mine`, and the two ways to look at an expression."""

from __future__ import annotations

from collections.abc import Iterable

from desq._corpus import Corpus, Dictionary, HierarchyLike
from desq._errors import ArgumentError
from desq._expression import parse
from desq._fst import Automaton
from desq._kernels import results
from desq._kernels.machine import Machine
from desq._kernels.ranking import Ranking
from desq._mining import arguments, tuning
from desq._mining.arguments import INT64_MAX, Sequences
from desq._mining.count import count_patterns
from desq._mining.crew import Crew
from desq._mining.dfs import search_patterns
from desq._mining.first_pass import Encoded, build_lattice, count_frequent
from desq._patterns import Patterns, Query
from desq._patterns.cover import drop_covered
from desq._warn import warn


def compile(expression: str, corpus: Sequences) -> Automaton:
    """The automaton of an expression, with its names looked up in the corpus."""
    return Automaton(parse(expression), arguments.as_corpus(corpus)._dictionary)


def mine(
    corpus: Sequences,
    expression: str,
    *,
    min_support: int | float | None = None,
    top_k: int | None = None,
    closed: bool = False,
    maximal: bool = False,
    algorithm: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
) -> Patterns:
    """Finds the patterns that `expression` generates from enough sequences.

    Args:
        corpus: A `Corpus`, or plain sequences of items.
        expression: Which patterns count, such as `"ENTITY (VERB+ ADP?) ENTITY"`.
        min_support: An `int` is a number of sequences, or their summed weight. A `float` in
            (0, 1] is a share of them, rounded up. Required unless `top_k` is given.
        top_k: Returns only the first `top_k` patterns in result order.
        closed: Drops each pattern that another of equal support covers.
        maximal: Drops each pattern that another covers. A pattern covers its generalized
            subsequences. Both filters apply before `top_k`.
        algorithm: `"auto"`, `"dfs"`, `"count"` or `"naive"`. All give the same result.
        threads: By default, the cores that the process may use.
        memory_limit: Bytes, or a size such as `"2GB"`, for the search and its result. By
            default, what the machine or container has free.
        progress: Whether to show a bar. By default, on a terminal or in a notebook.
    """
    if min_support is None and top_k is None:
        raise ArgumentError("give min_support (a count, or a share such as 0.01) or top_k")
    support = 1 if min_support is None else arguments.min_support(min_support)
    top_k = None if top_k is None else arguments.positive_integer("top_k", top_k)
    closed, maximal = arguments.flag("closed", closed), arguments.flag("maximal", maximal)
    algorithm, threads = arguments.algorithm(algorithm), arguments.threads(threads)
    limit = arguments.memory_limit(memory_limit)
    tree = parse(expression)
    corpus = arguments.as_corpus(corpus)
    floor = arguments.support_count(support, corpus._total_weight)
    query = Query(expression, floor, corpus, top_k, closed, maximal)
    miner = _Miner(Automaton(tree, corpus._dictionary), query, algorithm, threads, limit, progress)

    if not (closed or maximal):
        return miner.run(query.min_support, top_k)
    if top_k is None or maximal:
        # Any frequent pattern may cover a more frequent one, so maximal needs them all.
        kept = drop_covered(miner.run(query.min_support), closed=not maximal, progress=progress)
    else:
        kept = _enough_closed(miner, query.min_support, top_k, progress)
    return kept if top_k is None else kept._head(top_k)


def generate(
    sequence: Iterable[str | int], expression: str, hierarchy: HierarchyLike | None = None
) -> list[tuple[str | int, ...]]:
    """The patterns that `expression` generates from one sequence, ordered by their text.

    A name that neither the sequence nor the hierarchy has matches nothing, with a warning.
    """
    corpus = Corpus([sequence], hierarchy=hierarchy)
    automaton = Automaton(
        parse(expression),
        corpus._dictionary,
        lambda name: warn(f"{name!r} is in neither the sequence nor the hierarchy"),
    )
    miner = _Miner(automaton, Query(expression, 1, corpus), "dfs", 1, None, False)
    return [pattern.items for pattern in miner.run(1)]


def _enough_closed(miner: _Miner, floor: int, wanted: int, progress: bool | None) -> Patterns:
    """At least `wanted` closed patterns if there are so many, and all above their support."""
    count = 2 * wanted
    while True:
        best = miner.run(floor, count)
        exhausted = len(best) < count
        if not exhausted:  # a pattern's cover may be among the ties that were cut off
            best = miner.run(int(best._supports.min()))
        kept = drop_covered(best, closed=True, progress=progress)
        if exhausted or len(kept) >= wanted:
            return kept
        count = 4 * len(best)


class _Miner:
    def __init__(
        self,
        automaton: Automaton,
        query: Query,
        algorithm: str,
        threads: int,
        memory_limit: int | None,
        progress: bool | None,
    ) -> None:
        self._table = automaton._table()
        self._query, self._algorithm = query, algorithm
        self._sequences, self._tuning = Encoded.of(query.corpus), tuning.current()
        self._crew = (self._sequences.useful_threads(threads, self._tuning), memory_limit, progress)

    def run(self, min_support: int, top_k: int | None = None) -> Patterns:
        dictionary = self._query.corpus._dictionary
        with Crew(*self._crew) as crew:
            arrays = results.join(self._search(crew, dictionary, min_support, top_k or 0))
        return Patterns(*arrays, dictionary, self._query)

    def _search(
        self, crew: Crew, dictionary: Dictionary, min_support: int, top_k: int
    ) -> list[results.Results]:
        frequent = count_frequent(dictionary, min_support)
        if not frequent:
            return []
        if self._algorithm == "naive":
            frequent = len(dictionary)
        machine = Machine(self._table, dictionary, frequent, crew.control)
        lattice = build_lattice(machine, self._sequences, crew, self._tuning)
        texts = dictionary.names.text, dictionary.names.offsets
        ranking = Ranking(min_support, min(top_k, INT64_MAX), texts, crew.control)
        if self._algorithm in ("count", "naive"):
            parts = count_patterns(lattice, ranking, crew)
        else:
            parts = search_patterns(lattice, ranking, crew, self._tuning)
        parts[0].take_ranked()
        return parts
