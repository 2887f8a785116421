"""The driver compares each column's witnesses, and the tasks compare their chunks as it did."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Offsets
from desq._corpus import MISSING_CODE, Column, Dictionary
from desq._expression import Events, tree
from desq._expression.event_tests import ANY_ITEM, Comparison, Conditions
from desq._formats.columns import typed, written
from desq._formats.raw.columns import Mask, Values
from desq._formats.tables.options import TableOptions
from desq._formats.tables.rows import to_mask
from desq.spark._kept import KeptColumn, without_warnings

# For an operator and its values: the texts that pass, or for `!=` those that fail.
_Listed: TypeAlias = "dict[tuple[str, tuple[tree.Value, ...]], Any]"


class Verdicts(NamedTuple):
    """What the tasks need to know about a whole column. Only texts depend on one another."""

    kept: KeptColumn
    placeholders: Any  # the texts that stand for a missing value
    listed: _Listed

    def column(self, values: Any) -> Column:
        """Takes a chunk's values, as `KeptColumn.checked` returns them."""
        return _ChunkColumn(self, values)


class WholeColumn:
    """On the driver, a column whose events are the witnesses."""

    def __init__(self, kept: KeptColumn, witnesses: Any, dictionary: Dictionary) -> None:
        self.values = kept.from_witnesses(witnesses)
        kept.check_count(count := len(self.values))
        self.column = Column(kept.name, _as_read(kept, self.values))
        self.verdicts = Verdicts(kept, self.values.filter(self.column.codes == MISSING_CODE), {})
        letters, offsets = np.zeros(count, np.int32), np.array([0, count])
        self._events = Events(letters, None, offsets, None, dictionary, lambda _: self.column)

    def compare(self, comparison: tree.Comparison, source: str) -> None:
        """Raises and warns as one machine does, and adds to the verdicts."""
        _, operator, values, _ = comparison
        if (operator, values) in self.verdicts.listed:
            return
        conditions = Conditions((Comparison.of(comparison, source),), source)
        passes = self._events.meeting(frozenset([(ANY_ITEM, False)]), conditions)
        listed = self.values.filter(passes != (operator == "!="))
        self.verdicts.listed[operator, values] = listed if self.verdicts.kept.is_text else None


def _as_read(kept: KeptColumn, values: Any) -> Values:
    """As `desq.read` keeps a column of a data frame."""
    if not kept.is_text:
        return typed.of_arrow(values, kept.name)
    codes = np.arange(len(values))
    return written.of_cells(codes, values, kept.name, TableOptions(), keep_text=True)


class _ChunkColumn(Column):
    def __init__(self, verdicts: Verdicts, values: Any) -> None:
        name, self._verdicts, self._array = verdicts.kept.name, verdicts, values
        if not verdicts.kept.is_text:
            with without_warnings():
                super().__init__(name, typed.of_arrow(values, name))
            return
        texts = values.dictionary
        texts = pc.if_else(pc.is_in(texts, verdicts.placeholders), pa.scalar("", texts.type), texts)
        super().__init__(name, typed.of_texts(np.asarray(values.indices.fill_null(-1)), texts))

    def compare(
        self, operator: str, values: Sequence[tree.Value], events: Offsets | None = None
    ) -> Mask:
        if not self._verdicts.kept.is_text:
            with without_warnings():
                return super().compare(operator, values, events)
        listed = self._verdicts.listed[operator, tuple(values)]
        is_listed = pc.is_in(self._array.dictionary, listed).take(self._array.indices)
        passes: Mask = (to_mask(is_listed) != (operator == "!=")) & (self.codes != MISSING_CODE)
        return passes if events is None else passes[events]
