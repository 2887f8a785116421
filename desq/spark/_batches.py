"""Checks the Arrow batches that Spark gives a task, and encodes their items as integers."""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Counts, Ids, Offsets
from desq._errors import ArgumentError, DataError
from desq._formats.raw.runs import offsets_of, run_of
from desq._kernels.corpus import NameTable, sort_baskets
from desq._kernels.partition import Lookup
from desq.spark._kept import KeptColumn
from desq.spark._times import TimeColumn

CHUNK_ITEMS = 1 << 20


class Chunk(NamedTuple):
    items: Ids
    offsets: Offsets  # cuts the events into sequences
    weights: Counts | None
    baskets: Offsets | None  # cuts the items into events, or is None if each event has one
    times: Any  # an Arrow array, or None
    columns: tuple[Any, ...]  # an Arrow array for each of the reader's `kept`


class Reader(NamedTuple):
    """Reads the columns `sequence`, `weight`, `times`, and `kept_0` and so on.

    Errors use the user's names for them.
    """

    sequence_col: str
    weight_col: str | None = None
    times: TimeColumn | None = None
    kept: tuple[KeptColumn, ...] = ()
    column_names: tuple[str, ...] = ()  # all that a question could have named

    def chunks(self, batches: Iterable[Any], names: NameTable) -> Iterator[Chunk]:
        """Encodes items as their ids in `names`, and adds those that are new to it."""
        lookup, pending, size = Lookup(names), [], 0
        for batch in batches:
            pending.append(batch)
            size += len(batch) + len(pc.list_flatten(batch["sequence"], recursive=True))
            if size >= CHUNK_ITEMS:
                yield self._encode(pending, lookup)
                pending, size = [], 0
        if size:
            yield self._encode(pending, lookup)

    def check_column(self, name: str) -> None:
        if all(name != column.name for column in self.kept):
            raise ArgumentError(
                f"the DataFrame has no column {name!r:.80}; it has "
                f"{', '.join(map(repr, self.column_names)) or 'none but the sequences'}. To keep "
                f"one, call desq.spark.sequences with columns=[{name!r:.80}]"
            )

    def check_names(self, names: Any) -> None:
        try:
            names.validate(full=True)
        except pa.ArrowInvalid:
            raise self._error(
                "holds an item that is not UTF-8: is_valid_utf8 finds such items, and "
                "make_valid_utf8 mends them"
            ) from None

    def _encode(self, batches: list[Any], lookup: Lookup) -> Chunk:
        table = pa.Table.from_batches(batches)
        pieces = [self._events(batch["sequence"], lookup) for batch in batches]
        items, lengths, sizes = zip(*pieces, strict=True)
        ids, offsets, baskets = np.concatenate(items), offsets_of(np.concatenate(lengths)), None
        if len(ids) > offsets[-1]:
            baskets = sort_baskets(ids, offsets_of(np.concatenate(sizes)))
            ids = ids[: baskets[-1]]
        times = None
        if self.times:
            times = self.times.checked(table["times"].combine_chunks(), offsets)
        baskets = baskets if len(ids) > offsets[-1] else None
        columns = tuple(
            column.checked(table[f"kept_{number}"].combine_chunks(), offsets)
            for number, column in enumerate(self.kept)
        )
        return Chunk(ids, offsets, self._weights(table), baskets, times, columns)

    def _events(self, rows: Any, lookup: Lookup) -> tuple[Ids, Any, Any]:
        """Returns the item ids, each sequence's length, and each basket's size or else None."""
        if rows.null_count:
            raise self._error(
                "holds a null in place of a sequence: drop such rows with "
                f"df.dropna(subset=[{self.sequence_col!r}]), or make them empty arrays"
            )
        lengths, values, sizes = rows.value_lengths().to_numpy(), rows.flatten(), None

        def sequence_of(event: int) -> str:
            return reprlib.repr(rows[int(run_of(offsets_of(lengths), event))].as_py())

        if pa.types.is_nested(values.type):
            sizes = values.value_lengths().fill_null(0).to_numpy()
            if not sizes.all():
                event = int(sizes.argmin())
                raise self._error(
                    f"holds {'an empty' if values[event].is_valid else 'a null'} basket, in the "
                    f"sequence {sequence_of(event)}: drop such baskets with filter, and their "
                    "times with them"
                )
            values = values.flatten()
        if values.null_count:
            place = pc.index(values.is_null(), True).as_py()
            event = place if sizes is None else run_of(offsets_of(sizes), place)
            raise self._error(
                f"holds a null item, in the sequence {sequence_of(event)}: drop null items with "
                "array_compact, or give them a name"
            )
        if not pa.types.is_integer(values.type):
            return _ids_of(values, lookup), lengths, sizes
        coded = values.dictionary_encode()
        return _ids_of(coded.dictionary, lookup)[coded.indices.to_numpy()], lengths, sizes

    def _weights(self, table: Any) -> Any:
        if self.weight_col is None:
            return None
        weights = table["weight"].combine_chunks()
        least: Any = "a null" if weights.null_count else pc.min(weights).as_py() or 0
        if weights.null_count or least < 0:
            raise DataError(
                f"column {self.weight_col!r} holds {least}, but weights are whole numbers from 0"
            )
        return weights.to_numpy()

    def _error(self, what: str) -> DataError:
        return DataError(f"column {self.sequence_col!r} {what}")


def _ids_of(items: Any, lookup: Lookup) -> Ids:
    if not len(items):
        return np.zeros(0, np.int32)
    _, offsets, text = (items := items.cast(pa.large_string())).buffers()
    ends = np.frombuffer(offsets, np.int64, len(items) + 1, 8 * items.offset)
    return lookup.ids(np.frombuffer(text or b"", np.uint8), ends)


def name_table(names: Any) -> NameTable:
    """Makes a table of the distinct strings in an Arrow array."""
    table = NameTable()
    _ids_of(names, Lookup(table))
    return table


def name_array(table: NameTable) -> Any:
    """Returns the names by id. The array views the table, so add no names while it is in use."""
    text, offsets, _ = table.arrays()
    return pa.LargeStringArray.from_buffers(len(table), pa.py_buffer(offsets), pa.py_buffer(text))
