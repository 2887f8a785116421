"""`desq.spark.funnel`: tasks follow the paths of their own sequences, and the driver sums up."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from desq._arrays import Ids
from desq._corpus import MISSING_CODE, Column, HierarchyLike
from desq._errors import ArgumentError, ExpressionError
from desq._expression.duration_arguments import DurationLike
from desq._expression.parser import parse_form
from desq._expression.tree import Expression
from desq._formats.raw.columns import NumberValues
from desq._mining.funnel.paths import find_paths, pool_for
from desq._mining.funnel.question import Question, check_group_count, checked_query, resolve
from desq._mining.funnel.rows import Measures, ordered_groups, rows_of
from desq._results.durations import as_objects, median_and_p90
from desq._results.funnel import Funnel, FunnelQuery, Group
from desq.spark import _quantiles
from desq.spark._columns import check_frame
from desq.spark._decoding import ChunkView
from desq.spark._kept import Use, uses_of
from desq.spark._quantiles import Durations, Ranges
from desq.spark._source import TIMES_ADVICE, Source
from desq.spark._stream import Letters, task_memory

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_GROUP = ""  # No column has this name, so it can stand for the numbers of the groups.


def funnel(
    df: DataFrame,
    steps: Iterable[str | int],
    *,
    within: DurationLike | None = None,
    without: str | int | None = None,
    same: str | None = None,
    by: str | None = None,
    hierarchy: HierarchyLike | None = None,
    sequence_col: str = "sequence",
    weight_col: str | None = None,
    times_col: str | None = None,
) -> DataFrame:
    """Finds the rows of `desq.funnel`, as a small DataFrame that is complete when the call returns.

    Its columns are `step`, `support`, `conversion`, `median`, `p90` and `group`. The durations are
    exact, and need `times_col`. The arguments up to `by` are those of `desq.funnel`, and the rest
    those of `desq.spark.mine`.
    """
    check_frame(df, "desq.funnel")
    query = checked_query(steps, within, without, same, by)
    if query.within is not None and times_col is None:
        raise ArgumentError(f"within {TIMES_ADVICE}")
    forms = _possible_forms(query)
    uses = ({} if same is None else {same: Use()}) | uses_of(forms)
    if by is not None:
        uses[by] = uses.get(by, Use())._replace(makes_groups=True)
    source = Source(df, (sequence_col, weight_col, times_col), hierarchy, uses=uses)
    question = resolve(query, source.without_rows())
    source.compare(form for form in forms if source.dictionary.id_of(form.text) is None)

    values: list[tuple[Any, str | None]] = [(None, None)]
    follower = _Follower(question, None, np.zeros(0, np.int32))
    if by is not None:
        whole = source.whole_column(by)
        check_group_count(by, whole.column.code_count - 1)
        values = [
            (whole.column.value(n), whole.column.text(n)) for n in range(whole.column.code_count)
        ]
        follower = _Follower(question, whole.values, whole.column.codes)
    measures = _measure(source, follower, len(values))
    groups = ordered_groups(query, values, measures) or [Group(None, rows_of(query, measures[0]))]
    query = query._replace(are_dates=source.times.are_dates if source.times else None)
    return source.frame_of(Funnel(groups[0], groups, np.zeros(0, np.int32), query).to_arrow())


def _possible_forms(query: FunnelQuery) -> list[Expression]:
    """A test is a form unless an item has that name, which only the rows can tell."""
    forms = []
    for test in (*query.steps, query.without):
        if isinstance(test, str):
            with suppress(ExpressionError):  # `resolve` raises it again, unless it is a name.
                forms.append(parse_form(test)[0])
    return forms


class _Follower(NamedTuple):
    """Finds the durations of each cell. Cell `g * steps + s` is step `s` in group `g`."""

    question: Question
    values: Any  # the distinct values of `by`
    groups: Ids  # the group of each of them

    def send(self, ranges: Ranges, parts: int, chunks: Iterable[ChunkView]) -> Letters:
        return _quantiles.send_bins(ranges, parts, map(self._durations, chunks))

    def _durations(self, chunk: ChunkView) -> Durations:
        """A first step takes no time, and neither does any step without times."""
        question, steps = self.question, len(self.question.steps)
        if question.by is not None:
            chunk = self._with_groups(chunk, question.by)
            question = question._replace(by=_GROUP)
        with (
            task_memory("following the paths") as memory,
            pool_for(chunk, 1, memory, False) as pool,
        ):
            [paths] = find_paths(question, chunk, pool)
        firsts = np.zeros(len(chunk), np.int64)
        if paths.groups is not None:
            numbers = [number or MISSING_CODE for number, _ in paths.values]
            firsts = steps * np.array(numbers, np.int64)[paths.groups]
        weights = np.ones(len(chunk), np.int64) if chunk.weights is None else chunk.weights
        pieces, rows = [], np.arange(len(chunk))
        for step in range(steps):
            rows = rows[paths.reached[rows] > step]
            has_ticks = step and chunk.times is not None
            ticks = paths.waits[step - 1] if has_ticks else np.zeros(len(rows), np.uint64)
            pieces.append((firsts[rows] + step, ticks, weights[rows]))
        cells, ticks, weights = map(np.concatenate, zip(*pieces, strict=True))
        counts = weights > 0
        return Durations(cells[counts], ticks[counts], weights[counts])

    def _with_groups(self, chunk: ChunkView, by: str) -> ChunkView:
        """Adds a column with the number that the driver has given to each event's value."""
        places = pc.index_in(chunk.values[by].cast(self.values.type), self.values).fill_null(-1)
        numbers = np.append(self.groups, MISSING_CODE)[np.asarray(places)]
        groups = Column(by, NumberValues.of_ticks(numbers, numbers != MISSING_CODE))
        return replace(chunk, column_named=lambda n: groups if n == _GROUP else chunk.column(n))


def _measure(source: Source, follower: _Follower, groups: int) -> list[list[Measures]]:
    def count(ranges: Ranges) -> list[Any]:
        sent = source.sent_chunks(partial(follower.send, ranges, source.parts))
        return sent.then(_quantiles.sum_bins).collect()

    steps, times = len(follower.question.steps), source.times
    ticks, offsets, weights = _quantiles.narrow(groups * steps, source.total_items, count)
    supports = [int(cell.sum()) for cell in np.split(weights, offsets[1:-1])]
    medians = p90s = [None] * len(supports)
    if times is not None:
        medians, p90s = map(as_objects, median_and_p90(ticks, offsets, weights, times))
    cells = list(map(Measures, supports, medians, p90s))
    return [
        [Measures(supports[first], None, None), *cells[first + 1 : first + steps]]
        for first in range(0, len(cells), steps)
    ]
