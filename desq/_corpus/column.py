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
from desq._corpus.comparisons import OPERATORS, compare_numbers, compare_times
from desq._corpus.iso_time import IsoTime
from desq._errors import ArgumentError, DataError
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
from desq._formats.raw.times import Clock
from desq._lazy_attribute import lazy_attribute
from desq._warn import warn

_FEW_CODES = 8  # So many comparisons of all events cost less than one look-up for each.
_SUGGESTIONS = 5
_TEXTS_TO_SUGGEST_FROM = 5_000
_LONGEST_MISSPELT = 100
_WHAT_TO_WRITE = {
    Clock.NUMBER: "a number",
    Clock.LOCAL: "a date without a zone, such as 2024-01-13 or 2024-01-13T09:58",
    Clock.UTC: "a date such as 2024-01-13T09:58Z or 2024-01-13T09:58+02:00",
    Clock.ELAPSED: "a time such as 09:58 or 00:00:30",
}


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
        if isinstance(self._values, TextValues):
            return self._values.value_of(code)
        return None if code == MISSING_CODE else self._values.value(self._event_of_code[code])

    def text(self, code: int) -> str | None:
        if isinstance(self._values, TextValues):
            return self._values.texts[code] or None
        return None if code == MISSING_CODE else self._values.text(self._event_of_code[code])

    def text_at(self, event: int) -> str | None:
        return self._values.text(event)

    def compare(
        self,
        operator: str,
        values: Sequence[str | Decimal | IsoTime],
        events: Offsets | None = None,
    ) -> Mask:
        """Whether each event's value stands in this relation to a value; for `!=`, to all.

        Each value's type says how to compare it. A missing value passes nothing. With `events`,
        the answer is for those events only.
        """
        symbol = "=" if operator == "!=" else operator
        if symbol not in OPERATORS or not values:
            raise ArgumentError(f"{operator} with {len(values)} values is no comparison")
        if symbol != "=" and (len(values) > 1 or isinstance(values[0], str)):
            raise ArgumentError(f"{operator} compares with one number or time")
        own = self._values
        if not self._has_values:
            warn(f"no event has a value in column {self.name!r}, so none passes a comparison")
            return np.zeros(len(own.cells if events is None else events), np.bool_)
        if isinstance(own, TextValues):
            present = np.arange(len(own.texts)) != MISSING_CODE
            masks = (self._compare_texts(own, symbol, value) for value in values)
        else:
            picked = own if events is None else own.take(events)
            present = picked.present()
            masks = (self._compare_cells(picked, symbol, value) for value in values)
        any_holds = functools.reduce(np.logical_or, masks)
        passes: Mask = (~any_holds if operator == "!=" else any_holds) & present
        if not isinstance(own, TextValues):
            return passes
        return _look_up(passes, own.codes if events is None else own.codes[events])

    def _compare_texts(self, own: TextValues, symbol: str, value: str | Decimal | IsoTime) -> Mask:
        """An answer for each distinct text."""
        if isinstance(value, IsoTime):
            self._check_clock(self._texts_as_times.clock, value)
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
        self, picked: NumberValues | TimeValues, symbol: str, value: str | Decimal | IsoTime
    ) -> Mask:
        if isinstance(picked, TimeValues) and isinstance(value, IsoTime):
            self._check_clock(picked.clock, value)
            return compare_times(picked, symbol, value, self.name)
        if isinstance(picked, NumberValues) and not isinstance(value, IsoTime):
            number = value if isinstance(value, Decimal) else self._number_spelt(value)
            if number is None:
                return np.zeros(len(picked.cells), np.bool_)
            return compare_numbers(picked.cells, picked.decimals, symbol, number)
        given = f"the text {value!r}" if isinstance(value, str) else getattr(value, "text", value)
        raise self._wrong_kind(
            str(given), picked.clock if isinstance(picked, TimeValues) else Clock.NUMBER
        )

    def _check_clock(self, clock: Clock, time: IsoTime) -> None:
        if clock != time.clock and (clock, time.clock) != (Clock.UTC, Clock.LOCAL):
            raise self._wrong_kind(time.text, clock)

    def _wrong_kind(self, given: str, clock: Clock) -> DataError:
        example = self._values.text(int(self._values.present().argmax()))
        return DataError(
            f"column {self.name!r} holds {clock.describe()} such as {example!r}, which cannot be "
            f"compared with {given:.80}; write {_WHAT_TO_WRITE[clock]}, without quotes"
        )

    def _number_spelt(self, text: str) -> Decimal | None:
        """The number of the events whose value is written as this text."""
        own = self._values
        assert isinstance(own, NumberValues)
        point, group, _ = own.spelling
        with contextlib.suppress(InvalidOperation):
            number = Decimal(text.replace(group, "").replace(point, "."))
            if number.is_finite() or (number.is_infinite() and own.are_floats):
                passes = compare_numbers(own.cells, own.decimals, "=", number) & own.present()
                spellings = (text, text.removesuffix(".0") if own.are_floats else text)
                if passes.any() and own.text(int(passes.argmax())) in spellings:
                    return number
        self._warn_of_unknown(text)
        return None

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
    def _has_values(self) -> bool:
        return bool(self._values.present().any())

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
        return np.asarray(passes[codes])
    found = np.zeros(len(codes), np.bool_)
    for code in few.tolist():
        found |= codes == code
    return ~found if are_most else found
