"""Counts the f-list on the executors, and makes the dictionary from it on the driver."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from enum import IntEnum
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Counts
from desq._corpus import Dictionary, Hierarchy
from desq._errors import DataError
from desq._formats.raw.corpus import total_weight
from desq._formats.raw.edges import NO_GID, Edges, adjacency
from desq._kernels.corpus import flist
from desq._kernels.corpus.names import NameTable
from desq._warn import warn
from desq.spark._batches import Reader, name_array, name_table

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_TOO_HEAVY = "the weights add up to 2**63 or more, but their sum must be below that"


class ItemCounts(NamedTuple):
    dictionary: Dictionary
    total_weight: int
    total_items: int


class _Kind(IntEnum):
    """What a row of a task's report counts."""

    FREQUENCY = 0
    WEIGHT = 1
    ITEMS = 2
    FAULT = 3  # its name is the message; raising it would fail the task, and have it retried


def count_items(rows: DataFrame, reader: Reader, hierarchy: Hierarchy, tasks: int) -> ItemCounts:
    from pyspark.sql import functions

    report = (
        rows.mapInArrow(partial(_report, reader, hierarchy._edges), "kind int, name string, n long")
        .repartition(tasks, "name")
        .groupBy("kind", "name")
        .agg(functions.try_sum("n").alias("n"))
        .toArrow()
    )
    frequencies, weight, items, faults = (report.filter(pc.field("kind") == k.value) for k in _Kind)
    if len(faults):
        raise DataError(pc.min(faults["name"]).as_py())
    if weight["n"].null_count:
        raise DataError(_TOO_HEAVY)
    frequencies = frequencies.sort_by("name")  # so that equal input gives equal parts
    names = name_table(frequencies["name"].cast(pa.large_string()).combine_chunks())
    if len(hierarchy) and len(names) and not names.meets(hierarchy._edges.names):
        warn(
            "the hierarchy names none of the items, so it has no effect: the items look like "
            f"{names.name(0)!r}, and the hierarchy's like {hierarchy._edges.names.name(0)!r}"
        )
    dictionary = _dictionary(names, frequencies["n"].to_numpy(), hierarchy)
    return ItemCounts(dictionary, sum(weight["n"].to_pylist()), sum(items["n"].to_pylist()))


def _report(reader: Reader, edges: Edges, batches: Iterable[Any]) -> Iterator[Any]:
    try:
        yield from _count(reader, edges, batches)
    except DataError as error:
        deque(batches, 0)  # Spark discards a worker that leaves input unread
        yield _rows(_Kind.FAULT, [str(error)], [1])


def _count(reader: Reader, edges: Edges, batches: Iterable[Any]) -> Iterator[Any]:
    names = NameTable()
    names.absorb(edges.names)
    parent_offsets, parent_ids = adjacency(edges.children, edges.parents, len(names))
    frequencies, occurs = np.zeros(len(names), np.int64), np.zeros(len(names), bool)
    weight = size = 0
    for chunk in reader.chunks(batches, names):
        weight += total_weight(chunk.weights, len(chunk.offsets) - 1)
        size += len(chunk.items)
        if weight >= 2**63:
            raise DataError(_TOO_HEAVY)
        new = (0, len(names) - len(frequencies))
        parent_offsets = np.pad(parent_offsets, new, "edge")
        frequencies, occurs = np.pad(frequencies, new), np.pad(occurs, new)
        frequencies += flist.count_sequences(*chunk[:3], parent_offsets, parent_ids, lambda _: None)
        occurs[chunk.items] = True
    seen = np.flatnonzero(occurs | (frequencies > 0))
    yield _rows(_Kind.FREQUENCY, name_array(names).take(seen), frequencies[seen])
    yield _rows(_Kind.WEIGHT, [""], [weight])
    yield _rows(_Kind.ITEMS, [""], [size])


def _rows(kind: _Kind, names: Any, counts: Any) -> Any:
    kinds = np.full(len(names), kind, np.int32)
    names, counts = pa.array(names).cast(pa.string()), pa.array(counts, pa.int64())
    return pa.record_batch({"kind": kinds, "name": names, "n": counts})


def _dictionary(names: NameTable, counted: Counts, hierarchy: Hierarchy) -> Dictionary:
    edges = hierarchy._edges
    nodes = names.absorb(edges.names)
    frequencies = np.pad(counted, (0, len(names) - len(counted)))
    depths, gids = np.zeros(len(names), np.int32), np.full(len(names), NO_GID, np.int64)
    depths[nodes], gids[nodes] = hierarchy._depths, NO_GID if edges.gids is None else edges.gids
    order = np.lexsort((depths, -frequencies)).astype(np.int32)
    ids = np.argsort(order).astype(np.int32)[nodes]
    return Dictionary(
        names.select(order),
        frequencies[order],
        *adjacency(ids[edges.children], ids[edges.parents], len(names)),
        None if edges.gids is None else gids[order],
    )
