"""The result of `rules`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import view_of
from desq._results import exact
from desq._results.result import Result, Side
from desq._results.tables import Tables

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._corpus import Corpus, Dictionary


class Rule(NamedTuple):
    """In `support` sequences, the consequent follows the antecedent.

    `confidence` is their share of the sequences with the antecedent. `lift` is the confidence
    over the share of all sequences that have the consequent. Rules by occurrences count events
    instead: those that end the antecedent, and those that the gap and the consequent follow.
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
    count: str = "sequences"  # type: ignore[assignment]
    rank: str = "confidence"
    events: int | None = None  # by occurrences, the number of all events, by weight


class Rules(Result[Rule]):
    """The rules that `rules` found, by falling confidence, lift or significance.

    Ties go by falling support, and then by text.
    """

    __module__ = "desq"
    _row_type, _query_type, _noun = Rule, RuleQuery, "rule"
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

    @property
    def _total(self) -> int:
        """What the supports are shares of: all sequences, or all events."""
        query = self._query
        return view_of(query.corpus).total_weight if query.events is None else query.events

    def _statistics(self) -> dict[str, NDArray[np.float64]]:
        """Only for rules by occurrences. A sequence may have both sides, and yet not the rule."""
        assert self._query.count == "occurrences"
        return _tables(self._numbers, self._total).statistics()

    def _sort_keys(self) -> list[Counts]:
        return rule_keys(self._numbers, self._total, self._query.rank)

    def _measures(self) -> list[NDArray[Any]]:
        return [self._supports, *confidence_and_lift(self._numbers, self._total)]


def rule_keys(supports: Sequence[Counts], total: int, rank: str) -> list[Counts]:
    """The columns by which rules fall, from their supports and those of their two sides."""
    both, antecedent, consequent = supports
    if rank == "significance":
        return [_tables(supports, total).significance_key(), both]
    if rank == "lift":
        return [*exact.product_quotient_keys(both, antecedent, consequent), both]
    return [*exact.quotient_keys(both, antecedent), both]


def _tables(supports: Sequence[Counts], total: int) -> Tables:
    both, antecedent, consequent = supports
    return Tables(both, consequent - both, antecedent, total - antecedent)


def confidence_and_lift(supports: Sequence[Counts], total_weight: int) -> list[NDArray[Any]]:
    """From the supports of the rules, of their antecedents, and of their consequents."""
    both, antecedent, consequent = (numbers.astype(np.float64) for numbers in supports)
    return [both / antecedent, both * float(total_weight) / (antecedent * consequent)]
