"""The result of `summarize`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._results.result import Result, Side

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._corpus import Corpus, Dictionary


class KeyPattern(NamedTuple):
    """A pattern, the number (or summed weight) of its matches set aside, and the bits they save."""

    items: tuple[Any, ...]
    uses: int
    bits: float


KeyPattern.__module__ = "desq"


class SummaryQuery(NamedTuple):
    """What was asked of which corpus, and where the rows of the whole summary are used."""

    expression: str
    min_support: int
    corpus: Corpus
    top_k: int | None
    has_sets: bool
    total_bits: float  # of the corpus, spelled out item by item
    events: tuple[Offsets, ...]  # by step: a row for each use, with the event of each element


class Summary(Result[KeyPattern]):
    """The patterns that `summarize` chose, in the order in which it chose them."""

    __module__ = "desq"
    _row_type, _query_type, _noun = KeyPattern, SummaryQuery, "key pattern"
    _query: SummaryQuery

    def __init__(
        self,
        items: Ids,
        offsets: Offsets,
        uses: Counts,
        bits: NDArray[np.float64],
        shares: NDArray[np.float64],
        dictionary: Dictionary,
        query: SummaryQuery,
    ) -> None:
        steps = np.arange(len(uses), dtype=np.int64)
        numbers: list[NDArray[Any]] = [uses, bits, shares, steps]
        super().__init__([Side(items, offsets, query.has_sets)], numbers, dictionary, query)

    def _sort_keys(self) -> list[Counts]:
        return [len(self._query.events) - self._steps()]

    def _measures(self) -> list[NDArray[Any]]:
        return list(self._numbers[:2])

    def _shares(self) -> NDArray[np.float64]:
        """For each row, the share of the corpus's items that its uses hold, by weight."""
        return self._numbers[2]

    def _steps(self) -> Counts:
        """Each row's number in the whole summary, which a slice keeps."""
        return self._numbers[3]

    def _uses(self) -> list[Offsets]:
        """For each row, the corpus's events in each of its uses, by ascending first event."""
        return [self._query.events[step] for step in self._steps().tolist()]
