"""`desq.spark.mine` checks its arguments, and chains the stages of the search on the driver."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from desq._corpus import HierarchyLike
from desq._expression import classic_expression, parse
from desq._mining import arguments
from desq.spark import _tasks
from desq.spark._columns import check_frame
from desq.spark._output import Output
from desq.spark._search import Question, Search
from desq.spark._source import Source, first_rows
from desq.spark._stream import Stream, exchange

if TYPE_CHECKING:
    from pyspark.sql import DataFrame


def mine(
    df: DataFrame,
    expression: str | None = None,
    *,
    min_support: int | float | str | None = None,
    top_k: int | None = None,
    closed: bool = False,
    maximal: bool = False,
    count: str = "sequences",
    hierarchy: HierarchyLike | None = None,
    sequence_col: str = "sequence",
    weight_col: str | None = None,
    times_col: str | None = None,
) -> DataFrame:
    """Finds what `desq.mine` finds, as a DataFrame of `items` and `support`.

    The call counts the items and plans the search. The search itself runs with each action on
    the result, which is in no order unless `top_k` is given. `df` may be read again, and must
    give the same rows each time.

    Args:
        df: A row for each sequence. Conditions and `;same` name its other columns, which hold
            an array with a value for each event, or one value for the whole sequence.
        expression: Which patterns count, such as `"ENTITY (VERB+ ADP?) ENTITY"`. By default,
            all subsequences, whose elements are sets if a basket has several items.
        min_support: An `int` is a number of sequences, or their summed weight. A `float` in
            (0, 1] is a share of them, rounded up. Required without `top_k`.
        hierarchy: Whatever `desq.Hierarchy` takes. It is read on the driver.
        sequence_col: A column of arrays of strings or integers, or of arrays of such baskets.
        weight_col: A column of integers from 0. A sequence counts that many times.
        times_col: A column of arrays of timestamps or numbers, one for each event.

    `top_k`, `closed`, `maximal` and `count` are as for `desq.mine`.
    """
    check_frame(df, "desq.mine")
    support, top_k, closed, maximal, occurrences = arguments.wanted_patterns(
        min_support, top_k, closed, maximal, count
    )
    trees = [] if expression is None else [parse(expression)]
    source = Source(df, (sequence_col, weight_col, times_col), hierarchy, trees, occurrences)
    tree = trees[0] if trees else parse(classic_expression(source.form.has_baskets))
    question = Question(tree, None, occurrences, closed or maximal)
    search = source.search(question, arguments.support_count(support, source.total_weight))
    source.compare(trees)
    output = source.output(search, tree.has_sets)
    if not search.frequent:
        return source.nothing(output)

    job = _Job(source, question, output)
    # Any frequent pattern may keep a more frequent one from being maximal, so all must be mined.
    if maximal or (closed and top_k is None):
        results = job.uncovered(search, closed=not maximal)
    elif top_k is None:
        results = source.patterns(search, source.plan(search))
    else:
        results = job.enough_closed(search, top_k) if closed else job.enough(search, top_k)
    if top_k is not None:
        results = first_rows(results, output, top_k)
    return results.then(output.batches).to_frame(output.schema)


class _Job(NamedTuple):
    source: Source
    question: Question
    output: Output

    def enough(self, search: Search, top_k: int) -> Stream:
        """Returns some patterns, among which are the first `top_k`."""
        search = self._raised(search, self.source.floor_of_top(search, top_k))
        return self.source.patterns(search, self.source.plan(search), top_k)

    def uncovered(self, search: Search, closed: bool) -> Stream:
        plan = self.source.plan(search)
        how = search, self.question.first.has_sets, closed, plan.parts
        covers = self.source.patterns(search, plan).then(_tasks.send_covers, *how)
        return exchange(plan.parts, covers).then(_tasks.drop_covered, *how)

    def enough_closed(self, search: Search, top_k: int) -> Stream:
        """Lowers the support until at least `top_k` closed patterns reach it, and returns those."""
        count, tried = 2 * top_k, None
        while True:
            found, least = _summary(first_rows(self.enough(search, count), self.output, count))
            if found < count:
                return self.uncovered(search, closed=True)
            if least != tried:
                # This mines again, since `count` may have cut off a tie that covers a pattern.
                results = self.uncovered(self._raised(search, least), closed=True)
                if _summary(results)[0] >= top_k:
                    return results
            count, tried = 4 * count, least

    def _raised(self, search: Search, floor: int) -> Search:
        return search if floor == search.min_support else self.source.search(self.question, floor)


def _summary(results: Stream) -> tuple[int, int]:
    """Returns the number of patterns, and their least support."""
    parts = results.then(_tasks.summarize).collect()
    return sum(count for count, _ in parts), min((least for _, least in parts), default=0)
