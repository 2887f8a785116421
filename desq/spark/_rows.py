"""Patterns or rules on their way from one task to the next."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import ITEM_MASK, Counts, Ids, Offsets
from desq._corpus import Dictionary
from desq._formats.raw.edges import row_numbers
from desq._formats.raw.runs import offsets_of, take_runs
from desq._kernels.base import Control, Trie
from desq._kernels.results import gather
from desq._mining.miner import Found

BLOCK_ROWS = 1 << 15

_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Rows(NamedTuple):
    """Row `i` is `items[offsets[i]:offsets[i + 1]]`. The first of `numbers` holds the supports."""

    items: Ids
    offsets: Offsets
    numbers: tuple[Counts, ...]

    @classmethod
    def of(cls, found: Found) -> Rows:
        return cls(found.items, found.offsets, (found.supports,))

    @classmethod
    def join(cls, parts: list[Rows]) -> Rows:
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([part.items for part in parts]),
            offsets_of(np.concatenate([np.diff(part.offsets) for part in parts])),
            tuple(map(np.concatenate, zip(*(part.numbers for part in parts), strict=True))),
        )

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @property
    def found(self) -> Found:
        return Found(self.items, self.offsets, self.numbers[0])

    def take(self, chosen: Offsets) -> Rows:
        numbers = tuple(column[chosen] for column in self.numbers)
        return Rows(*gather(self.items, self.offsets, chosen), numbers)

    def where(self, mask: NDArray[np.bool_]) -> Rows:
        return self.take(np.flatnonzero(mask))

    def blocks(self) -> Iterator[Rows]:
        for start in range(0, self.size, BLOCK_ROWS):
            offsets = self.offsets[start : start + BLOCK_ROWS + 1]
            numbers = tuple(column[start : start + BLOCK_ROWS] for column in self.numbers)
            yield Rows(self.items[offsets[0] : offsets[-1]], offsets - offsets[0], numbers)

    def deal(self, parts: NDArray[Any], rows: Offsets | None = None) -> Iterator[tuple[int, Rows]]:
        """Gives `rows[i]`, or else row `i`, to `parts[i]`."""
        order = np.argsort(parts, kind="stable")
        receivers, starts = np.unique(parts[order], return_index=True)
        for part, places in zip(receivers.tolist(), np.split(order, starts)[1:], strict=True):
            yield part, self.take(places if rows is None else rows[places])


def summing_parts(items: Ids, offsets: Offsets, parts: int) -> Counts:
    """Returns, for each pattern, the part that sums its counts."""
    places = np.arange(len(items)) - np.repeat(offsets[:-1], np.diff(offsets))
    return _spread(np.add.reduceat(_mixed(places << 32 ^ items), offsets[:-1]), parts)


def summed(parts: Iterable[Rows], memory: int) -> Iterator[Rows]:
    """Yields each pattern once, with the sum of its supports."""
    trie, sums = Trie(Control(memory)), np.zeros(0, np.int64)
    is_known, firsts = np.zeros(0, bool), []
    for rows in parts:
        nodes = trie.insert(rows.items, rows.offsets)
        if len(trie) > len(sums):
            sums, is_known = np.pad(sums, (0, len(trie))), np.pad(is_known, (0, len(trie)))
        sums[nodes] += rows.numbers[0]
        if not is_known[nodes].all():
            firsts.append(rows._replace(numbers=(nodes,)).where(~is_known[nodes]))
            is_known[nodes] = True
    if firsts:
        rows = Rows.join(firsts)
        yield rows._replace(numbers=(sums[rows.numbers[0]],))


def look_up(patterns: tuple[Ids, Offsets], rows: Rows, memory: int) -> Counts:
    """Returns each pattern's support in `rows`, or 0 if it is not there."""
    trie = Trie(Control(memory))
    known, wanted = trie.insert(rows.items, rows.offsets), trie.insert(*patterns)
    supports = np.zeros(len(trie), np.int64)
    supports[known] = rows.numbers[0]
    return supports[wanted]


def judging_parts(rows: Rows, closed: bool, parts: int) -> Counts:
    """Returns the part that decides whether each pattern is covered: that of its rarest item."""
    rarest = np.maximum.reduceat(rows.items & ITEM_MASK, rows.offsets[:-1])
    return _part_of_item(rarest, rows.numbers[0] * closed, parts)


def parts_to_cover(
    rows: Rows, dictionary: Dictionary, closed: bool, parts: int
) -> tuple[Counts, Offsets]:
    """Pairs each row with every part that decides on a pattern which the row may cover.

    A row that covers a pattern holds the pattern's rarest item or a descendant of it. For `closed`,
    it also has the same support.
    """
    numbers, items = row_numbers(rows.offsets).astype(np.int64), rows.items & ITEM_MASK
    pairs = []
    while len(items):
        receivers = _part_of_item(items, rows.numbers[0][numbers] * closed, parts)
        pairs.append(receivers * rows.size + numbers)
        places, offsets = take_runs(dictionary.parent_offsets, items)
        above = np.repeat(numbers, np.diff(offsets)) << 32 | dictionary.parent_ids[places]
        numbers, items = np.divmod(np.unique(above), 1 << 32)
    return np.divmod(np.unique(np.concatenate(pairs)), rows.size)


def _part_of_item(items: NDArray[Any], classes: Counts, parts: int) -> Counts:
    return _spread(_mixed(classes) + items.astype(np.uint64), parts)


def _mixed(values: NDArray[Any]) -> NDArray[np.uint64]:
    product = values.astype(np.uint64) * _MIXER
    return np.asarray(product ^ product >> np.uint64(29))


def _spread(values: NDArray[np.uint64], parts: int) -> Counts:
    return (values * _MIXER >> np.uint64(32)).astype(np.int64) % parts
