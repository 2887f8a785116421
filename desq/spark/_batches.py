"""Arrow batches of sequences in, and of patterns out."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._corpus import Dictionary
from desq._errors import DataError
from desq._kernels.corpus.names import NameTable, table_from_arrays
from desq._mining.first_pass import Encoded
from desq._mining.miner import Found

CHUNK_ITEMS = 1 << 20
_PATTERNS_PER_BATCH = 1 << 15


class Reader(NamedTuple):
    """Reads batches of sequences and perhaps weights. It holds the columns' names for errors."""

    sequence_col: str
    weight_col: str | None

    def chunks(self, batches: Iterable[Any], names: NameTable) -> Iterator[Encoded]:
        """Encodes items as their ids in `names`, and adds those that are new to it."""
        pending, size = [], 0
        for batch in batches:
            pending.append(batch)
            size += len(batch) + len(batch.column(0).flatten())
            if size >= CHUNK_ITEMS:
                yield self._encode(pa.Table.from_batches(pending), names)
                pending, size = [], 0
        if size:
            yield self._encode(pa.Table.from_batches(pending), names)

    def known_chunks(self, batches: Iterable[Any], dictionary: Dictionary) -> Iterator[Encoded]:
        names = NameTable()
        names.absorb(dictionary.table)
        for chunk in self.chunks(batches, names):
            if len(names) > len(dictionary):
                raise DataError(
                    f"column {self.sequence_col!r} now holds {names.name(len(dictionary))!r}, "
                    "which it did not when the items were counted: the DataFrame must give the "
                    "same rows each time it is read, so save or checkpoint it first"
                )
            yield chunk

    def _encode(self, table: Any, names: NameTable) -> Encoded:
        rows = table.column(0).combine_chunks()
        if rows.null_count:
            raise DataError(
                f"column {self.sequence_col!r} holds a null in place of a sequence: drop such rows "
                f"with df.dropna(subset=[{self.sequence_col!r}]), or make them empty arrays"
            )
        values = rows.flatten()
        if values.null_count:
            row = pc.list_parent_indices(rows).filter(values.is_null())[0].as_py()
            raise DataError(
                f"column {self.sequence_col!r} holds a null item, in the sequence "
                f"{reprlib.repr(rows[row].as_py())}: drop null items with array_compact, or "
                "give them a name"
            )
        coded = values.dictionary_encode()
        distinct = coded.dictionary.cast(pa.large_string())
        try:
            distinct.validate(full=True)
        except pa.ArrowInvalid:
            raise DataError(
                f"column {self.sequence_col!r} holds an item that is not UTF-8: is_valid_utf8 "
                "finds such items, and make_valid_utf8 mends them"
            ) from None
        items = names.absorb(name_table(distinct))[coded.indices.to_numpy()]
        offsets = rows.offsets.to_numpy().astype(np.int64)
        return Encoded(items, offsets - offsets[0], self._weights(table))

    def _weights(self, table: Any) -> Any:
        if self.weight_col is None:
            return None
        weights = table.column(1).combine_chunks()
        least: Any = "a null" if weights.null_count else pc.min(weights).as_py()
        if weights.null_count or least < 0:
            raise DataError(
                f"column {self.weight_col!r} holds {least}, but weights are whole numbers from 0"
            )
        return weights.to_numpy()


def name_table(names: Any) -> NameTable:
    """From an Arrow array of distinct strings."""
    if not len(names):
        return NameTable()
    names = names.cast(pa.large_string())
    _, offsets, text = names.buffers()
    ends = np.frombuffer(offsets, np.int64, len(names) + 1, 8 * names.offset)
    return table_from_arrays(np.frombuffer(text, np.uint8), ends, np.zeros(len(names), np.uint8))


def name_array(table: NameTable) -> Any:
    """The names by id. Add nothing to the table while the array lives."""
    text, offsets, _ = table.arrays()
    return pa.LargeStringArray.from_buffers(len(table), pa.py_buffer(offsets), pa.py_buffer(text))


def are_integers(dictionary: Dictionary) -> bool:
    """Whether every name is an integer of 64 bits, written the usual way."""
    names = name_array(dictionary.table)
    try:
        return bool(names.cast(pa.int64()).cast(names.type).equals(names))
    except pa.ArrowInvalid:
        return False


def pattern_batches(found: Found, dictionary: Dictionary, integers: bool) -> Iterator[Any]:
    names = name_array(dictionary.table)
    for start in range(0, len(found.supports), _PATTERNS_PER_BATCH):
        offsets = found.offsets[start : start + _PATTERNS_PER_BATCH + 1]
        values = names.take(found.items[offsets[0] : offsets[-1]])
        items = pa.ListArray.from_arrays(
            pa.array(offsets - offsets[0], pa.int32()),
            values.cast(pa.int64() if integers else pa.string()),
        )
        supports = found.supports[start : start + _PATTERNS_PER_BATCH]
        yield pa.record_batch({"items": items, "support": supports})
