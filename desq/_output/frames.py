"""A result as an Arrow table, from which the data frames and Parquet are made."""

from __future__ import annotations

import contextlib
from typing import IO, TYPE_CHECKING, Any

from desq._arrays import ITEM_MASK
from desq._output import columns
from desq._output.columns import Extras
from desq._output.vocabulary import Vocabulary

if TYPE_CHECKING:
    from desq._results.result import Result


def to_arrow(result: Result[Any], extras: Extras) -> Any:
    import pyarrow as pa  # slow to import

    names = Vocabulary(result)
    values = pa.LargeStringArray.from_buffers(
        len(names.ids), pa.py_buffer(names.offsets), pa.py_buffer(names.text)
    )
    if len(names.ids) and names.is_integer.all():
        with contextlib.suppress(pa.ArrowInvalid):  # integers beyond 64 bits stay text
            values = values.cast(pa.int64())
    ordered = result._take(result._order())
    lists = {}
    for name, side in columns.sides(ordered).items():
        lists[name] = values.take(names.ranks[side.items & ITEM_MASK] - 1)
        for offsets in columns.elements(side) if side.has_sets else [side.offsets]:
            lists[name] = pa.LargeListArray.from_arrays(offsets, lists[name])
    return pa.table(lists | columns.measures(ordered, extras))


def write_parquet(result: Result[Any], stream: IO[bytes], extras: Extras) -> None:
    import pyarrow.parquet  # slow to import

    pyarrow.parquet.write_table(to_arrow(result, extras), stream)
