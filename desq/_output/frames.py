"""Patterns as an Arrow table, from which the data frames and Parquet are made."""

from __future__ import annotations

import contextlib
from typing import IO, TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from desq._results.patterns import Patterns


def to_arrow(patterns: Patterns) -> Any:
    import pyarrow as pa  # slow to import

    ids = patterns._item_ids()
    dictionary = patterns._dictionary
    values = pa.array([dictionary.names[id] for id in ids.tolist()], pa.large_string())
    if len(ids) and all(isinstance(dictionary.value(id), int) for id in ids.tolist()):
        with contextlib.suppress(pa.ArrowInvalid):  # integers beyond 64 bits stay text
            values = values.cast(pa.int64())
    places = np.zeros(len(dictionary), np.int32)
    places[ids] = np.arange(len(ids))
    ordered = patterns._take(patterns._order())
    items = pa.LargeListArray.from_arrays(ordered._offsets, values.take(places[ordered._items]))
    return pa.table({"items": items, "support": ordered._supports})


def write_parquet(patterns: Patterns, stream: IO[bytes]) -> None:
    import pyarrow.parquet  # slow to import

    pyarrow.parquet.write_table(to_arrow(patterns), stream)
