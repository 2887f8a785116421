"""The result of `contrast`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._results import exact
from desq._results.result import Result, Side
from desq._results.tables import Tables

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._corpus import Corpus, Dictionary


class Contrast(NamedTuple):
    """A pattern with its supports in the target group and in the rest.

    `difference` is its share of the target group minus its share of the rest.
    """

    items: tuple[Any, ...]
    support: int
    other_support: int
    difference: float
    p_value: float


Contrast.__module__ = "desq"


class ContrastQuery(NamedTuple):
    """What was asked of which corpus."""

    expression: str
    target: str
    min_support: int
    corpus: Corpus
    top_k: int | None
    target_weight: int  # the group's size in the whole corpus: its sequences, or its events
    other_weight: int
    permutations: int = 0
    has_sets: bool = False
    rank: str = "difference"
    cover: bool = False
    count: str = "sequences"  # type: ignore[assignment]
    covered_by: Ids | None = None  # in a cover, the first row that each sequence generates, or -1


class CoverSteps(NamedTuple):
    """For each row of a cover, its number, and the sizes of the groups that earlier rows left."""

    numbers: Counts
    target_sizes: Counts
    other_sizes: Counts


class Contrasts(Result[Contrast]):
    """The patterns that `contrast` found, by falling difference or significance.

    Those of a cover are in the order in which they were chosen.
    """

    __module__ = "desq"
    _row_type, _query_type, _noun = Contrast, ContrastQuery, "contrast"
    _query: ContrastQuery

    def __init__(
        self,
        items: Ids,
        offsets: Offsets,
        supports: Counts,
        other_supports: Counts,
        p_values: NDArray[np.float64],
        dictionary: Dictionary,
        query: ContrastQuery,
        steps: CoverSteps | None = None,
    ) -> None:
        numbers: list[NDArray[Any]] = [supports, other_supports, p_values, *(steps or ())]
        super().__init__([Side(items, offsets, query.has_sets)], numbers, dictionary, query)

    def _steps(self) -> Counts:
        """The number of each row in the whole cover."""
        return CoverSteps(*self._numbers[3:]).numbers

    def _group_sizes(self) -> tuple[Counts, Counts]:
        """The sizes of the target group and of the rest, in each row's own contrast."""
        if self._query.cover:
            return CoverSteps(*self._numbers[3:])[1:]
        sizes = self._query.target_weight, self._query.other_weight
        return np.full(len(self), sizes[0], np.int64), np.full(len(self), sizes[1], np.int64)

    def _tables(self) -> Tables:
        return Tables(self._numbers[0], self._numbers[1], *self._group_sizes())

    def _statistics(self) -> dict[str, NDArray[np.float64]]:
        return self._tables().statistics()

    def _scaled_differences(self) -> exact.Wide:
        """The differences times both groups' sizes, which makes them whole."""
        query = self._query
        if query.cover:  # `contrast` has checked that these products fit
            supports, others, target_sizes, other_sizes = self._tables()
            return exact.Wide(np.zeros_like(others), supports * other_sizes - others * target_sizes)
        return exact.cross_difference(
            self._numbers[0], self._numbers[1], query.target_weight, query.other_weight
        )

    def _sort_keys(self) -> list[Counts]:
        if self._query.cover:
            return [-self._steps()]
        if self._query.rank == "significance":
            lengths = np.diff(self._sides[0].offsets)
            return [self._tables().significance_key(), self._supports, -lengths]
        high, low = self._scaled_differences()
        return [high, low, self._supports] if high.any() else [low, self._supports]

    def _measures(self) -> list[NDArray[Any]]:
        supports, other_supports, p_values = self._numbers[:3]
        target_sizes, other_sizes = self._group_sizes()
        scale = target_sizes.astype(np.float64) * other_sizes
        return [supports, other_supports, self._scaled_differences().rounded() / scale, p_values]
