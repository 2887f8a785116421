"""A result as an Arrow table, from which the data frames and Parquet are made."""

from __future__ import annotations

import contextlib
from typing import IO, TYPE_CHECKING, Any

from desq._arrays import ITEM_MASK, Bytes, Offsets
from desq._output import columns
from desq._output.columns import Extras
from desq._output.vocabulary import Vocabulary

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._results.result import Result


def item_column(text: Bytes, offsets: Offsets, is_integer: NDArray[Any]) -> Any:
    """Names as an Arrow array: integers if all of them are, and otherwise text."""
    import pyarrow as pa  # slow to import

    values = pa.LargeStringArray.from_buffers(len(is_integer), *map(pa.py_buffer, (offsets, text)))
    if len(is_integer) and is_integer.all():
        with contextlib.suppress(pa.ArrowInvalid):  # integers beyond 64 bits stay text
            values = values.cast(pa.int64())
    return values


def to_arrow(result: Result[Any], extras: Extras) -> Any:
    import pyarrow as pa  # slow to import

    names = Vocabulary(result)
    values = item_column(names.text, names.offsets, names.is_integer)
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
