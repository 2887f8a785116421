"""The driver's view of a DataFrame of sequences: it plans searches, and starts them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from desq._corpus import HierarchyLike
from desq._corpus.hierarchy import as_hierarchy
from desq._expression import check_times
from desq._expression.carets import error_at
from desq._expression.tree import Expression
from desq._mining.encoded import Encoded
from desq.spark import _cluster, _copy, _plan, _tasks
from desq.spark._batches import CHUNK_ITEMS, Reader
from desq.spark._columns import select_sequences
from desq.spark._item_counts import count_items
from desq.spark._output import Output, are_integers
from desq.spark._plan import Plan
from desq.spark._search import Form, Question, Search
from desq.spark._stream import Letters, Stream, exchange

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_ITEMS_PER_COUNT = 16  # To shuffle a pattern with its count costs about as much as so many items.
_FEW_PARTS = 4  # With so few, each part needs most sequences, so trimming them does not pay.
_SAMPLE_SHARE = 1 / 2000
_SAMPLE_OF_PART = 1 << 10  # the items to sample for each part
_LEAST_SAMPLE, _MOST_SAMPLE = 1 << 16, 1 << 23  # the bounds on a sample's items
_MOST_GUESSES = 1 << 17  # The driver may hold so many patterns.


class Source:
    def __init__(
        self,
        df: DataFrame,
        columns: tuple[str, str | None, str | None],
        hierarchy: HierarchyLike | None,
        expressions: Sequence[Expression],
        occurrences: bool = False,
    ) -> None:
        """Counts the items. `columns` names the columns of the sequences, weights and times."""
        rows, reader, integers = select_sequences(df, *columns)
        for expression in expressions:
            _check_times(expression, reader)
        self._session = df.sparkSession
        setting, cores = _cluster.parts_setting(self._session), _cluster.count_cores(self._session)
        counts = count_items(rows, reader, as_hierarchy(hierarchy), occurrences, cores)
        if setting is None:
            cores = _cluster.cores_to_plan_for(self._session, cores, counts.total_items)
        self._cores, self._parts, self._may_add = cores, setting or cores, setting is None
        if reader.times and any(expression.is_timed for expression in expressions):
            reader = reader._replace(times=reader.times.settled(counts.time_facts))
        self._reader, self._counts = reader, counts
        self._integers = integers and are_integers(counts.dictionary)
        self.total_weight, self.has_baskets = counts.total_weight, counts.has_baskets

    def search(self, question: Question, min_support: int) -> Search:
        reader = self._reader
        times = reader.times.scale if reader.times else None
        form = Form(reader.weight_col is not None, self.has_baskets, times)
        return Search(question, self._counts.dictionary, form, min_support)

    def output(self, search: Search, *has_sets: bool) -> Output:
        return Output(search.dictionary, self._integers, has_sets, self.total_weight)

    def nothing(self, output: Output) -> DataFrame:
        return self._session.createDataFrame([], output.schema)

    def plan(self, search: Search) -> Plan:
        """One executor gets a sample and returns the plan, so the driver sees no sequence."""
        if self._has_few_patterns(search):
            return _plan.counting_all(self._parts)
        if self._has_few_parts and _plan.frequencies_suffice(search, self._parts):
            return _plan.by_frequency(search, self._parts)._replace(trims=False)
        sample, share = self._sample(search)
        arguments = search, share, self._parts, self._may_add
        plans: list[Plan] = sample.then(_tasks.plan, *arguments).collect()
        return plans[0] if plans else _plan.by_frequency(search, self._parts)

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
        is_small = self._counts.total_items <= _plan.PART_ITEMS
        return self._parts <= _FEW_PARTS and (is_small or not self._may_add)

    def _has_few_patterns(self, search: Search) -> bool:
        chunk_items = min(self._counts.total_items // self._cores, CHUNK_ITEMS)
        return self._may_add and search.has_at_most(chunk_items // _ITEMS_PER_COUNT)

    def _sample(self, search: Search) -> tuple[Stream, float]:
        """Returns a sample in one partition, and the share of the rows that it holds."""
        share = sample_share(self._counts.total_items, self._parts)
        delivered = self._exchange(search, partial(_tasks.send_sample, share), 1)
        return delivered.then(_tasks.received_sample), share

    def _exchange(
        self,
        search: Search,
        send: Callable[[Iterable[Encoded]], Letters],
        parts: int,
        *other_senders: Stream,
    ) -> Stream:
        """Every pass over the copy goes through here, so that none misses a change of the rows."""
        arguments = search, self._reader.times, send, parts
        sent = Stream(self._counts.copy).then(_copy.send_with_fingerprint, *arguments)
        delivered = exchange(parts, sent, *other_senders)
        return delivered.then(_copy.check_fingerprint, self._counts.fingerprint)


def sample_share(items: int, parts: int) -> float:
    wanted = max(_LEAST_SAMPLE, _SAMPLE_SHARE * items, _SAMPLE_OF_PART * parts)
    return min(min(wanted, _MOST_SAMPLE) / items, 1.0)


def first_rows(results: Stream, output: Output, count: int) -> Stream:
    """Gathers the first `count` rows in one partition, and in order."""
    sent = results.then(_tasks.keep_first, output, count).then(_tasks.send_to_one)
    return exchange(1, sent).then(_tasks.received_rows).then(_tasks.keep_first, output, count)


def _check_times(expression: Expression, reader: Reader) -> None:
    if reader.times:
        check_times(expression, reader.times.scale.are_dates)
    elif timed := expression.waits[0] if expression.waits else expression.within:
        raise error_at(
            expression.text,
            timed.span,
            f"{'a wait' if expression.waits else ';within'} needs times: name their column with "
            "times_col=; desq.spark.sequences(..., times=True) makes one",
        )
