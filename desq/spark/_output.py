"""Orders patterns and rules, and turns them into the Arrow batches of the result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from desq._arrays import ITEM_MASK, JOINED, Ids, Offsets
from desq._corpus import Dictionary
from desq._kernels.results import row_order
from desq._mining.rules.sides import split_sides
from desq._results.rules import confidence_and_lift, rule_keys
from desq.spark._batches import name_array
from desq.spark._rows import Rows


class Output(NamedTuple):
    """A pattern has one side. A rule has two, whose own supports follow the rule's in `numbers`."""

    dictionary: Dictionary
    integers: bool  # whether the items are given as integers rather than strings
    has_sets: tuple[bool, ...]  # for each side, whether its elements are sets
    total_weight: int  # of the sequences, or of the events where occurrences are counted
    rank: str = "confidence"  # of rules

    @property
    def schema(self) -> str:
        item = "long" if self.integers else "string"
        kinds = [f"array<array<{item}>>" if sets else f"array<{item}>" for sets in self.has_sets]
        if len(kinds) == 1:
            return f"items {kinds[0]}, support long"
        numbers = "support long, confidence double, lift double"
        return f"antecedent {kinds[0]}, consequent {kinds[1]}, {numbers}"

    def first(self, rows: Rows, count: int) -> Rows:
        """Returns the first rows, in the order that `desq.mine` and `desq.rules` give them."""
        keys = [rows.numbers[0]]
        if len(self.has_sets) == 2:
            # Confidence does not need the consequents' supports, which may not be counted yet.
            supports = (*rows.numbers[:2], rows.numbers[-1])
            keys = rule_keys(supports, self.total_weight, self.rank)
        names = self.dictionary.names
        order = row_order(keys, self._sides(rows), names.text, names.offsets)
        return rows.take(order[:count])

    def batches(self, results: Iterable[Rows]) -> Iterator[Any]:
        names = name_array(self.dictionary.table)
        columns = [column.split()[0] for column in self.schema.split(", ")]
        for block in (block for rows in results for block in rows.blocks()):
            arrays = [self._lists(names, *side) for side in self._sides(block)]
            arrays.append(block.numbers[0])
            if len(self.has_sets) == 2:
                arrays += confidence_and_lift(block.numbers, self.total_weight)
            yield pa.record_batch(arrays, columns)

    def _sides(self, rows: Rows) -> list[tuple[Ids, Offsets, bool]]:
        sides = split_sides(rows.found) if len(self.has_sets) == 2 else [(rows.items, rows.offsets)]
        return [(*side, sets) for side, sets in zip(sides, self.has_sets, strict=True)]

    def _lists(self, names: Any, items: Ids, offsets: Offsets, has_sets: bool) -> Any:
        values = names.take(items & ITEM_MASK).cast(pa.int64() if self.integers else pa.string())
        if has_sets:
            starts = np.append(np.flatnonzero(items & JOINED == 0), len(items))
            values = pa.ListArray.from_arrays(pa.array(starts, pa.int32()), values)
            offsets = starts.searchsorted(offsets)
        return pa.ListArray.from_arrays(pa.array(offsets, pa.int32()), values)


def are_integers(dictionary: Dictionary) -> bool:
    """Whether every name is an integer of 64 bits, written the usual way."""
    names = name_array(dictionary.table)
    try:
        return bool(names.cast(pa.int64()).cast(names.type).equals(names))
    except pa.ArrowInvalid:
        return False
