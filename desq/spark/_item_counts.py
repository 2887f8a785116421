"""The first pass: tasks check, encode and count the rows, and the driver numbers the items."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Counts
from desq._corpus import Dictionary, Hierarchy
from desq._errors import DataError
from desq._formats.raw.corpus import total_weight
from desq._formats.raw.edges import NO_GID, Edges, adjacency
from desq._kernels.corpus import NameTable, count_sequences
from desq._mining.arguments import INT64_MAX
from desq._warn import warn
from desq.spark import _copy, _fingerprint
from desq.spark._batches import Reader, name_array, name_table
from desq.spark._stream import Stream

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_TOO_HEAVY = "the weights add up to 2**63 or more, but their sum must be below that"
_TOO_MANY = (
    "the weights times the sequences' lengths add up to 2**63 or more, but counts of occurrences "
    "must stay below that"
)


class ItemCounts(NamedTuple):
    dictionary: Dictionary
    total_weight: int
    total_items: int
    has_baskets: bool  # whether any basket has several items
    time_facts: list[str]
    witnesses: list[Any]  # an Arrow array of texts for each kept column
    copy: DataFrame  # the encoded rows, which `_copy` reads
    fingerprint: int


class _Kind(IntEnum):
    """What a row of a task's report counts."""

    FREQUENCY = 0
    WEIGHT = 1
    ITEMS = 2
    EVENTS = 3
    TIME_FACT = 4
    FINGERPRINT = 5  # The number is in `name`, since Spark cannot add without overflow.
    WITNESS = 6  # `name` is the column's number, a space, and the value.
    FAULT = 7  # `name` is an error's message. To raise it would make Spark retry the task.
    CHUNK = 8  # The row holds a chunk of the encoded copy.


def count_items(
    rows: DataFrame, reader: Reader, hierarchy: Hierarchy, occurrences: bool, tasks: int
) -> ItemCounts:
    """With `occurrences`, a sequence counts once for each event, since each may start a pattern.

    An item's frequency is then an upper bound on the occurrences of any pattern that holds it.
    """
    step = Stream(rows).then(_report, reader, hierarchy._edges, occurrences)
    reports = _copy.keep(step.to_frame("kind int, name string, n long, chunk binary"))
    report = add_up(reports.where(f"kind < {_Kind.CHUNK:d}"), tasks)
    frequencies, weight, items, events, facts, fingerprints, values, faults, _ = (
        report.filter(pc.equal(report["kind"], kind.value)) for kind in _Kind
    )
    if len(faults):
        raise DataError(pc.min(faults["name"]).as_py())
    if weight["n"].null_count:
        raise DataError(_TOO_MANY if occurrences else _TOO_HEAVY)
    frequencies = frequencies.sort_by("name")  # Equal input should give equal parts.
    names = name_table(frequencies["name"].cast(pa.large_string()).combine_chunks())
    if len(hierarchy) and len(names) and not names.meets(hierarchy._edges.names):
        warn(
            "the hierarchy names none of the items, so it has no effect: the items look like "
            f"{names.name(0)!r}, and the hierarchy's like {hierarchy._edges.names.name(0)!r}"
        )
    dictionary = _dictionary(names, frequencies["n"].to_numpy(), hierarchy)
    weight, items, events = (sum(table["n"].to_pylist()) for table in (weight, items, events))
    copy = reports.where(f"kind >= {_Kind.FAULT:d}")
    fingerprint = _fingerprint.combined(int(r["name"]) * r["n"] for r in fingerprints.to_pylist())
    time_facts = facts["name"].to_pylist()
    witnesses = [_witnesses_of(number, values["name"]) for number in range(len(reader.kept))]
    return ItemCounts(
        dictionary, weight, items, items > events, time_facts, witnesses, copy, fingerprint
    )


def _witnesses_of(column: int, names: Any) -> Any:
    own = names.filter(pc.starts_with(names, prefix := f"{column} "))
    return pc.utf8_slice_codeunits(own.combine_chunks(), len(prefix))


