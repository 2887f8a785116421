"""`desq.spark.mine`: the driver's side."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from desq._corpus import HierarchyLike
from desq._corpus.hierarchy import as_hierarchy
from desq._errors import ArgumentError
from desq._expression import parse
from desq._mining import arguments
from desq.spark._batches import CHUNK_ITEMS, Reader, are_integers
from desq.spark._columns import check_frame, find_field, is_integer, is_item
from desq.spark._item_counts import count_items
from desq.spark._plan import cut_by_frequency, partition_keys
from desq.spark._search import Search
from desq.spark._tasks import PARTS_SETTING, Tasks

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, SparkSession

_ITEMS_PER_COUNT = 16  # shuffling a pattern with its count costs about as much as this many items
_SAMPLE_SHARE = 1 / 2000
_LEAST_SAMPLE, _MOST_SAMPLE = 1 << 16, 1 << 23  # items


def mine(
    df: DataFrame,
    expression: str,
    *,
    min_support: int | float,
    hierarchy: HierarchyLike | None = None,
    sequence_col: str = "sequence",
    weight_col: str | None = None,
) -> DataFrame:
    """Finds what `desq.mine` finds, as an unordered DataFrame of `items` and `support`.

    The call counts the items and plans the search. The search itself runs with each action on
    the result. `df` is read up to three times, and must give the same rows each time.

    Args:
        df: A row for each sequence.
        expression: Which patterns count, such as `"ENTITY (VERB+ ADP?) ENTITY"`.
        min_support: An `int` is a number of sequences, or their summed weight. A `float` in
            (0, 1] is a share of them, rounded up.
        hierarchy: Whatever `desq.Hierarchy` takes. It is read on the driver.
        sequence_col: A column of arrays of strings or integers.
        weight_col: A column of integers from 0. A sequence counts that many times.
    """
    check_frame(df, "desq.mine")
    support, tree = arguments.min_support(min_support), parse(expression)
    if tree.has_sets or tree.is_timed:
        raise ArgumentError(
            "desq.spark does not mine baskets or time yet, so its expressions take no &, wait or "
            ";within; use desq.mine on one machine"
        )
    rows, reader, integers = _select(df, sequence_col, weight_col)
    session = df.sparkSession
    cores, parts = session.sparkContext.defaultParallelism, _parts_setting(session)

    item_counts = count_items(rows, reader, as_hierarchy(hierarchy), cores)
    search = Search(
        tree, item_counts.dictionary, arguments.support_count(support, item_counts.total_weight)
    )
    tasks = Tasks(search, reader, integers and are_integers(item_counts.dictionary))
    schema = f"items array<{'long' if tasks.integers else 'string'}>, support long"
    if not search.frequent:
        return session.createDataFrame([], schema)
    chunk_items = min(item_counts.total_items // cores, CHUNK_ITEMS)
    if parts is None and search.has_at_most(chunk_items // _ITEMS_PER_COUNT):
        return _count_and_sum(rows, tasks, schema)

    bounds = _plan(rows, tasks, item_counts.total_items, parts or cores, may_add=parts is None)
    keys = partition_keys(len(bounds) - 1)
    return (
        rows.mapInArrow(partial(tasks.send, bounds, keys), "key int, parcel binary")
        .repartition(len(keys), "key")
        .mapInArrow(partial(tasks.mine, bounds, keys), schema)
    )


def _select(
    df: DataFrame, sequence_col: str, weight_col: str | None
) -> tuple[DataFrame, Reader, bool]:
    """The columns that the tasks read, their reader, and whether the items are integers."""
    from pyspark.sql.types import ArrayType

    sequence = find_field(df, "sequence_col", sequence_col)
    if not isinstance(sequence.type, ArrayType):
        raise sequence.wrong_type(
            "but a sequence is an array: split a text, or group events with desq.spark.sequences"
        )
    if isinstance(sequence.type.elementType, ArrayType):
        raise sequence.wrong_type(
            "which are baskets, and desq.spark does not mine those yet: use desq.mine on one "
            "machine, or flatten the column if each basket is one item"
        )
    if not is_item(sequence.type.elementType):
        raise sequence.wrong_type("but an item is one string or integer")
    integers = is_integer(sequence.type.elementType)
    columns = [sequence.column.alias("sequence")]
    if weight_col is not None:
        weight = find_field(df, "weight_col", weight_col)
        if not is_integer(weight.type):
            raise weight.wrong_type("but weights are whole numbers: cast it to long")
        columns.append(weight.column.cast("long").alias("weight"))
    return df.select(*columns), Reader(sequence.name, weight_col), integers


def _parts_setting(session: SparkSession) -> int | None:
    value = session.conf.get(PARTS_SETTING, None)
    if value is not None and not (value.strip().isdecimal() and int(value) > 0):
        raise ArgumentError(f"{PARTS_SETTING} must be a whole number from 1, not {value!r}")
    return None if value is None else int(value)


def _count_and_sum(rows: DataFrame, tasks: Tasks, schema: str) -> DataFrame:
    from pyspark.sql import functions

    counts = rows.mapInArrow(tasks.count, schema)
    sums = counts.groupBy("items").agg(functions.sum("support").alias("support"))
    return sums.where(sums["support"] >= tasks.search.min_support)


def _plan(rows: DataFrame, tasks: Tasks, items: int, parts: int, may_add: bool) -> list[int]:
    """One executor gets a sample and returns the bounds, so the driver sees no sequence."""
    share = min(max(_LEAST_SAMPLE, min(_SAMPLE_SHARE * items, _MOST_SAMPLE)) / items, 1.0)
    sample = rows.sample(fraction=share, seed=0).repartition(1)
    plan = sample.mapInArrow(partial(tasks.plan, share, parts, may_add), "bound int").toArrow()
    return plan["bound"].to_pylist() or cut_by_frequency(tasks.search, parts)
