"""The result of `rules`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import view_of
from desq._results import exact
from desq._results.result import Result, Side

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._corpus import Corpus, Dictionary


class Rule(NamedTuple):
    """In `support` sequences, the consequent follows the antecedent.

    `confidence` is their share of the sequences with the antecedent. `lift` is the confidence
    over the share of all sequences that have the consequent.
    """

    antecedent: tuple[Any, ...]
    consequent: tuple[Any, ...]
    support: int
    confidence: float
    lift: float


Rule.__module__ = "desq"


class RuleQuery(NamedTuple):
    """What was asked of which corpus."""

    antecedent: str
    gap: str
    consequent: str
    min_support: int
    min_confidence: Any  # a number, only to be shown
    corpus: Corpus
    top_k: int | None = None
    antecedent_has_sets: bool = False
    consequent_has_sets: bool = False


class Rules(Result[Rule]):
    """The rules that `rules` found, by falling confidence, then falling support, then text."""

    __module__ = "desq"
    _row_type, _query_type, _noun = Rule, RuleQuery, "rule"
    _ordered_by = "confidence"
    _query: RuleQuery

    def __init__(
        self,
        antecedents: tuple[Ids, Offsets],
        consequents: tuple[Ids, Offsets],
        supports: Counts,
        antecedent_supports: Counts,
        consequent_supports: Counts,
        dictionary: Dictionary,
        query: RuleQuery,
    ) -> None:
        sides = [
            Side(*antecedents, query.antecedent_has_sets),
            Side(*consequents, query.consequent_has_sets),
        ]
        numbers = [supports, antecedent_supports, consequent_supports]
        super().__init__(sides, numbers, dictionary, query)

    def _sort_keys(self) -> list[Counts]:
        supports, antecedent_supports, _ = self._numbers
        return [*exact.quotient_keys(supports, antecedent_supports), supports]

    def _measures(self) -> list[NDArray[Any]]:
        total_weight = view_of(self._query.corpus).total_weight
        return [self._supports, *confidence_and_lift(self._numbers, total_weight)]


def confidence_and_lift(supports: Sequence[Counts], total_weight: int) -> list[NDArray[Any]]:
    """From the supports of the rules, of their antecedents, and of their consequents."""
    both, antecedent, consequent = (numbers.astype(np.float64) for numbers in supports)
    return [both / antecedent, both * float(total_weight) / (antecedent * consequent)]
