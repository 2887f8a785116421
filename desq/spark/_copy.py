"""Keeps an encoded copy of the rows, because it is slow to get their strings out of the JVM."""

from __future__ import annotations

import pickle
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from desq._errors import DataError
from desq._kernels.corpus import NameTable, table_from_arrays
from desq.spark import _fingerprint
from desq.spark._batches import Chunk
from desq.spark._decoding import ChunkView, Decoder, changed_rows
from desq.spark._stream import Delivery, Letters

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
    decoder: Decoder,
    send: Callable[[Iterable[ChunkView]], Letters],
    parts: int,
    batches: Iterable[Any],
) -> Letters:
    """Gives the chunks to `send`, and then tells each part the fingerprint of what was read.

    Every part gets it, because an action such as `show` computes only some of them.
    """
    fingerprints: list[int] = []
    yield from send(_unpack(decoder, batches, fingerprints))
    fingerprint = _fingerprint.combined(fingerprints)
    yield from ((part, _FINGERPRINT_TOPIC, fingerprint) for part in range(parts))


def check_fingerprint(expected: int, deliveries: Iterable[Delivery]) -> Iterator[Delivery]:
    """Raises an error if the data was sent from rows other than those that were counted.

    Spark makes the copy anew if it is lost, and also if its table is written to.
    """
    for delivery in deliveries:
        if _fingerprint.combined(delivery.objects(_FINGERPRINT_TOPIC)) != expected:
            raise changed_rows()
        yield delivery


def _unpack(
    decoder: Decoder, batches: Iterable[Any], fingerprints: list[int]
) -> Iterator[ChunkView]:
    """Adds to `fingerprints` as it goes. A row without a chunk has an error's message as `name`."""
    names, known = NameTable(), len(decoder.dictionary)
    names.absorb(decoder.dictionary.table)
    for batch in batches:
        for message, packed in zip(batch["name"], batch["chunk"], strict=True):
            if not packed.is_valid:
                raise DataError(message.as_py())
            held, chunk, fingerprint = pickle.loads(packed.as_buffer())
            fingerprints.append(fingerprint)
            items = names.absorb(table_from_arrays(*held))[chunk.items]
            if len(names) > known:
                raise changed_rows(f", and now hold {names.name(known)!r}")
            yield decoder.view(chunk, items)
