"""A kept column as queries see it: codes for grouping, and comparisons."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Ids, Offsets
from desq._corpus.comparisons import OPERATORS, compare_numbers, compare_times, wrong_kind
from desq._corpus.iso_time import IsoTime
from desq._errors import ArgumentError
from desq._formats.raw.columns import (
    MISSING_CODE,
    Mask,
    NumberValues,
    TextType,
    TextValues,
    TimeValues,
    Values,
)
from desq._formats.raw.texts import composed
from desq._lazy_attribute import lazy_attribute
from desq._warn import warn

_FEW_CODES = 8  # So many comparisons of all events cost less than one look-up for each.
_SUGGESTIONS = 5
_TEXTS_TO_SUGGEST_FROM = 5_000
_LONGEST_MISSPELT = 100


class Column:
    """A value for each event. Whatever is derived from the values is made when first needed."""

    def __init__(self, name: str, values: Values) -> None:
        self.name = name
        self._values = values

    @lazy_attribute
    def codes(self) -> Ids:
        """A code for each event: MISSING_CODE, or one that is equal where the values are."""
        if isinstance(self._values, TextValues):
            return np.ascontiguousarray(self._values.codes, np.int32)
        import pyarrow as pa  # slow to import

        cells = pa.array(self._values.cells, mask=~self._values.present())
        codes: Ids = np.asarray(cells.dictionary_encode().indices.fill_null(-1)) + np.int32(1)
        return codes

    @lazy_attribute
    def code_count(self) -> int:
        """The codes are below this. Each is in use, except perhaps MISSING_CODE."""
        if isinstance(self._values, TextValues):
            return len(self._values.texts)
        return int(self.codes.max(initial=MISSING_CODE)) + 1

    def value(self, code: int) -> Any:
        return None if code == MISSING_CODE else self._values.value(self._event_of_code[code])

    def text(self, code: int) -> str | None:
        return None if code == MISSING_CODE else self._values.text(self._event_of_code[code])

    def text_at(self, event: int) -> str | None:
        return self._values.text(event)

    def compare(self, operator: str, values: Sequence[str | Decimal | IsoTime]) -> Mask:
        """Whether each event's value stands in this relation to a value; for `!=`, to all.

        Each value's type says how to compare it. A missing value passes nothing.
        """
        symbol = "=" if operator == "!=" else operator
        if symbol not in OPERATORS or not values:
            raise ArgumentError(f"{operator} with {len(values)} values is no comparison")
        if symbol != "=" and (len(values) > 1 or isinstance(values[0], str)):
            raise ArgumentError(f"{operator} compares with one number or time")
        own = self._values
        if isinstance(own, TextValues):
            present = np.arange(len(own.texts)) != MISSING_CODE
            masks = (self._compare_texts(own, symbol, value) for value in values)
        else:
            present = own.present()
            masks = (self._compare_cells(own, symbol, value) for value in values)
        if not present.any():
            warn(f"no event has a value in column {self.name!r}, so none passes a comparison")
            return np.zeros(len(own.cells), np.bool_)
        passes = functools.reduce(np.logical_or, masks)
        passes = (~passes if operator == "!=" else passes) & present
        return _look_up(passes, own.codes) if isinstance(own, TextValues) else passes

    def _compare_texts(self, own: TextValues, symbol: str, value: str | Decimal | IsoTime) -> Mask:
        """An answer for each distinct text."""
        if isinstance(value, IsoTime):
            return compare_times(self._texts_as_times, symbol, value, self.name)
        if isinstance(value, Decimal):
            return np.append(False, compare_numbers(*self._texts_as_numbers, symbol, value))
        wanted = value.capitalize() if own.type == TextType.BOOLEAN else value
        passes = own.texts.equal_to(wanted)
        if not passes.any():
            passes = own.texts.equal_to(composed(wanted))  # as files are read
        is_truth_value = own.type == TextType.BOOLEAN and wanted in ("True", "False")
        if not (passes[1:].any() or is_truth_value):
            self._warn_of_unknown(value)
        return passes

    def _compare_cells(
        self, own: NumberValues | TimeValues, symbol: str, value: str | Decimal | IsoTime
    ) -> Mask:
        if isinstance(own, TimeValues) and isinstance(value, IsoTime):
            return compare_times(own, symbol, value, self.name)
        if isinstance(own, NumberValues) and isinstance(value, Decimal):
            return compare_numbers(own.cells, own.decimals, symbol, value)
        if isinstance(own, NumberValues) and isinstance(value, str):
            return self._spelt_as(own, value)
        if isinstance(value, str):
            raise wrong_kind(own, self.name, f"the text {value!r}")
        raise wrong_kind(own, self.name, value.text if isinstance(value, IsoTime) else str(value))

    def _spelt_as(self, own: NumberValues, text: str) -> Mask:
        point, group, _ = own.spelling
        with contextlib.suppress(InvalidOperation):
            number = Decimal(text.replace(group, "").replace(point, "."))
            if not number.is_nan():
                passes = compare_numbers(own.cells, own.decimals, "=", number) & own.present()
                if passes.any() and own.text(int(passes.argmax())) == text:
                    return passes
        self._warn_of_unknown(text)
        return np.zeros(len(own.cells), np.bool_)

    def _warn_of_unknown(self, text: str) -> None:
        import difflib  # needed only on the way to a warning

        codes = range(1, min(self.code_count, _TEXTS_TO_SUGGEST_FROM))
        known = [self.text(code) or "" for code in codes]
        folded = text.strip().casefold()
        near = [other for other in known if other.strip().casefold() == folded]
        if isinstance(self._values, TextValues):  # These are looked for among all texts.
            respelt = text.strip(), text.lower(), text.upper(), text.title()
            near += [
                other for other in respelt if other and self._values.texts.equal_to(other).any()
            ]
        if len(text) <= _LONGEST_MISSPELT:
            short = [other for other in known if len(other) <= _LONGEST_MISSPELT]
            near += difflib.get_close_matches(text, short, _SUGGESTIONS)
        near += [other for other in known if folded and folded in other.casefold()]
        shown = ", ".join(
            f"{other!r:.80}" for other in [*dict.fromkeys(near or known)][:_SUGGESTIONS]
        )
        hint = f"did you mean {shown}?" if near else f"it holds values such as {shown}"
        warn(f"no event has the text {text!r:.80} in column {self.name!r}; {hint}")

    @lazy_attribute
    def _event_of_code(self) -> Offsets:
        events = np.zeros(self.code_count, np.int64)
        events[self.codes] = np.arange(len(self.codes))
        return events

    @lazy_attribute
    def _texts_as_numbers(self) -> tuple[NDArray[Any], int]:
        from desq._formats.columns.parsing import as_numbers  # pyarrow is slow to import

        assert isinstance(self._values, TextValues)
        return as_numbers(self._values, self.name)

    @lazy_attribute
    def _texts_as_times(self) -> TimeValues:
        from desq._formats.columns.parsing import as_times  # pyarrow is slow to import

        assert isinstance(self._values, TextValues)
        return as_times(self._values, self.name)


def _look_up(passes: Mask, codes: NDArray[Any]) -> Mask:
    """`passes[codes]`, which is slow for narrow codes."""
    are_most = 2 * np.count_nonzero(passes) > len(passes)
    few = np.flatnonzero(passes != are_most)
    if len(few) > _FEW_CODES:
        return passes[codes]
    found = np.zeros(len(codes), np.bool_)
    for code in few.tolist():
        found |= codes == code
    return ~found if are_most else found
