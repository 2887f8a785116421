"""What a kind of result tells the output of itself."""

from __future__ import annotations

import contextlib
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._errors import ArgumentError, DesqWarning
from desq._expression import parse
from desq._expression.tree import Expression
from desq._fst import Automaton
from desq._mining.arguments import RunOptions
from desq._mining.binding import Binding
from desq._mining.fitting import automaton_for
from desq._mining.listing import Listing
from desq._mining.matching import Matcher
from desq._mining.row_matches import RowMatches
from desq._output.labels import counted
from desq._results.result import Result

Rows = TypeVar("Rows", bound=Result[Any])
Numbers: TypeAlias = dict[str, NDArray[Any]]
"""Named columns, with the rows in the order of the result's arrays."""


@contextlib.contextmanager
def warned_already() -> Iterator[None]:
    """For compiling a query again. Its search has warned, and a slice would warn wrongly."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DesqWarning)
        yield


class Chart(NamedTuple):
    bars: dict[str, str]  # the numbers drawn in each row, and their labels in a legend
    axis: str
    note: str = ""  # beside each row; a {name} stands for that number
    neutral: float | None = None  # the value that means no effect, if a line should mark it


class Column(NamedTuple):
    """A column of the report's table."""

    name: str
    title: str
    scale: str | None = None  # it has bars, which are comparable among columns of one scale


class Layout(NamedTuple):
    """The report's table."""

    subject: str  # the title of the first column
    columns: list[Column]
    caption: str  # of the chosen row; a {name} stands for that number, and {{ for a brace


class Outcome(NamedTuple):
    """How much of a whole the rows account for."""

    sentence: str
    shares: NDArray[np.float64]  # of each row; no two rows share a part of the whole


class Kind(ABC, Generic[Rows]):
    """Describes some rows. The defaults suit rows that are patterns of one expression."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.view = rows, view_of(rows._query.corpus)

    # The numbers

    @property
    @abstractmethod
    def ranked_by(self) -> str:
        """The number that stands for a row. It falls from row to row, unless they have a `step`."""

    @property
    def counts_occurrences(self) -> bool:
        return bool(getattr(self.rows._query, "count", None) == "occurrences")

    def fields(self) -> Numbers:
        names = self.rows._row_type._fields[len(self.rows._sides) :]
        return dict(zip(names, map(np.ascontiguousarray, self.rows._measures()), strict=True))

    def shares(self) -> dict[str, Numbers]:
        """For each count among the fields, the column that `share=True` puts after it."""
        whole = float(self.view.total_weight)
        if self.counts_occurrences:
            lengths, weights = np.diff(self.view.offsets).astype(np.float64), self.view.weights
            whole = float(lengths.sum() if weights is None else lengths @ weights)
        return {"support": {"share": self.rows._supports / whole}}

    def statistics(self) -> Numbers:
        raise ArgumentError(
            f"statistics compare two groups, which {self.rows._noun}s do not have; they are for "
            "contrasts, and for rules with count='occurrences'"
        )

    def shown(self) -> Numbers:
        """The columns at the prompt and in a notebook."""
        fields, name = self.fields(), self.ranked_by
        return fields if name in fields else fields | {name: self.statistics()[name]}

    def figures(self) -> Numbers:
        """All that the chart and the layout may name."""
        shares = self.shares().values()
        return self.shown() | {name: share for named in shares for name, share in named.items()}

    # The words

    @property
    def expression(self) -> str:
        return str(self.rows._query.expression)

    @property
    def qualifier(self) -> str:
        """What follows the expression in a caption."""
        return ""

    @property
    def heading(self) -> str:
        return counted(len(self.rows), self.rows._noun)

    @property
    @abstractmethod
    def asked(self) -> str:
        """The query in words, such as "the top 5 rules with a support of at least 2"."""

    @property
    def explanation(self) -> str:
        """What a reader of the report must know of the numbers."""
        return ""

    def outcome(self) -> Outcome | None:
        return None

    @property
    def _unit(self) -> str:
        return ", counting occurrences" * self.counts_occurrences

    def _which(self, some: str = "the top") -> str:
        # Decimal, because an int of thousands of digits refuses to be formatted.
        top_k = self.rows._query.top_k
        which = "all" if top_k is None else f"{some} {Decimal(top_k):,}"
        return f"a slice of {which}" if self.rows._sliced else which

    def _least(self) -> str:
        counted_as = "a number of occurrences" if self.counts_occurrences else "a support"
        return f"{counted_as} of at least {Decimal(self.rows._query.min_support):,}"

    # The pictures

    @abstractmethod
    def chart(self) -> Chart: ...

    @abstractmethod
    def layout(self) -> Layout: ...

    # The matches

    def trees(self) -> list[Expression]:
        return [parse(self.expression)]

    def flat_patterns(self) -> tuple[Ids, Offsets]:
        """The rows as the automaton outputs them."""
        return self.rows._sides[0][:2]

    def automaton(self, corpus: Corpus) -> Automaton:
        return automaton_for(parse(self.expression), corpus)

    def matcher(self, corpus: Corpus, items: Ids, offsets: Offsets, limit: int) -> Matcher:
        """Explains the matches of `flat_patterns`, in the ids of a part of the corpus."""
        return Matcher.of(corpus, self.expression, items, offsets, limit)

    def listing(self) -> Listing:
        corpus = self.rows._query.corpus
        with warned_already():
            binding = Binding.of(self.automaton(corpus), corpus)
        return Listing(corpus, binding, *self.flat_patterns(), self.counts_occurrences)

    def matches(self, options: RunOptions) -> RowMatches:
        return self.listing().matches(options)

    def durations(self, options: RunOptions) -> NDArray[Any]:
        """The medians and the p90s of `matches`, as two rows."""
        return self.listing().durations(options)

    def counted_sequences(self) -> NDArray[np.bool_]:
        """Those that may serve as examples."""
        weights = self.view.weights
        return np.ones(len(self.view), bool) if weights is None else weights > 0

    def candidates(self, most: int) -> list[dict[int, Offsets | None]] | None:
        """For each row, the only sequences to serve as examples, and which events if it matters.

        None allows any match in any of `counted_sequences`.
        """
        return None
