"""Checks and encodes columns that are given as Python objects, and gives them back as such."""

from __future__ import annotations

import datetime
import itertools
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from desq._arrays import Offsets
from desq._corpus.by_sequence import BySequence
from desq._corpus.times import in_nanoseconds, is_ordered
from desq._errors import DataError
from desq._formats.raw.columns import MISSING_TICK, KeptColumns, TimeValues, Values
from desq._formats.raw.runs import run_of
from desq._formats.raw.times import MOST_DECIMALS

_EXAMPLE = 'an example is columns={"clerk": [["ann", None], ["bob"]]}'
_TIMES = datetime.date, datetime.timedelta, np.datetime64, np.timedelta64
_NUMBERS = int, float, Decimal, np.integer, np.floating

_Refusal = Callable[[int, str], DataError]


class SequenceValues(BySequence):
    """One of `corpus.columns`: a tuple of values for each sequence."""

    def __init__(self, values: Values, offsets: Offsets) -> None:
        self._values, self._offsets = values, offsets

    def _value(self, event: int) -> Any:
        return self._values.value(event)

    def __repr__(self) -> str:
        return f"<values of {len(self):,} sequences: {self._values.describe()}>"


def checked_columns(given: Any, offsets: Offsets) -> KeptColumns:
    """`given` maps each name to a value for each event of each sequence."""
    if not isinstance(given, Mapping):
        raise DataError(f"columns must be a mapping, not {reprlib.repr(given)}; {_EXAMPLE}")
    for name in given:
        if not (isinstance(name, str) and name and _is_unicode(name)):
            raise DataError(f"a column's name is text, not {reprlib.repr(name)}; {_EXAMPLE}")
    return {str(name): _checked_column(name, lists, offsets) for name, lists in given.items()}


def _checked_column(name: str, given: Any, offsets: Offsets) -> Values:
    if isinstance(given, SequenceValues) and np.array_equal(given._offsets, offsets):
        return given._values
    rows = _listed(given, f"column {name!r} is", "sequence")
    if len(rows) != len(offsets) - 1:
        raise DataError(
            f"column {name!r} has {len(rows):,} lists of values for {len(offsets) - 1:,} sequences"
        )
    for index, length in enumerate(np.diff(offsets).tolist()):
        if type(rows[index]) not in (list, tuple):
            rows[index] = _listed(rows[index], f"column {name!r} has for sequence {index}", "event")
        if len(rows[index]) != length:
            raise DataError(
                f"sequence {index} has {length:,} events, but {len(rows[index]):,} values in "
                f"column {name!r}"
            )
    flat = list(itertools.chain.from_iterable(rows))

    def refusal(event: int, reason: str) -> DataError:
        index, value = int(run_of(offsets, event)), flat[event]
        shown = "a huge number" if _is_huge(value) else reprlib.repr(value)
        return DataError(
            f"in column {name!r}, sequence {index} has {shown} at position "
            f"{event - offsets[index]}, but {reason}"
        )

    return _encode(flat, name, refusal)


def _listed(given: Any, subject: str, unit: str) -> list[Any]:
    if not is_ordered(given):
        raise DataError(
            f"{subject} {reprlib.repr(given)}, not a list with an entry for each {unit}; {_EXAMPLE}"
        )
    if hasattr(type(given), "to_pylist"):
        return list(given.to_pylist())
    dtype = getattr(given, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind == "f":  # A Series would widen float32.
        return list(np.ma.filled(given if np.ma.is_masked(given) else np.asarray(given), np.nan))
    return list(given)


def _encode(flat: list[Any], name: str, refusal: _Refusal) -> Values:
    import pyarrow as pa  # slow to import

    from desq._formats.columns import typed

    kinds = set(map(type, flat)) - {type(None)}
    if kinds not in ({str}, {int}, {bool}):
        flat = [None if _is_missing(value) else value for value in flat]
        kinds = set(map(type, flat)) - {type(None)}
    if kinds and all(issubclass(kind, _TIMES) for kind in kinds):
        return _of_times(flat, refusal)
    if kinds in ({np.float32}, {np.float16}) or (kinds and kinds <= {float, np.float64}):
        return typed.of_floats(np.array(flat, kinds.pop()), name)
    if kinds and kinds <= {bool, np.bool_}:
        return typed.of_booleans(np.array(flat, np.bool_), np.array([v is not None for v in flat]))
    if kinds == {int, float} and all(v is None or abs(v) < 2**53 for v in flat):
        return typed.of_floats(np.array(flat, np.float64), name)
    try:
        if kinds == {int}:
            return typed.of_integers(pa.array(flat, pa.int64()))
        if kinds <= {str}:
            return typed.of_strings(pa.array(flat, pa.large_string()))
    except (OverflowError, UnicodeEncodeError):
        pass
    texts = [_text(value, event, refusal) for event, value in enumerate(flat)]
    values = typed.of_strings(pa.array(texts, pa.large_string()))
    are_numbers = all(issubclass(k, _NUMBERS) and k not in (bool, np.timedelta64) for k in kinds)
    if are_numbers:
        return typed.of_plain_numbers(values)
    # A text such as 1,5 must not turn the number 1.125 into 1125.
    has_points = any(
        isinstance(value, _NUMBERS) and "." in (text or "")
        for value, text in zip(flat, texts, strict=True)
    )
    return replace(values, point=".") if has_points else values


def _is_missing(value: Any) -> bool:
    if isinstance(value, Decimal):
        return value.is_nan()
    if isinstance(value, (*_TIMES, float, np.floating)):
        return bool(value != value)
    if isinstance(value, str):
        return not value
    return value is np.ma.masked or type(value).__name__ == "NAType"


def _is_unicode(text: str) -> bool:
    return text.encode(errors="replace").decode() == text


def _is_huge(value: Any) -> bool:
    return isinstance(value, int | Decimal) and abs(Decimal(value).adjusted()) > MOST_DECIMALS // 2


def _text(value: Any, event: int, refusal: _Refusal) -> str | None:
    if value is None:
        return None
    if isinstance(value, str):
        if not _is_unicode(value):
            raise refusal(event, "that is not valid Unicode")
        return str.__str__(value)
    if isinstance(value, (bool, np.bool_, datetime.time, *_TIMES)):
        return str(value)
    if not isinstance(value, _NUMBERS):
        raise refusal(event, "a value is text, a number, a truth value, a time or None")
    if _is_huge(value):
        raise refusal(event, f"a number's exponent is at most {MOST_DECIMALS // 2}")
    text = str(int(value) if isinstance(value, int) else value)
    if not Decimal(text).is_finite():
        raise refusal(event, "only a column of floats may hold an infinite number")
    return text.removesuffix(".0")


def _of_times(flat: list[Any], refusal: _Refusal) -> TimeValues:
    first, amounts = None, np.zeros(len(flat), object)
    for event, value in enumerate(flat):
        if value is not None:
            try:
                clock, amounts[event] = in_nanoseconds(value)
            except ValueError as error:
                raise refusal(event, str(error)) from None
            first = clock if first is None else first
            if clock != first:
                raise refusal(event, f"the values before it are {first.describe()}")
    assert first is not None
    decimals = 9
    while decimals and not (amounts % 1000).any():
        amounts, decimals = amounts // 1000, decimals - 3
    if (too_far := np.abs(amounts) >= 2**63).any():
        reason = f"that is too far from 1970 for times with {decimals} decimals of a second"
        raise refusal(int(too_far.argmax()), reason)
    amounts[[value is None for value in flat]] = MISSING_TICK
    return TimeValues(amounts.astype(np.int64), decimals, first)
