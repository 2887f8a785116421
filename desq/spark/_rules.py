"""`desq.spark.rules` runs one search for both sides together, and one for each side alone."""

from __future__ import annotations

from typing import TYPE_CHECKING

from desq._corpus import HierarchyLike
from desq._expression import parse_rule
from desq._mining import arguments, ranks
from desq.spark import _tasks
from desq.spark._columns import check_frame
from desq.spark._event_search import Counted, EventSearch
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
    count: str = "sequences",
    rank: str = "confidence",
    hierarchy: HierarchyLike | None = None,
    sequence_col: str = "sequence",
    weight_col: str | None = None,
    times_col: str | None = None,
) -> DataFrame:
    """Finds what `desq.rules` finds, as a DataFrame.

    Its columns are `antecedent`, `consequent`, `support`, `confidence` and `lift`. The arguments
    up to `rank` are those of `desq.rules`, and the rest those of `desq.spark.mine`.
    """
    check_frame(df, "desq.rules")
    support, occurrences = ranks.counted_support(min_support, count)
    rank = ranks.rule_rank(rank, occurrences)
    confidence, top_k = arguments.min_confidence(min_confidence), arguments.top_k(top_k)
    parts = first, between, last = parse_rule(antecedent, gap, consequent)
    trees = [tree for tree in parts if tree]
    source = Source(df, (sequence_col, weight_col, times_col), hierarchy, trees, occurrences)
    floor = arguments.support_count(support, source.total_weight)
    searches: list[Search]
    if occurrences:
        searches = [EventSearch(parts, c, source.dictionary, source.form, floor) for c in Counted]
    else:
        questions = Question(first, (between, last)), Question(first), Question(last)
        searches = [source.search(question, floor) for question in questions]
    of_rules, of_antecedents, of_consequents = searches
    source.compare(trees)
    output = source.output(of_rules, first.has_sets, last.has_sets)._replace(rank=rank)
    if not of_rules.frequent:
        return source.nothing(output)

    results = source.patterns(of_rules, source.plan(of_rules))
    results = _with_side(results, 0, source, of_antecedents)
    results = results.then(_tasks.keep_confident, confidence)
    if top_k is not None and rank == "confidence":
        results = results.then(_tasks.keep_first, output, top_k)
    results = _with_side(results, 1, source, of_consequents)
    if top_k is not None:
        results = first_rows(results, output, top_k)
    return results.then(output.batches).to_frame(output.schema)


def _with_side(results: Stream, side: int, source: Source, search: Search) -> Stream:
    """Adds one side's own support to each rule. The search grows only the sides of these rules."""
    plan = source.plan(search)
    rules = results.then(_tasks.send_rules, side, plan)
    return source.delivered(search, plan, rules).then(_tasks.add_side, side, search, plan)
