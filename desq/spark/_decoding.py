"""Turns a chunk of the encoded copy into a view of a corpus, as the code of one machine needs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from desq._arrays import Ids
from desq._corpus import Column, CorpusView, Dictionary
from desq._corpus.letters import as_letters
from desq._errors import DataError
from desq._formats.raw.corpus import total_weight
from desq._kernels.corpus import sort_baskets
from desq.spark._batches import Chunk
from desq.spark._times import TimeColumn
from desq.spark._verdicts import Verdicts


@dataclass(frozen=True, eq=False)
class ChunkView(CorpusView):
    """Its `columns` is empty, since a chunk's own values do not settle how they compare."""

    values: Mapping[str, Any]  # by column, as `KeptColumn.checked` returns them
    column_named: Callable[[str], Column]

    def column(self, name: str) -> Column:
        return self.column_named(name)


class Decoder(NamedTuple):
    """What a task must know of all rows in order to read some of them."""

    dictionary: Dictionary
    has_baskets: bool
    times: TimeColumn | None  # None if the question does not need them
    verdicts: Mapping[str, Verdicts]  # by column, in the order of a chunk's `columns`

    def view(self, chunk: Chunk, items: Ids) -> ChunkView:
        """`items` are the chunk's, as ids of the dictionary."""
        baskets, letters, times = chunk.baskets, None, None
        if self.has_baskets:
            baskets = np.arange(len(items) + 1) if baskets is None else baskets
            sort_baskets(items, baskets)
            letters = as_letters(items, baskets, len(self.dictionary))
        elif baskets is not None:
            raise changed_rows(", and now hold a basket of several items")
        if self.times:
            times = replace(self.times.scale, ticks=self.times.ticks(chunk.times))
        values = dict(zip(self.verdicts, chunk.columns, strict=True))
        columns = {name: self.verdicts[name].column(values[name]) for name in values}
        return ChunkView(
            items=items,
            offsets=chunk.offsets,
            baskets=baskets,
            letters=letters,
            times=times,
            labels=None,
            weights=chunk.weights,
            total_weight=total_weight(chunk.weights, len(chunk.offsets) - 1),
            dictionary=self.dictionary,
            sequence_ids=None,
            columns={},
            order_name=None,
            values=values,
            column_named=columns.__getitem__,
        )


def changed_rows(sign: str = "") -> DataError:
    return DataError(
        f"the rows have changed since their items were counted{sign}: call desq.spark again. If "
        "the DataFrame is random, or its table or view may change before the result is used, mine "
        "df.localCheckpoint() or a saved copy"
    )
