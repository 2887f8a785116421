"""The result of `funnel`."""

from __future__ import annotations

import datetime
import operator
import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, SupportsIndex, overload

from desq._arrays import Ids
from desq._optional import require


class Step(NamedTuple):
    """How many sequences reach a step of a funnel, and how long they take from the step before.

    `conversion` is the support over that of the step before. `median` and `p90` are timedeltas if
    the times are dates. `group` is a value of the column `by`. Each is None where there is none.
    """

    step: str | int
    support: int
    conversion: float | None
    median: datetime.timedelta | float | None
    p90: datetime.timedelta | float | None
    group: Any


Step.__module__ = "desq"


class FunnelQuery(NamedTuple):
    """What was asked, and of how much data."""

    steps: tuple[str | int, ...]
    within: str | None = None  # as an expression has it
    without: str | int | None = None
    same: str | None = None
    by: str | None = None
    sequences: int = 0
    total_weight: int = 0
    are_dates: bool | None = None  # None without times


class Group(NamedTuple):
    """The rows of all steps for one value of `by`, or for all sequences."""

    text: str | None  # None for a missing value
    rows: Sequence[Step]


class Funnel(Sequence[Step]):
    """A row for each step. With `by`, these rows for each group, by falling size."""

    __module__ = "desq"

    def __init__(
        self, overall: Group, groups: Sequence[Group], reached: Ids, query: FunnelQuery
    ) -> None:
        """Without `by`, `overall` is the only one of `groups`."""
        self._overall, self._groups, self._query = overall, groups, query
        self._reached = reached
        self._reached.flags.writeable = False
        self._places = range(len(groups) * len(query.steps))  # the rows that a slice has kept

    @property
    def reached(self) -> Ids:
        """For each sequence of the corpus, the number of steps on its path."""
        return self._reached

    def __len__(self) -> int:
        return len(self._places)

    @overload
    def __getitem__(self, index: SupportsIndex) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> Funnel: ...
    def __getitem__(self, index: SupportsIndex | slice) -> Step | Funnel:
        if isinstance(index, slice):
            part = Funnel(self._overall, self._groups, self._reached, self._query)
            part._places = self._places[index]
            return part
        place = operator.index(index)
        if not -len(self) <= place < len(self):
            raise IndexError(f"index {place} is out of range for {len(self):,} rows")
        group, step = divmod(self._places[place], len(self._query.steps))
        return self._groups[group].rows[step]

    def __iter__(self) -> Iterator[Step]:
        return (group.rows[step] for group, step in self._located())

    def _located(self) -> Iterator[tuple[Group, int]]:
        """Each row's group, and its step's number from 0."""
        for place in self._places:
            group, step = divmod(place, len(self._query.steps))
            yield self._groups[group], step

    def __eq__(self, other: object) -> bool:
        """Equal to a funnel, list or tuple with the same rows in order."""
        if not isinstance(other, Funnel | list | tuple):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))

    def __getstate__(self) -> dict[str, Any]:
        # Only plain values, so that no pickle depends on where our modules are.
        groups = (self._overall, *self._groups)
        return {
            "groups": [(group.text, list(map(tuple, group.rows))) for group in groups],
            "reached": self._reached,
            "query": self._query._asdict(),
            "places": self._places,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        overall, *groups = (
            Group(text, list(map(Step._make, rows))) for text, rows in state["groups"]
        )
        Funnel.__init__(self, overall, groups, state["reached"], FunnelQuery(**state["query"]))
        self._places = state["places"]

    def __repr__(self) -> str:
        from desq._output.funnel import display

        return display.as_text(self)

    def _repr_html_(self) -> str:
        from desq._output.funnel import display

        return display.as_html(self)

    def to_arrow(self, *, share: bool = False) -> Any:
        """A `pyarrow.Table` with a column for each field of the rows.

        With `share`, the support is followed by its share of the group's first step.
        """
        from desq._output.funnel import files

        return files.to_arrow(self, share)

    def to_pandas(self, *, share: bool = False) -> Any:
        """A `pandas.DataFrame` with the columns of `to_arrow`."""
        require("pandas", "to_pandas()", "pandas")
        return self.to_arrow(share=share).to_pandas(integer_object_nulls=True)

    def to_polars(self, *, share: bool = False) -> Any:
        """A `polars.DataFrame` with the columns of `to_arrow`."""
        return require("polars", "to_polars()", "polars").from_arrow(self.to_arrow(share=share))

    def save(self, path: str | os.PathLike[str], *, share: bool = False, names: Any = None) -> None:
        """Writes the rows to a file, completely or not at all.

        The extension picks the format: `.tsv`, `.csv`, `.jsonl`, `.parquet`, or `.html` for a
        report. `.gz`, `.bz2`, `.xz` or `.zst` after it compresses the file. In text, a duration is
        a number of seconds. `share` is as in `to_arrow`, and `names`, for the report, as in `plot`.
        """
        from desq._output.funnel import files

        files.save(self, path, share, names)

    def plot(self, top: int = 6, *, ax: Any = None, names: Any = None) -> Any:
        """Draws a bar for each step, on `ax` if given, and returns matplotlib's `Axes`.

        With `by`, each of the `top` largest groups has a bar at each step. `names` puts readable
        names on the steps. It is a mapping, a file with the two columns step and name, or (a file
        or table, its column of steps, its column of names).
        """
        from desq._output.funnel import plot

        return plot.plot(self, top, ax, names)
