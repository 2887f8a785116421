"""Keeps an encoded copy of the rows, because it is slow to get their strings out of the JVM."""

from __future__ import annotations

import pickle
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from desq._corpus.letters import Baskets
from desq._errors import DataError
from desq._formats.raw.runs import offsets_of, take_runs
from desq._kernels.corpus.events import sort_baskets
from desq._kernels.corpus.names import NameTable, table_from_arrays
from desq._mining.encoded import Encoded
from desq.spark import _fingerprint
from desq.spark._batches import Chunk
from desq.spark._search import Search
from desq.spark._stream import Delivery, Letters
from desq.spark._times import TimeColumn

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_FINGERPRINT_TOPIC = "fingerprint"
_KEPT = "_desq_copy"  # the session's attribute that holds its latest copy


def keep(copy: DataFrame) -> DataFrame:
    """Caches the copy on the executors' disks. Spark computes any missing partition again.

    A result is lazy, so we cannot know when its copy is no longer needed. Each session therefore
    keeps only its latest copy.
    """
    from pyspark.storagelevel import StorageLevel

    # Sessions share Spark's cache, and another's copy of the same query may be out of date. A
    # condition that is always true makes this query unique.
    copy, attributes = copy.where(f"'{uuid.uuid4()}' is not null"), vars(copy.sparkSession)
    if (last := attributes.pop(_KEPT, None)) is not None:
        with suppress(Exception):  # Over Spark Connect, this fails if its table has been dropped.
            last.unpersist()
    with suppress(Exception):  # Some hosted clusters refuse to cache anything.
        attributes[_KEPT] = copy.persist(StorageLevel.DISK_ONLY)
    return copy


def pack(chunk: Chunk, names: NameTable) -> tuple[bytes, int]:
    """Returns the chunk, packed with its names so that any task can read it, and a fingerprint."""
    is_held = np.zeros(len(names), bool)
    is_held[chunk.items] = True
    held = np.flatnonzero(is_held).astype(np.int32)
    places = (is_held.cumsum() - 1).astype(np.min_scalar_type(len(held)))
    chunk, held_names = chunk._replace(items=places[chunk.items]), names.select(held).arrays()
    fingerprint = _fingerprint.of_chunk(chunk, *held_names[:2])
    return pickle.dumps((held_names, chunk, fingerprint)), fingerprint


def send_with_fingerprint(
    search: Search,
    times: TimeColumn | None,
    send: Callable[[Iterable[Encoded]], Letters],
    parts: int,
    batches: Iterable[Any],
) -> Letters:
    """Gives the chunks to `send`, and then tells each part the fingerprint of what was read.

    Every part gets it, because an action such as `show` computes only some of them.
    """
    fingerprints: list[int] = []
    yield from send(_unpack(search, times, batches, fingerprints))
    fingerprint = _fingerprint.combined(fingerprints)
    yield from ((part, _FINGERPRINT_TOPIC, fingerprint) for part in range(parts))


def check_fingerprint(expected: int, deliveries: Iterable[Delivery]) -> Iterator[Delivery]:
    """Raises an error if the data was sent from rows other than those that were counted.

    Spark makes the copy anew if it is lost, and also if its table is written to.
    """
    for delivery in deliveries:
        if _fingerprint.combined(delivery.objects(_FINGERPRINT_TOPIC)) != expected:
            raise _changed_rows()
        yield delivery


def _changed_rows(sign: str = "") -> DataError:
    return DataError(
        f"the rows have changed since their items were counted{sign}: call desq.spark again. If "
        "the DataFrame is random, or its table or view may change before the result is used, mine "
        "df.localCheckpoint() or a saved copy"
    )


def _unpack(
    search: Search, times: TimeColumn | None, batches: Iterable[Any], fingerprints: list[int]
) -> Iterator[Encoded]:
    """Adds to `fingerprints` as it goes. A row without a chunk has an error's message as `name`."""
    names, known = NameTable(), len(search.dictionary)
    names.absorb(search.dictionary.table)
    for batch in batches:
        for message, packed in zip(batch["name"], batch["chunk"], strict=True):
            if not packed.is_valid:
                raise DataError(message.as_py())
            held, chunk, fingerprint = pickle.loads(packed.as_buffer())
            fingerprints.append(fingerprint)
            items, baskets = names.absorb(table_from_arrays(*held))[chunk.items], chunk.baskets
            if len(names) > known:
                raise _changed_rows(f", and now hold {names.name(known)!r}")
            if search.form.has_baskets:
                baskets = np.arange(len(items) + 1) if baskets is None else baskets
                sort_baskets(items, baskets)
            elif baskets is not None:
                raise _changed_rows(", and now hold a basket of several items")
            ticks = times.ticks(chunk.times) if times and search.form.times else None
            yield search.encoded(items, chunk.offsets, chunk.weights, baskets, ticks)


def sample_of(chunk: Encoded, share: float) -> Encoded:
    draws = np.random.default_rng(chunk.size).random(len(chunk.offsets) - 1)
    rows = np.flatnonzero(draws < share)
    events, offsets = take_runs(chunk.offsets, rows)
    items, baskets = chunk.items[events], None
    if chunk.baskets is not None:
        first, is_basket = chunk.baskets.first, items >= chunk.baskets.first
        places, basket_offsets = take_runs(chunk.baskets.offsets, items[is_basket] - first)
        baskets = Baskets(chunk.baskets.items[places], basket_offsets, chunk.baskets.is_alone)
        items[is_basket] = first + np.arange(len(basket_offsets) - 1)
    weights = None if chunk.weights is None else chunk.weights[rows]
    times = None if chunk.times is None else chunk.times[events]
    return Encoded(items, offsets, weights, baskets, times)


def joined(chunks: list[Encoded]) -> Encoded:
    def values(arrays: list[Any]) -> Any:
        return None if arrays[0] is None else np.concatenate(arrays)

    def offsets(arrays: list[Any]) -> Any:
        return offsets_of(np.concatenate([*map(np.diff, arrays)]))

    items, baskets = values([chunk.items for chunk in chunks]), None
    if parts := [chunk.baskets for chunk in chunks if chunk.baskets is not None]:
        baskets = Baskets(
            values([part.items for part in parts]),
            offsets([part.offsets for part in parts]),
            np.maximum.reduce([part.is_alone for part in parts]),
        )
        items[items >= baskets.first] = baskets.first + np.arange(len(baskets.offsets) - 1)
    return Encoded(
        items,
        offsets([chunk.offsets for chunk in chunks]),
        values([chunk.weights for chunk in chunks]),
        baskets,
        values([chunk.times for chunk in chunks]),
    )
