"""The columns that a question names: how a task checks them, and what it tells the driver of them.

Whether a comparison is an error or gets a warning depends on the whole column. So each task reports
*witnesses*: a few values, such that a column of all witnesses gets the same errors and warnings.
"""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Offsets
from desq._corpus import Column, IsoTime
from desq._errors import DataError, DesqError, DesqWarning
from desq._expression import tree
from desq._formats.columns import typed, written
from desq._formats.raw.runs import offsets_of
from desq._mining.funnel.question import MOST_GROUPS

_MOST_WITNESSES = 5000  # A chunk with no more distinct values reports them all.
_EXAMPLES = 100


class Use(NamedTuple):
    """What a question does with a column."""

    literals: tuple[tree.Value, ...] = ()  # the values that it compares it with
    makes_groups: bool = False


def comparisons_of(expression: tree.Expression) -> Iterator[tree.Comparison]:
    members = (member for conditions in expression.conditions for member in conditions.members)
    return (member for member in members if isinstance(member, tree.Comparison))


def uses_of(expressions: Iterable[tree.Expression]) -> dict[str, Use]:
    uses: dict[str, Use] = {}
    for expression in expressions:
        uses = dict.fromkeys(expression.columns, Use()) | uses
        for column, _, values, _ in comparisons_of(expression):
            uses[column.name] = Use(uses[column.name].literals + values)
    return uses


@contextlib.contextmanager
def without_warnings() -> Iterator[None]:
    """What a task would say of its own chunk may not be true of the column."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DesqWarning)
        yield


class KeptColumn(NamedTuple):
    name: str
    type: Any  # Arrow's type of one value
    use: Use

    @property
    def is_text(self) -> bool:
        return bool(self.type == pa.large_string())

    def checked(self, rows: Any, offsets: Offsets) -> Any:
        """Returns a value or a null for each event. Texts are dictionary-encoded."""
        lengths = np.diff(offsets)
        if not pa.types.is_nested(rows.type):  # A single value holds for all events of its row.
            return self._plain(rows).take(np.repeat(np.arange(len(rows)), lengths))
        counts = rows.value_lengths().fill_null(0).to_numpy()
        if (is_off := offsets_of(counts) != offsets).any():
            row = int(is_off.argmax()) - 1
            found = f"{counts[row]:,} values" if rows[row].is_valid else "a null in place of values"
            raise DataError(
                f"column {self.name!r} has {found} for a sequence of {lengths[row]:,} events; each "
                "event needs one value, which may be null"
            )
        return self._plain(rows.flatten())

    def _plain(self, values: Any) -> Any:
        values = values.cast(self.type)
        if pa.types.is_floating(self.type):
            zero = pa.scalar(0, self.type)  # The sum makes 0.0 of -0.0.
            return pc.if_else(pc.is_nan(values), None, pc.add(values, zero))
        if not self.is_text:
            return values
        values = values.dictionary_encode()
        try:
            values.dictionary.validate(full=True)
        except pa.ArrowInvalid:
            raise DataError(
                f"column {self.name!r} holds a value that is not UTF-8: is_valid_utf8 finds such "
                "values, and make_valid_utf8 mends them"
            ) from None
        return values

    def witnesses(self, values: Any) -> Any:
        """Takes what `checked` returns, and returns texts that `from_witnesses` reads."""
        distinct = pc.unique(values).drop_null().cast(self.type)
        self.check_count(len(distinct))
        # Decimal marks and the order of day and month are found from all texts.
        needs_all = self.is_text and not all(isinstance(v, str) for v in self.use.literals)
        if len(distinct) > _MOST_WITNESSES and not needs_all:
            distinct = distinct.sort()
            telling = self._telling_texts if self.is_text else self._telling_values
            distinct = pa.concat_arrays([distinct[:_EXAMPLES], *telling(distinct)])
        return distinct.view(self._countable_type).cast(pa.large_string())

    def from_witnesses(self, texts: Any) -> Any:
        """Returns the distinct values in rising order."""
        return pc.unique(texts.cast(self._countable_type).view(self.type)).sort()

    def check_count(self, distinct: int) -> None:
        if self.use.makes_groups and distinct > _MOST_WITNESSES:
            raise DataError(
                f"by: column {self.name!r} has over {_MOST_WITNESSES:,} different values, and a "
                f"funnel has at most {MOST_GROUPS:,} groups; take a coarser column"
            )

    @property
    def _countable_type(self) -> Any:
        """Times travel as their ticks, since not all of them can be read back from text."""
        if not pa.types.is_temporal(self.type):
            return self.type
        return pa.int32() if self.type.bit_width == 32 else pa.int64()

    def _telling_texts(self, distinct: Any) -> Iterator[Any]:
        """Yields the placeholders, and the texts that are spelt nearly as one that is asked for."""

        def folded(texts: Any) -> Any:
            return pc.utf8_lower(pc.utf8_trim_whitespace(pc.utf8_normalize(texts, "NFD")))

        yield written.placeholder_evidence(distinct)
        if self.use.literals:
            wanted = [str(text).encode(errors="replace") for text in self.use.literals]
            yield distinct.filter(pc.is_in(folded(distinct), folded(pa.array(wanted, self.type))))

    def _telling_values(self, distinct: Any) -> Iterator[Any]:
        """Yields the greatest value, a fraction, and the values next to those asked for."""
        yield distinct[-1:]
        if pa.types.is_floating(self.type):
            yield distinct.filter(pc.not_equal(distinct, pc.floor(distinct)))[:1]
        places = []
        with without_warnings():
            column = Column(self.name, typed.of_arrow(distinct, self.name))
            for value in self.use.literals:
                with contextlib.suppress(DesqError):  # The driver will raise it.
                    if isinstance(value, str | IsoTime):
                        operator = "=" if isinstance(value, str) else ">="
                        places.append(int(column.compare(operator, [value]).argmax()))
        yield from (distinct[max(place - 1, 0) : place + 1] for place in places)
