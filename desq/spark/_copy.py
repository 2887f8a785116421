"""The encoded copy of the rows. Getting strings out of the JVM is dear, so it is done once."""

from __future__ import annotations

import pickle
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from desq._errors import DataError
from desq._formats.raw.runs import offsets_of, take_runs
from desq._kernels.corpus.events import sort_baskets
from desq._kernels.corpus.names import NameTable, table_from_arrays
from desq._mining.first_pass import Encoded
from desq.spark._batches import Chunk
from desq.spark._search import Search, encoded
from desq.spark._times import TimeColumn

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_NOT_REPEATABLE = (
    "which they did not when the items were counted: the DataFrame must give the same rows each "
    "time it is read, so save or checkpoint it first"
)
_KEPT = "_desq_copy"  # an attribute of the session


def keep(copy: DataFrame) -> DataFrame:
    """Caches it on the executors' disks. Spark makes anew whatever it has not kept.

    A result is lazy, so nothing tells when it is done with. Each session keeps only its last copy.
    """
    from pyspark.errors import PySparkException
    from pyspark.storagelevel import StorageLevel

    # Sessions share their cache, and another's copy of the same query may be out of date.
    copy, attributes = copy.where(f"'{uuid.uuid4()}' is not null"), vars(copy.sparkSession)
    with suppress(PySparkException):  # some hosted clusters cache nothing
        if (last := attributes.pop(_KEPT, None)) is not None:
            last.unpersist()
        attributes[_KEPT] = copy.persist(StorageLevel.DISK_ONLY)
    return copy


def pack(chunk: Chunk, names: NameTable) -> bytes:
    """With just the names that it holds, so that it stands alone."""
    is_held = np.zeros(len(names), bool)
    is_held[chunk.items] = True
    held = np.flatnonzero(is_held).astype(np.int32)
    places = (is_held.cumsum() - 1).astype(np.min_scalar_type(len(held)))
    return pickle.dumps((names.select(held).arrays(), chunk._replace(items=places[chunk.items])))


def unpack(search: Search, times: TimeColumn | None, batches: Iterable[Any]) -> Iterator[Encoded]:
    """From batches of `name` and `chunk`. A row without a chunk has an error's message."""
    names, known = NameTable(), len(search.dictionary)
    names.absorb(search.dictionary.table)
    for batch in batches:
        for message, packed in zip(batch["name"], batch["chunk"], strict=True):
            if not packed.is_valid:
                raise DataError(message.as_py())
            held, chunk = pickle.loads(packed.as_buffer())
            items, baskets = names.absorb(table_from_arrays(*held))[chunk.items], chunk.baskets
            if len(names) > known:
                raise DataError(f"the rows now hold {names.name(known)!r}, {_NOT_REPEATABLE}")
            if search.form.has_baskets:
                baskets = np.arange(len(items) + 1) if baskets is None else baskets
                sort_baskets(items, baskets)
            elif baskets is not None:
                raise DataError(f"the rows now hold a basket of several items, {_NOT_REPEATABLE}")
            ticks = times.ticks(chunk.times) if times and search.form.times else None
            yield encoded(items, chunk.offsets, chunk.weights, baskets, ticks)


def sample_of(chunk: Encoded, share: float) -> Encoded:
    draws = np.random.default_rng(chunk.size).random(len(chunk.offsets) - 1)
    rows = np.flatnonzero(draws < share)
    events, offsets = take_runs(chunk.offsets, rows)
    items, baskets = chunk.items[events], None
    if chunk.baskets is not None:
        places, baskets = take_runs(chunk.baskets[1], events)
        items = chunk.baskets[0][places]
    weights = None if chunk.weights is None else chunk.weights[rows]
    times = None if chunk.times is None else chunk.times[events]
    return encoded(items, offsets, weights, baskets, times)


def joined(chunks: list[Encoded]) -> Encoded:
    def values(arrays: list[Any]) -> Any:
        return None if arrays[0] is None else np.concatenate(arrays)

    def offsets(arrays: list[Any]) -> Any:
        return None if arrays[0] is None else offsets_of(np.concatenate([*map(np.diff, arrays)]))

    return encoded(
        values([chunk.baskets[0] if chunk.baskets else chunk.items for chunk in chunks]),
        offsets([chunk.offsets for chunk in chunks]),
        values([chunk.weights for chunk in chunks]),
        offsets([chunk.baskets and chunk.baskets[1] for chunk in chunks]),
        values([chunk.times for chunk in chunks]),
    )
