"""Sequences as readers deliver them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._background import Background
from desq._errors import DataError
from desq._formats.raw.columns import KeptColumns
from desq._formats.raw.edges import Edges, Levels, row_numbers
from desq._formats.raw.labels import Labels
from desq._formats.raw.texts import composed
from desq._formats.raw.times import Clock, Times
from desq._kernels.corpus import Encoder, NameTable, translate_ids

WEIGHTS_ARE_COUNTS = (
    "Weights are counts of how often a sequence occurred. Survey weights are not: scaled to whole "
    "numbers they give weighted shares, but make the p-values of contrast wrong"
)
_ITEMS_PER_CALL = 1 << 22


@dataclass
class RawCorpus:
    """Owns its names and items: building a corpus from it changes both in place."""

    names: NameTable
    items: Ids
    offsets: Offsets  # cuts the events into sequences
    weights: Counts | None = None
    sequence_ids: Sequence[str] | None = None
    edges: Edges | None = None  # a hierarchy that came with the data
    baskets: Offsets | None = None  # cuts the items into events, unless each is one
    times: Times | None = None
    labels: Labels | None = None
    columns: KeptColumns = field(default_factory=dict)  # replaced, but never changed
    order_name: str | None = None  # what the source called the times

    @classmethod
    def of(cls, encoder: Encoder) -> RawCorpus:
        raw = cls(encoder.names, *encoder.arrays())
        joined, stamps = encoder.event_arrays()
        if len(joined):
            is_start = np.ones(len(raw.items) + 1, np.bool_)
            is_start[joined] = False
            raw.baskets = np.flatnonzero(is_start)
            raw.offsets = raw.offsets - np.searchsorted(joined, raw.offsets)
        if len(stamps):
            raw.times = Times(stamps, 0, Clock.NUMBER)
        return raw

    @classmethod
    def of_codes(cls, codes: Ids, names: Sequence[str | int], offsets: Offsets) -> RawCorpus:
        """Takes over `codes`, and overwrites it if it is writable. Names may repeat."""
        items = np.require(codes, np.int32, ["C", "W"])
        raw = cls(NameTable(), items, np.ascontiguousarray(offsets, np.int64))
        raw.rename(names)
        return raw

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def compose_accents(self) -> None:
        if not self.names.arrays()[0].tobytes().isascii():
            self.rename([composed(self.names.name(id)) for id in range(len(self.names))])

    def rename(self, new_names: Sequence[str | int]) -> None:
        """Gives each id a new name. Ids that get the same name become one."""
        self.names = NameTable()
        new_ids = np.fromiter(map(self.names.add, new_names), np.int32, len(new_names))
        translate(self.items, new_ids, self.items)


class Numbering(NamedTuple):
    """The arrays of a dictionary: names by falling frequency, and parents before children."""

    table: NameTable
    frequencies: Counts
    parent_offsets: Offsets
    parent_ids: Ids
    gids: Counts | None
    levels: Levels | None

    def edges(self) -> Edges:
        children = row_numbers(self.parent_offsets)
        return Edges(self.table, children, self.parent_ids, self.gids, self.levels)


@dataclass(frozen=True)
class NumberedCorpus:
    """All that a finished corpus consists of, as a `.desq` file holds it. Never changed."""

    raw: RawCorpus
    numbering: Numbering

    def copy(self) -> RawCorpus:
        """Returns a copy from which another corpus can be built."""
        return self.with_items(self.raw.items.copy())

    def with_items(self, items: Ids) -> RawCorpus:
        """A copy with all names and edges, which takes over these items."""
        names = NameTable()
        names.absorb(self.numbering.table)
        return replace(self.raw, names=names, items=items, edges=self.numbering.edges())


def translate(source: Ids, new_ids: Ids, target: Ids) -> None:
    """`target[:] = new_ids[source]`, with no temporary array and a chance for Ctrl-C."""

    def translate_part(start: int) -> None:
        part = slice(start, start + _ITEMS_PER_CALL)
        translate_ids(source[part], new_ids, target[part])

    for start in range(0, len(source), 2 * _ITEMS_PER_CALL):
        middle = start + _ITEMS_PER_CALL
        other = Background(partial(translate_part, middle)) if middle < len(source) else None
        translate_part(start)
        if other:
            other.result()


def total_weight(weights: Counts | None, sequence_count: int) -> int:
    if weights is None:
        return sequence_count
    # Summed in halves, neither of which can overflow.
    high = int((weights >> 32).sum(dtype=np.uint64))
    total = (high << 32) + int((weights & 0xFFFFFFFF).sum(dtype=np.uint64))
    if total >= 2**63:
        raise DataError(f"the weights add up to {total:,}, but their sum must be below 2**63")
    return total
