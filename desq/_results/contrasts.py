"""The result of `contrast`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._results import exact
from desq._results.result import Result, Side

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
    target_weight: int
    other_weight: int
    permutations: int = 0
    has_sets: bool = False


class Contrasts(Result[Contrast]):
    """The patterns that `contrast` found, by falling difference, then support, then by text."""

    __module__ = "desq"
    _row_type, _query_type, _noun = Contrast, ContrastQuery, "contrast"
    _ordered_by = "difference"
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
    ) -> None:
        numbers: list[NDArray[Any]] = [supports, other_supports, p_values]
        super().__init__([Side(items, offsets, query.has_sets)], numbers, dictionary, query)

    def _scaled_differences(self) -> exact.Wide:
        """The differences times both groups' weights, which makes them whole."""
        supports, other_supports, _ = self._numbers
        query = self._query
        return exact.cross_difference(
            supports, other_supports, query.target_weight, query.other_weight
        )

    def _sort_keys(self) -> list[Counts]:
        high, low = self._scaled_differences()
        return [high, low, self._supports] if high.any() else [low, self._supports]

    def _measures(self) -> list[NDArray[Any]]:
        supports, other_supports, p_values = self._numbers
        scale = float(self._query.target_weight) * float(self._query.other_weight)
        return [supports, other_supports, self._scaled_differences().rounded() / scale, p_values]