def add_up(reports: DataFrame, tasks: int) -> Any:
    """Sums the tasks' counts by kind and name. A sum that overflows is null."""
    from pyspark.sql import functions

    groups = reports.drop("chunk").repartition(tasks, "name").groupBy("kind", "name")
    return groups.agg(functions.try_sum("n").alias("n")).toArrow()


def _report(
    reader: Reader, edges: Edges, occurrences: bool, batches: Iterable[Any]
) -> Iterator[Any]:
    try:
        yield from _count(reader, edges, occurrences, batches)
    except DataError as error:
        yield _rows(_Kind.FAULT, [str(error)], [1])


def _count(
    reader: Reader, edges: Edges, occurrences: bool, batches: Iterable[Any]
) -> Iterator[Any]:
    names = NameTable()
    names.absorb(edges.names)
    parent_offsets, parent_ids = adjacency(edges.children, edges.parents, len(names))
    frequencies, occurs = np.zeros(len(names), np.int64), np.zeros(len(names), bool)
    weight = size = events = 0
    facts: set[str] = set()
    fingerprints = []
    for chunk in reader.chunks(batches, names):
        packed, fingerprint = _copy.pack(chunk, names)
        fingerprints.append(fingerprint)
        yield _rows(_Kind.CHUNK, [""], [0], packed)
        items, offsets, weights, baskets, times, columns = chunk
        for number, (column, values) in enumerate(zip(reader.kept, columns, strict=True)):
            texts = pc.utf8_replace_slice(column.witnesses(values), 0, 0, f"{number} ")
            yield _rows(_Kind.WITNESS, texts, np.ones(len(texts), np.int64))
        if occurrences:
            weights = _for_each_event(weights, np.diff(offsets))
        weight += total_weight(weights, len(offsets) - 1)
        size, events = size + len(items), events + int(offsets[-1])
        if weight >= 2**63:
            raise DataError(_TOO_MANY if occurrences else _TOO_HEAVY)
        if reader.times:
            facts.update(reader.times.facts(times, offsets))
        new = (0, len(names) - len(frequencies))
        parent_offsets = np.pad(parent_offsets, new, "edge")
        frequencies, occurs = np.pad(frequencies, new), np.pad(occurs, new)
        ends = offsets if baskets is None else baskets[offsets]
        frequencies += count_sequences(
            items, ends, weights, parent_offsets, parent_ids, lambda _: None
        )
        if weights is not None:  # An item of a sequence of weight 0 still needs an id.
            occurs[items] = True
    seen = np.flatnonzero(occurs | (frequencies > 0))
    reader.check_names(texts := name_array(names).take(seen))
    yield _rows(_Kind.FREQUENCY, texts, frequencies[seen])
    yield _rows(_Kind.WEIGHT, [""], [weight])
    yield _rows(_Kind.ITEMS, [""], [size])
    yield _rows(_Kind.EVENTS, [""], [events])
    yield _rows(_Kind.FINGERPRINT, [str(_fingerprint.combined(fingerprints))], [1])
    yield _rows(_Kind.TIME_FACT, sorted(facts), [1] * len(facts))


def _for_each_event(weights: Counts | None, lengths: Counts) -> Counts:
    if weights is not None and (weights > INT64_MAX // np.maximum(lengths, 1)).any():
        raise DataError(_TOO_MANY)
    return lengths if weights is None else weights * lengths


def _rows(kind: _Kind, names: Any, counts: Any, chunk: bytes | None = None) -> Any:
    kinds = np.full(len(names), kind, np.int32)
    names, counts = pa.array(names).cast(pa.string()), pa.array(counts, pa.int64())
    chunks = pa.nulls(len(names), pa.binary()) if chunk is None else pa.array([chunk])
    return pa.record_batch({"kind": kinds, "name": names, "n": counts, "chunk": chunks})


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
