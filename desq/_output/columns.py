"""The columns of a result, as frames and files name them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from desq._arrays import JOINED, Offsets
from desq._corpus import view_of
from desq._errors import ArgumentError
from desq._results import ContrastQuery, Query

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._results.result import Result, Side


def sides(result: Result[Any]) -> dict[str, Side]:
    return dict(zip(result._row_type._fields, result._sides, strict=False))


def measures(result: Result[Any], share: bool = False) -> dict[str, NDArray[Any]]:
    """The rows' numbers. With `share`, each support is followed by its share."""
    check_share(share)
    wholes = support_wholes(result._query) if share else {}
    names = result._row_type._fields[len(result._sides) :]
    found = {}
    for name, numbers in zip(names, result._measures(), strict=True):
        found[name] = np.ascontiguousarray(numbers)
        if name in wholes:
            found[name.replace("support", "share")] = numbers / float(wholes[name])
    return found


def check_share(share: object) -> None:
    if not isinstance(share, bool | np.bool_):
        raise ArgumentError(f"share must be True or False, not {share!r}")


def support_wholes(query: Any) -> dict[str, float]:
    """What each kind of support is a share of."""
    if isinstance(query, ContrastQuery):
        return {"support": query.target_weight, "other_support": query.other_weight}
    view = view_of(query.corpus)
    if not counts_occurrences(query):
        return {"support": view.total_weight}
    lengths = np.diff(view.offsets).astype(np.float64)
    return {"support": float(lengths.sum() if view.weights is None else lengths @ view.weights)}


def counts_occurrences(query: Any) -> bool:
    return isinstance(query, Query) and query.count == "occurrences"


def elements(side: Side) -> tuple[Offsets, Offsets]:
    """The offsets that cut the items into elements, and those that cut the elements into rows."""
    starts = np.append(np.flatnonzero(side.items & JOINED == 0), len(side.items))
    return starts, np.searchsorted(starts, side.offsets)
