"""The driver's view of a DataFrame of sequences: it plans searches, and starts them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from desq._corpus import Dictionary, HierarchyLike
from desq._corpus.hierarchy import as_hierarchy
from desq._errors import ArgumentError
from desq._expression import check_times
from desq._expression.carets import error_at
from desq._expression.tree import Expression
from desq._mining.encoded import Encoded
from desq.spark import _cluster, _copy, _plan, _tasks
from desq.spark._batches import CHUNK_ITEMS, Chunk, Reader
from desq.spark._columns import select_sequences
from desq.spark._decoding import ChunkView, Decoder
from desq.spark._item_counts import count_items
from desq.spark._kept import Use, comparisons_of, uses_of
from desq.spark._output import Output, are_integers
from desq.spark._plan import Plan
from desq.spark._routing import Form
from desq.spark._search import Question, Search
from desq.spark._stream import Letters, Stream, exchange
from desq.spark._verdicts import WholeColumn

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_ITEMS_PER_COUNT = 16  # To shuffle a pattern with its count costs about as much as so many items.
_FEW_PARTS = 4  # With so few, each part needs most sequences, so trimming them does not pay.
_SAMPLE_SHARE = 1 / 2000
_SAMPLE_OF_PART = 1 << 10  # the items to sample for each part
_LEAST_SAMPLE, _MOST_SAMPLE = 1 << 16, 1 << 23  # the bounds on a sample's items
_MOST_GUESSES = 1 << 17  # The driver may hold so many patterns.

TIMES_ADVICE = (
    "needs times: name their column with times_col=; "
    "desq.spark.sequences(..., times=True) makes one"
)


class Source:
    def __init__(
        self,
        df: DataFrame,
        columns: tuple[str, str | None, str | None],
        hierarchy: HierarchyLike | None,
        expressions: Sequence[Expression] = (),
        occurrences: bool = False,
        uses: Mapping[str, Use] | None = None,
    ) -> None:
        """Counts the items. `columns` names the columns of the sequences, weights and times.

        A funnel has no expressions. It gives its `uses` of further columns, and needs the times.
        """
        needs_times = uses is not None or any(expression.is_timed for expression in expressions)
        uses = uses_of(expressions) if uses is None else uses
        rows, reader, integers = select_sequences(df, *columns, uses)
        for expression in expressions:
            _check_expression(expression, reader)
        self._session = df.sparkSession
        setting, cores = _cluster.parts_setting(self._session), _cluster.count_cores(self._session)
        counts = count_items(rows, reader, as_hierarchy(hierarchy), occurrences, cores)
        if setting is None:
            cores = _cluster.cores_to_plan_for(self._session, cores, counts.total_items)
        self._cores, self.parts, self._may_add = cores, setting or cores, setting is None
        self._times = (
            reader.times.settled(counts.time_facts) if reader.times and needs_times else None
        )
        self._columns = {
            kept.name: WholeColumn(kept, witnesses, counts.dictionary)
            for kept, witnesses in zip(reader.kept, counts.witnesses, strict=True)
        }
        self._reader, self._counts = reader, counts
        self._integers = integers and are_integers(counts.dictionary)
        self.dictionary, self.times = counts.dictionary, self._times and self._times.scale
        self.total_weight, self.total_items = counts.total_weight, counts.total_items
        self.form = Form(reader.weight_col is not None, counts.has_baskets, self.times)

    def whole_column(self, name: str) -> WholeColumn:
        self._reader.check_column(name)
        return self._columns[name]

    def compare(self, expressions: Iterable[Expression]) -> None:
        """Raises and warns of comparisons as one machine does. Tasks can make only these."""
        for expression in expressions:
            for comparison in comparisons_of(expression):
                self.whole_column(comparison.column.name).compare(comparison, expression.text)

    def without_rows(self) -> ChunkView:
        """Returns a view in which names, columns and durations can be looked up."""
        none = np.zeros(0, np.int32)
        chunk = Chunk(none, np.zeros(1, np.int64), None, None, None, ())
        view = Decoder(self.dictionary, False, None, {}).view(chunk, none)
        return replace(view, times=self.times, column_named=lambda n: self.whole_column(n).column)

    def search(self, question: Question, min_support: int) -> Search:
        return Search(question, self.dictionary, self.form, min_support)

    def output(self, search: Search, *has_sets: bool) -> Output:
        return Output(search.dictionary, self._integers, has_sets, self.total_weight)

    def nothing(self, output: Output) -> DataFrame:
        return self._session.createDataFrame([], output.schema)

    def frame_of(self, table: Any) -> DataFrame:
        return self._session.createDataFrame(table)

    def sent_chunks(self, send: Callable[[Iterable[ChunkView]], Letters]) -> Stream:
        """Brings each of `parts` what `send` has for it."""
        return self._pass(self.dictionary, send, self.parts)

    def plan(self, search: Search) -> Plan:
        """One executor gets a sample and returns the plan, so the driver sees no sequence."""
        if self._has_few_patterns(search):
            return _plan.counting_all(self.parts)
        if self._has_few_parts and _plan.frequencies_suffice(search, self.parts):
            return _plan.by_frequency(search, self.parts)._replace(trims=False)
        sample, share = self._sample(search)
        arguments = search, share, self.parts, self._may_add
        plans: list[Plan] = sample.then(_tasks.plan, *arguments).collect()
        return plans[0] if plans else _plan.by_frequency(search, self.parts)

    def delivered(self, search: Search, plan: Plan, *other_senders: Stream) -> Stream:
        """Brings each part its sequences and counts, and what the other senders have for it."""
        send = partial(_tasks.send, search, plan)
        return self._exchange(search, send, plan.parts, *other_senders)

    def patterns(self, search: Search, plan: Plan, top_k: int | None = None) -> Stream:
        return self.delivered(search, plan).then(_tasks.mine, search, plan, top_k)

    def floor_of_top(self, search: Search, top_k: int) -> int:
        """Returns a support that the first `top_k` patterns surely reach, so that less is sent.

        The least support of any `top_k` patterns will do, once they are counted in all rows. The
        best patterns of a sample give a high one.
        """
        if self._has_few_parts or 2 * top_k > _MOST_GUESSES or self._has_few_patterns(search):
            return search.min_support
        sample, _ = self._sample(search)
        guesses = sample.then(_tasks.guess_best, search, 2 * top_k).collect()
        if not guesses or guesses[0].size < top_k:
            return search.min_support
        counts = self._exchange(search, partial(_tasks.count_guesses, search, guesses[0]), 1)
        supports: list[int] = counts.then(_tasks.support_at, top_k).collect()
        return max([search.min_support, *supports])

    @property
    def _has_few_parts(self) -> bool:
        is_small = self.total_items <= _plan.PART_ITEMS
        return self.parts <= _FEW_PARTS and (is_small or not self._may_add)

    def _has_few_patterns(self, search: Search) -> bool:
        chunk_items = min(self.total_items // self._cores, CHUNK_ITEMS)
        return self._may_add and search.has_at_most(chunk_items // _ITEMS_PER_COUNT)

    def _sample(self, search: Search) -> tuple[Stream, float]:
        """Returns a sample in one partition, and the share of the rows that it holds."""
        share = sample_share(self.total_items, self.parts)
        delivered = self._exchange(search, partial(_tasks.send_sample, search, share), 1)
        return delivered.then(_tasks.received_sample, search), share

    def _exchange(
        self,
        search: Search,
        send: Callable[[Iterable[Encoded]], Letters],
        parts: int,
        *other_senders: Stream,
    ) -> Stream:
        bound = partial(_tasks.bound, search, send)
        return self._pass(search.dictionary, bound, parts, *other_senders)

    def _pass(
        self,
        dictionary: Dictionary,
        send: Callable[[Iterable[ChunkView]], Letters],
        parts: int,
        *other_senders: Stream,
    ) -> Stream:
        """Every pass over the copy goes through here, so that none misses a change of the rows."""
        verdicts = {name: column.verdicts for name, column in self._columns.items()}
        decoder = Decoder(dictionary, self.form.has_baskets, self._times, verdicts)
        sent = Stream(self._counts.copy).then(_copy.send_with_fingerprint, decoder, send, parts)
        delivered = exchange(parts, sent, *other_senders)
        return delivered.then(_copy.check_fingerprint, self._counts.fingerprint)


def sample_share(items: int, parts: int) -> float:
    wanted = max(_LEAST_SAMPLE, _SAMPLE_SHARE * items, _SAMPLE_OF_PART * parts)
    return min(min(wanted, _MOST_SAMPLE) / items, 1.0)


def first_rows(results: Stream, output: Output, count: int) -> Stream:
    """Gathers the first `count` rows in one partition, and in order."""
    sent = results.then(_tasks.keep_first, output, count).then(_tasks.send_to_one)
    return exchange(1, sent).then(_tasks.received_rows).then(_tasks.keep_first, output, count)


def _check_expression(expression: Expression, reader: Reader) -> None:
    """Refuses what the schema alone shows to be wrong."""
    for column in expression.named_columns:
        try:
            reader.check_column(column.name)
        except ArgumentError as error:
            raise error_at(expression.text, column.span, str(error)) from None
    if reader.times:
        check_times(expression, reader.times.scale.are_dates)
    elif waits := [wait for wait in expression.waits if wait.needs_times]:
        raise error_at(expression.text, waits[0].span, f"a wait {TIMES_ADVICE}")
    elif expression.durations:
        span = (expression.within or expression.durations[0]).span
        keyword = ";within" if expression.within else "within"
        raise error_at(expression.text, span, f"{keyword} {TIMES_ADVICE}")
