"""`desq.spark.rules` runs one search for both sides together, and one for each side alone."""

from __future__ import annotations

from typing import TYPE_CHECKING

from desq._corpus import HierarchyLike
from desq._expression import parse_rule
from desq._mining import arguments
from desq.spark import _tasks
from desq.spark._columns import check_frame
from desq.spark._search import Question, Search
from desq.spark._source import Source, first_rows
from desq.spark._stream import Stream

if TYPE_CHECKING:
    from pyspark.sql import DataFrame


def rules(
    df: DataFrame,
    antecedent: str = "(.)",
    consequent: str = "(.)",
    *,
    gap: str = ".*",
    min_support: int | float | str,
    min_confidence: float | str = 0,
    top_k: int | None = None,
    hierarchy: HierarchyLike | None = None,
    sequence_col: str = "sequence",
    weight_col: str | None = None,
    times_col: str | None = None,
) -> DataFrame:
    """Finds what `desq.rules` finds, as a DataFrame.

    Its columns are `antecedent`, `consequent`, `support`, `confidence` and `lift`. The arguments
    up to `top_k` are those of `desq.rules`, and the rest those of `desq.spark.mine`.
    """
    check_frame(df, "desq.rules")
    support = arguments.min_support(min_support)
    confidence, top_k = arguments.min_confidence(min_confidence), arguments.top_k(top_k)
    first, between, last = parse_rule(antecedent, gap, consequent)
    trees = [tree for tree in (first, between, last) if tree]
    source = Source(df, (sequence_col, weight_col, times_col), hierarchy, trees)
    floor = arguments.support_count(support, source.total_weight)
    search = source.search(Question(first, (between, last)), floor)
    output = source.output(search, first.has_sets, last.has_sets)
    if not search.frequent:
        return source.nothing(output)

    results = source.patterns(search, source.plan(search))
    results = _with_side(results, 0, source, source.search(Question(first), floor))
    results = results.then(_tasks.keep_confident, confidence)
    if top_k is not None:
        results = results.then(_tasks.keep_first, output, top_k)
    results = _with_side(results, 1, source, source.search(Question(last), floor))
    if top_k is not None:
        results = first_rows(results, output, top_k)
    return results.then(output.batches).to_frame(output.schema)


def _with_side(results: Stream, side: int, source: Source, search: Search) -> Stream:
    """Adds one side's own support to each rule. The search grows only the sides of these rules."""
    plan = source.plan(search)
    rules = results.then(_tasks.send_rules, side, plan)
    return source.delivered(search, plan, rules).then(_tasks.add_side, side, search, plan)
