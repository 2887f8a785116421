"""A number that tells whether two passes over a DataFrame have read the same rows.

It is the sum of a hash of each row, so it does not depend on the order of the rows, nor on how
Spark cuts them into partitions and batches.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from desq._arrays import Bytes, Offsets
from desq._formats.raw.texts import Texts
from desq.spark._batches import Chunk

_Hashes: TypeAlias = NDArray[np.uint64]

_ODD = np.uint64(0x9E3779B97F4A7C15)


def of_chunk(chunk: Chunk, name_text: Bytes, name_offsets: Offsets) -> int:
    """Hashes the names that the items index, since each task numbers them in its own way."""
    events = _of_lists(name_text.astype(np.uint64), name_offsets)[chunk.items]
    if chunk.baskets is not None:  # A sum ignores the order within a basket.
        events = _sums(events, chunk.baskets)
    if chunk.times is not None and len(events):
        for word in _words(chunk.times).T:
            events = _scrambled(events + word)
    for column in chunk.columns if len(events) else ():
        events = _scrambled(events + _of_values(column))
    rows = _of_lists(events, chunk.offsets)
    if chunk.weights is not None:
        rows = _scrambled(rows + chunk.weights.astype(np.uint64))
    return int(rows.sum())


def combined(fingerprints: Iterable[int]) -> int:
    return sum(fingerprints) % 2**64


def _of_values(values: Any) -> _Hashes:
    """Returns a hash of each value of a kept column, which is 0 for a null."""
    if pa.types.is_dictionary(values.type):
        texts = Texts.of_arrow(values.dictionary)
        hashes = np.append(_of_lists(texts.text.astype(np.uint64), texts.offsets), np.uint64(0))
        return np.asarray(hashes[np.asarray(values.indices.fill_null(-1))])
    hashes = np.full(len(values), _ODD)
    for word in _words(values.cast(pa.int8()) if values.type == pa.bool_() else values).T:
        hashes = _scrambled(hashes + word)
    return np.where(np.asarray(values.is_valid()), hashes, np.uint64(0))


def _of_lists(values: _Hashes, offsets: Offsets) -> _Hashes:
    """Returns a hash of each list of values, which depends on their order."""
    lengths, places = np.diff(offsets), np.arange(len(values))
    places -= np.repeat(offsets[:-1], lengths)
    factors = _scrambled(np.arange(1, lengths.max(initial=0) + 1, dtype=np.uint64)) | np.uint64(1)
    terms = factors[places]
    terms *= values
    return _scrambled(_sums(terms, offsets) + (lengths + 1).astype(np.uint64) * _ODD)


def _sums(values: _Hashes, offsets: Offsets) -> _Hashes:
    running = np.zeros(len(values) + 1, np.uint64)
    np.cumsum(values, out=running[1:])
    return np.diff(running[offsets])


def _words(values: Any) -> NDArray[np.unsignedinteger[Any]]:
    """Returns the bits of each value of an Arrow array as a row of unsigned integers."""
    width = values.type.bit_width // 8
    data = np.frombuffer(values.buffers()[1], np.uint8, width * len(values), width * values.offset)
    return data.view(f"u{min(width, 8)}").reshape(len(values), -1)


def _scrambled(values: _Hashes) -> _Hashes:
    """Spreads each bit over the whole word. It overwrites its argument, to save a copy."""
    for _ in range(2):
        values ^= values >> np.uint64(32)
        values *= _ODD
    values ^= values >> np.uint64(29)
    return values
