"""What all results share: rows held in flat arrays until their order or objects are asked for."""

from __future__ import annotations

import operator
import os
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, SupportsIndex, TypeVar, overload

import numpy as np

from desq._arrays import ITEM_MASK, JOINED, Counts, Ids, Offsets
from desq._corpus import view_of
from desq._kernels.results import TupleMaker, gather, named_rows, occurring_names, row_order
from desq._optional import require

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._corpus import Dictionary

_BLOCK_PATTERNS = 1 << 14
_BLOCK_ITEMS = 1 << 20

Row = TypeVar("Row", bound=tuple[Any, ...])
Same = TypeVar("Same", bound="Result[Any]")


class Side(NamedTuple):
    """A flat pattern for each row: row i has `items[offsets[i]:offsets[i + 1]]`."""

    items: Ids
    offsets: Offsets
    has_sets: bool  # its elements are tuples


class Result(Sequence[Row]):
    """A row has a pattern on each of its sides, and some numbers, of which its support is first.

    The arrays hold the rows in no particular order.
    """

    _row_type: ClassVar[Any]  # its fields are the sides and then the measures
    _query_type: ClassVar[Any]
    _noun: ClassVar[str]

    def __init__(
        self,
        sides: Sequence[Side],
        numbers: Sequence[NDArray[Any]],
        dictionary: Dictionary,
        query: Any,
    ) -> None:
        self._sides = sides
        self._numbers = numbers
        self._dictionary = dictionary  # that of the query's corpus
        self._query = query
        self._sliced = False  # whether the rows are only a part of the answer
        self._known_order: Offsets | None = None

    @abstractmethod
    def _sort_keys(self) -> list[Counts]:
        """Rows are ordered by each of these in turn, falling, and then by text."""

    @abstractmethod
    def _measures(self) -> list[NDArray[Any]]:
        """The rows' fields that follow their sides."""

    @property
    def _supports(self) -> Counts:
        return self._numbers[0]

    def __len__(self) -> int:
        return len(self._numbers[0])

    @overload
    def __getitem__(self, index: SupportsIndex) -> Row: ...
    @overload
    def __getitem__(self: Same, index: slice) -> Same: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Row | Result[Row]:
        if isinstance(index, slice):
            part = self._slice(index)
            part._sliced |= len(part) < len(self)
            return part
        place = operator.index(index)
        if not -len(self) <= place < len(self):
            raise IndexError(f"index {place} is out of range for {len(self):,} {self._noun}s")
        row = self._order()[place]
        value = self._dictionary.table.value
        sides = (
            _one_pattern(side.items[side.offsets[row] : side.offsets[row + 1]], side, value)
            for side in self._sides
        )
        single = self._like((), [numbers[row : row + 1] for numbers in self._numbers])
        made: Row = self._row_type(*sides, *(measure.item() for measure in single._measures()))
        return made

    def __iter__(self) -> Iterator[Row]:
        return chain.from_iterable(self._row_blocks())

    def _row_blocks(self) -> Iterator[list[Row]]:
        maker = TupleMaker(self._dictionary.table.value, len(self._dictionary))
        for block in self._blocks():
            columns = [maker.tuples(*side) for side in block._sides]
            columns += [measure.tolist() for measure in block._measures()]
            yield named_rows(self._row_type, columns)

    def __eq__(self, other: object) -> bool:
        """Equal to a result of its kind, or a list or tuple, with the same rows in order."""
        if not isinstance(other, type(self) | list | tuple):
            return NotImplemented
        if len(self) != len(other):
            return False
        if isinstance(other, Result) and other._dictionary is self._dictionary:
            return all(
                all(map(np.array_equal, mine._compared(), theirs._compared()))
                for mine, theirs in zip(self._blocks(), other._blocks(), strict=True)
            )
        return all(map(operator.eq, self, other))

    def _compared(self) -> list[Any]:
        return [*self._measures(), *chain.from_iterable(self._sides)]

    def __getstate__(self) -> dict[str, Any]:
        # Only plain values and the corpus, so that no pickle depends on where our modules are.
        return {
            "sides": [tuple(side) for side in self._sides],
            "numbers": list(self._numbers),
            "query": self._query._asdict(),
            "sliced": self._sliced,
            "order": self._known_order,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        query = self._query_type(**state["query"])
        sides = [Side(*side) for side in state["sides"]]
        Result.__init__(self, sides, state["numbers"], view_of(query.corpus).dictionary, query)
        self._sliced, self._known_order = state["sliced"], state["order"]

    def __repr__(self) -> str:
        from desq._output import display

        return display.as_text(self)

    def _repr_html_(self) -> str:
        from desq._output import display

        return display.as_html(self)

    def to_arrow(
        self, *, share: bool = False, statistics: bool = False, durations: bool = False
    ) -> Any:
        """A `pyarrow.Table` with a column for each field of the rows. Patterns and sets are lists.

        The items are integers if all of them are and fit 64 bits, and otherwise text.

        Args:
            share: Puts a column with its share after each support.
            statistics: Adds `log_likelihood` and `odds_ratio`, to contrasts and to rules by
                occurrences.
            durations: Adds the `median` and `p90` of the time that the row's `matches` take.
        """
        from desq._output import columns, frames

        return frames.to_arrow(self, columns.Extras(share, statistics, durations))

    def to_pandas(
        self, *, share: bool = False, statistics: bool = False, durations: bool = False
    ) -> Any:
        """A `pandas.DataFrame` with the columns of `to_arrow`."""
        require("pandas", "to_pandas()", "pandas")
        return self.to_arrow(share=share, statistics=statistics, durations=durations).to_pandas()

    def to_polars(
        self, *, share: bool = False, statistics: bool = False, durations: bool = False
    ) -> Any:
        """A `polars.DataFrame` with the columns of `to_arrow`."""
        polars = require("polars", "to_polars()", "polars")
        table = self.to_arrow(share=share, statistics=statistics, durations=durations)
        return polars.from_arrow(table)

    def matches(
        self,
        *,
        threads: int | None = None,
        memory_limit: int | str | None = None,
        progress: bool | None = None,
    ) -> Any:
        """A `pyarrow.Table` of where the rows match, by row and then in corpus order.

        Its columns are `pattern` (the row's number), `sequence`, `id` and `positions`, as `find`
        gives them. With times, `start` and `end` are those of the first and the last position.
        The arguments are those of `mine`.
        """
        from desq._output import matches

        return matches.of_result(self, threads, memory_limit, progress)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        share: bool = False,
        statistics: bool = False,
        durations: bool = False,
        names: Any = None,
    ) -> None:
        """Writes the rows to a file, completely or not at all.

        The extension picks the format: `.tsv`, `.csv`, `.jsonl`, `.parquet`, `.spmf` for SPMF's
        output form, or `.html` for a page to search and browse, with example sequences. `.gz`,
        `.bz2`, `.xz` or `.zst` after it compresses the file. `names`, for the page, is as in
        `plot`, and the other arguments are as in `to_arrow`.
        """
        from desq._output import columns, saving

        saving.save(self, path, columns.Extras(share, statistics, durations), names)

    def plot(
        self, top: int = 20, *, ax: Any = None, names: Any = None, durations: bool = False
    ) -> Any:
        """Draws the first `top` rows as bars, on `ax` if given, and returns matplotlib's `Axes`.

        `names` puts readable names on the items. It is a mapping, a file with the two columns
        item and name, or (a file or table, its column of items, its column of names). With
        `durations`, a second panel shows the median and p90 of each row's matches.
        """
        from desq._output import plot

        return plot.plot(self, top, ax, names, durations)

    def _item_ids(self) -> Offsets:
        """The ids of the items that occur, ordered by their text."""
        names = self._dictionary.names
        return occurring_names(self._sides, names.text, names.offsets)[0]

    def _order(self) -> Offsets:
        """The rows in result order."""
        if self._known_order is None:
            names = self._dictionary.names
            self._known_order = row_order(self._sort_keys(), self._sides, names.text, names.offsets)
        return self._known_order

    def _like(self: Same, sides: Sequence[Side], numbers: Sequence[NDArray[Any]]) -> Same:
        part = object.__new__(type(self))
        Result.__init__(part, sides, numbers, self._dictionary, self._query)
        part._sliced = self._sliced
        return part

    def _take(self: Same, rows: Offsets) -> Same:
        """A copy whose arrays hold just these rows, in the order given."""
        rows = np.ascontiguousarray(rows, np.int64)
        sides = [
            Side(*gather(side.items, side.offsets, rows), side.has_sets) for side in self._sides
        ]
        return self._like(sides, [numbers[rows] for numbers in self._numbers])

    def _slice(self: Same, index: slice) -> Same:
        part = self._take(self._order()[index])
        part._known_order = np.arange(len(part), dtype=np.int64)
        return part

    def _head(self: Same, count: int) -> Same:
        """The first rows, without ordering those whose first key rules them out."""
        if self._known_order is not None or count >= len(self):
            return self._slice(slice(count))
        keys = self._sort_keys()[0]
        least = np.partition(keys, -count)[-count]
        return self._take(np.flatnonzero(keys >= least))._slice(slice(count))

    def _blocks(self: Same) -> Iterator[Same]:
        """The rows in pieces of bounded size, whose arrays are in result order."""
        order = self._order()
        start = 0
        while start < len(order):
            rows = order[start : start + _BLOCK_PATTERNS]
            sizes = sum(side.offsets[rows + 1] - side.offsets[rows] for side in self._sides)
            rows = rows[: np.searchsorted(np.cumsum(sizes), _BLOCK_ITEMS) + 1]
            yield self._take(rows)
            start += len(rows)


def _one_pattern(items: Ids, side: Side, value: Callable[[int], str | int]) -> tuple[Any, ...]:
    if not side.has_sets:
        return tuple(map(value, items.tolist()))
    elements: list[list[str | int]] = []
    for item in items.tolist():
        if not item & JOINED:
            elements.append([])
        elements[-1].append(value(item & ITEM_MASK))
    return tuple(map(tuple, elements))
