"""The columns of a result, as frames and files name them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from desq._arrays import JOINED, Offsets
from desq._corpus import Corpus, view_of
from desq._errors import ArgumentError
from desq._mining import arguments
from desq._mining.arguments import RunOptions
from desq._output.kinds import kind_of

if TYPE_CHECKING:
    from desq._output.kinds.kind import Numbers
    from desq._results.result import Result, Side


class Extras(NamedTuple):
    """The columns that are wanted besides a row's fields."""

    share: bool = False
    statistics: bool = False
    durations: bool = False
    run: RunOptions | None = None  # for listing the matches; None for the defaults of `mine`

    def check(self) -> None:
        for name in ("share", "statistics", "durations"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise ArgumentError(f"{name} must be True or False, not {value!r}")


def sides(result: Result[Any]) -> dict[str, Side]:
    return dict(zip(result._row_type._fields, result._sides, strict=False))


def measures(result: Result[Any], extras: Extras) -> Numbers:
    """The rows' numbers. Each share follows its count, and the other extras come last."""
    extras.check()
    kind = kind_of(result)
    found: Numbers = {}
    shares = kind.shares() if extras.share else {}
    for name, numbers in kind.fields().items():
        found |= {name: numbers, **shares.get(name, {})}
    if extras.statistics:
        found |= kind.statistics()
    if extras.durations:
        check_times(result._query.corpus)
        run = extras.run or arguments.run_options("auto", None, None, None)
        found["median"], found["p90"] = kind.durations(run)
    return found


def plain_numbers(found: Numbers) -> Numbers:
    """The same, with seconds in place of timedeltas, which a text has no type for."""
    second = np.timedelta64(1, "s")
    return {
        name: numbers / second if numbers.dtype.kind == "m" else np.ascontiguousarray(numbers)
        for name, numbers in found.items()
    }


def check_times(corpus: Corpus) -> None:
    if view_of(corpus).times is None:
        raise ArgumentError(
            "durations need times, and this corpus has none: name their column with order= "
            "(--order), or pass times= to Corpus"
        )


def elements(side: Side) -> tuple[Offsets, Offsets]:
    """The offsets that cut the items into elements, and those that cut the elements into rows."""
    starts = np.append(np.flatnonzero(side.items & JOINED == 0), len(side.items))
    return starts, np.searchsorted(starts, side.offsets)
