"""Patterns, held in flat arrays until their order or Python objects are asked for."""

from __future__ import annotations

import operator
import os
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, overload

import numpy as np

from desq._kernels.results import ordering
from desq._optional import require

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._corpus import Corpus, Dictionary

_BLOCK_PATTERNS = 1 << 14
_BLOCK_ITEMS = 1 << 20


class Pattern(NamedTuple):
    """A sequence of items, and the number (or summed weight) of sequences that generate it."""

    items: tuple[str | int, ...]
    support: int


Pattern.__module__ = "desq"


class Query(NamedTuple):
    """What was asked of which corpus."""

    expression: str
    min_support: int
    corpus: Corpus
    top_k: int | None = None
    closed: bool = False
    maximal: bool = False
    sliced: bool = False  # the patterns are only a part of the answer


class Patterns(Sequence[Pattern]):
    """The patterns that `mine` found, by falling support and then by their items' text."""

    __module__ = "desq"

    def __init__(
        self,
        items: NDArray[np.int32],
        offsets: NDArray[np.int64],
        supports: NDArray[np.int64],
        dictionary: Dictionary,
        query: Query,
    ) -> None:
        # Row i is items[offsets[i]:offsets[i + 1]]. Rows are in no particular order.
        self._items = items
        self._offsets = offsets
        self._supports = supports
        self._dictionary = dictionary
        self._query = query
        self._known_order: NDArray[np.int64] | None = None

    def __len__(self) -> int:
        return len(self._supports)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Pattern: ...
    @overload
    def __getitem__(self, index: slice) -> Patterns: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Pattern | Patterns:
        if isinstance(index, slice):
            part = self._slice(index)
            if len(part) < len(self):
                part._query = self._query._replace(sliced=True)
            return part
        place = operator.index(index)
        if not -len(self) <= place < len(self):
            raise IndexError(f"index {place} is out of range for {len(self):,} patterns")
        row = self._order()[place]
        ids = self._items[self._offsets[row] : self._offsets[row + 1]].tolist()
        return Pattern(tuple(map(self._dictionary.value, ids)), int(self._supports[row]))

    def __iter__(self) -> Iterator[Pattern]:
        values: dict[int, str | int] = {}
        for block in self._blocks():
            ids = block._items.tolist()
            values.update((i, self._dictionary.value(i)) for i in set(ids).difference(values))
            items = tuple(map(values.__getitem__, ids))
            rows = (items[start:end] for start, end in pairwise(block._offsets.tolist()))
            yield from map(Pattern._make, zip(rows, block._supports.tolist(), strict=True))

    def __eq__(self, other: object) -> bool:
        """Equal to other `Patterns`, or a list or tuple, with the same patterns in order."""
        if not isinstance(other, Patterns | list | tuple):
            return NotImplemented
        if len(self) != len(other):
            return False
        if isinstance(other, Patterns) and other._dictionary is self._dictionary:
            return all(
                np.array_equal(mine._supports, theirs._supports)
                and np.array_equal(mine._offsets, theirs._offsets)
                and np.array_equal(mine._items, theirs._items)
                for mine, theirs in zip(self._blocks(), other._blocks(), strict=True)
            )
        return all(map(operator.eq, self, other))

    def __repr__(self) -> str:
        from desq._output import display

        return display.as_text(self)

    def _repr_html_(self) -> str:
        from desq._output import display

        return display.as_html(self)

    def to_arrow(self) -> Any:
        """A `pyarrow.Table` with the columns `items` (lists) and `support`.

        The items are integers if all of them are and fit 64 bits, and otherwise text.
        """
        from desq._output import frames

        return frames.to_arrow(self)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with the columns of `to_arrow`."""
        require("pandas", "to_pandas()", "pandas")
        return self.to_arrow().to_pandas()

    def to_polars(self) -> Any:
        """A `polars.DataFrame` with the columns of `to_arrow`."""
        return require("polars", "to_polars()", "polars").from_arrow(self.to_arrow())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the patterns to a file, completely or not at all.

        The extension picks the format: `.tsv`, `.csv`, `.jsonl`, `.parquet`, `.spmf` for SPMF's
        output form, or `.html` for a page to search and browse, with example sequences.
        """
        from desq._output import saving

        saving.save(self, path)

    def plot(self, top: int = 20, *, ax: Any = None) -> Any:
        """Draws the supports of the first `top` patterns as bars, and returns matplotlib's `Axes`.

        Draws on `ax` if that is given. Needs the extra `plot`.
        """
        from desq._output import display

        return display.plot(self, top, ax)

    def _item_ids(self) -> NDArray[np.intp]:
        """The ids of the items that occur, ascending."""
        return ordering.occurring(self._items, len(self._dictionary))

    def _slice(self, index: slice) -> Patterns:
        part = self._take(self._order()[index])
        part._known_order = np.arange(len(part), dtype=np.int64)
        return part

    def _head(self, count: int) -> Patterns:
        """The first patterns, without ordering those whose support rules them out."""
        if self._known_order is not None or count >= len(self):
            return self._slice(slice(count))
        least = np.partition(self._supports, -count)[-count]
        candidates = np.flatnonzero(self._supports >= least).astype(np.int64)
        return self._take(candidates)._slice(slice(count))

    def _order(self) -> NDArray[np.int64]:
        """The rows in result order."""
        if self._known_order is None:
            ids = self._item_ids().tolist()
            ids.sort(key=self._dictionary.names.__getitem__)
            ranks = np.zeros(len(self._dictionary), np.int32)
            ranks[ids] = np.arange(1, len(ids) + 1)
            self._known_order = ordering.result_order(
                self._items, self._offsets, self._supports, ranks
            )
        return self._known_order

    def _take(self, rows: NDArray[np.int64]) -> Patterns:
        """A copy whose arrays hold just these rows, in the order given."""
        items, offsets = ordering.gather(self._items, self._offsets, np.ascontiguousarray(rows))
        return Patterns(items, offsets, self._supports[rows], self._dictionary, self._query)

    def _blocks(self) -> Iterator[Patterns]:
        """The patterns in pieces of bounded size, whose arrays are in result order."""
        order = self._order()
        start = 0
        while start < len(order):
            rows = order[start : start + _BLOCK_PATTERNS]
            sizes = np.cumsum(self._offsets[rows + 1] - self._offsets[rows])
            rows = rows[: np.searchsorted(sizes, _BLOCK_ITEMS) + 1]
            yield self._take(rows)
            start += len(rows)
