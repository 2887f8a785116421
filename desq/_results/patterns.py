"""The result of `mine`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from desq._arrays import Counts, Ids, Offsets
from desq._results.result import Result, Side

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._corpus import Corpus, Dictionary


class Pattern(NamedTuple):
    """A sequence of items, and the number (or summed weight) of sequences that generate it.

    If the expression has an `&`, each element of `items` is a tuple of items, sorted by text.
    """

    items: tuple[Any, ...]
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
    has_sets: bool = False
    count: str = "sequences"  # type: ignore[assignment]


class Patterns(Result[Pattern]):
    """The patterns that `mine` found, by falling support and then by their items' text."""

    __module__ = "desq"
    _row_type, _query_type, _noun = Pattern, Query, "pattern"
    _query: Query

    def __init__(
        self, items: Ids, offsets: Offsets, supports: Counts, dictionary: Dictionary, query: Query
    ) -> None:
        super().__init__([Side(items, offsets, query.has_sets)], [supports], dictionary, query)

    @property
    def _items(self) -> Ids:
        return self._sides[0].items

    @property
    def _offsets(self) -> Offsets:
        return self._sides[0].offsets

    def _sort_keys(self) -> list[Counts]:
        return [self._supports]

    def _measures(self) -> list[NDArray[Any]]:
        return [self._supports]

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_items" in state:  # release 0.1, whose queries had "sliced" as their seventh field
            query = state["_query"]
            state = {
                "sides": [(state["_items"], state["_offsets"], False)],
                "numbers": [state["_supports"]],
                "query": Query(*query[:6])._asdict(),
                "sliced": query[6],
                "order": state["_known_order"],
            }
        super().__setstate__(state)
