"""Checks and encodes times that are given as Python objects, and gives them back as such."""

from __future__ import annotations

import datetime
import decimal
import itertools
import numbers
import reprlib
from collections.abc import Mapping, Set
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Offsets
from desq._corpus.by_sequence import BySequence
from desq._errors import DataError
from desq._formats.raw.runs import run_of, within_runs
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import (
    DECIMALS_OF_UNIT,
    EPOCHS,
    MOST_DECIMALS,
    Clock,
    Scaled,
    Times,
    rounding_note,
    scale_numbers,
    scale_texts,
)
from desq._warn import warn

__all__ = ["SequenceTimes", "Times", "checked_times", "in_nanoseconds", "is_ordered"]

_MICROSECOND = datetime.timedelta(microseconds=1)
_EXACT = decimal.Context(prec=MOST_DECIMALS, traps=[decimal.Inexact])
_NANOSECONDS = {
    **{"W": 604_800 * 10**9, "D": 86_400 * 10**9, "h": 3600 * 10**9, "m": 60 * 10**9},
    **{unit: 10 ** (9 - decimals) for unit, decimals in DECIMALS_OF_UNIT.items()},
}


class SequenceTimes(BySequence):
    """`corpus.times`: a tuple of times for each sequence."""

    def __init__(self, times: Times, offsets: Offsets) -> None:
        self._times, self._offsets = times, offsets

    def _value(self, event: int) -> Any:
        return self._times.value(event)

    def __repr__(self) -> str:
        return f"<times of {len(self):,} sequences: {self._times.clock.describe()}>"


def checked_times(given: Any, offsets: Offsets) -> Times:
    """`given` has a time for each event of each sequence."""
    if isinstance(given, SequenceTimes) and np.array_equal(given._offsets, offsets):
        return given._times
    rows = [_row(row, index) for index, row in enumerate(_collection(given))]
    if len(rows) != len(offsets) - 1:
        raise DataError(
            f"there are {len(rows):,} lists of times for {len(offsets) - 1:,} sequences"
        )
    for index, (row, length) in enumerate(zip(rows, np.diff(offsets).tolist(), strict=True)):
        if len(row) != length:
            raise DataError(f"sequence {index} has {length:,} events, but {len(row):,} times")
    flat = _Flat([row for row in rows if len(row)], offsets)
    times = flat.encode()
    flat.check_order(times.ticks)
    return times


def is_ordered(value: Any) -> bool:
    return not isinstance(value, str | bytes | Set | Mapping) and np.iterable(value)


def _collection(given: Any) -> Any:
    if not is_ordered(given):
        raise DataError(f"times must hold a list for each sequence, not {reprlib.repr(given)}")
    return iter(given)


def _row(row: Any, index: int) -> Any:
    if type(row) in (list, tuple):
        return row
    if not is_ordered(row):
        raise DataError(
            f"the times of sequence {index} are {reprlib.repr(row)}, not a list with one for each "
            "event; an example is times=[[1, 5], [2]]"
        )
    if isinstance(getattr(row, "dtype", None), np.dtype) and not np.ma.is_masked(row):
        array = np.asarray(row)
        return array if array.ndim == 1 else list(array)
    return row.to_pylist() if hasattr(type(row), "to_pylist") else list(row)


class _Flat:
    """The times of all sequences end to end: an array if they came as such, or else a list."""

    def __init__(self, rows: list[Any], offsets: Offsets) -> None:
        self._offsets = offsets
        dtypes = {getattr(row, "dtype", "none") for row in rows}
        is_typed = len(dtypes) == 1 and getattr(rows[0], "dtype", np.dtype("O")).kind in "iufMm"
        self._values: Any = np.concatenate(rows) if is_typed else list(itertools.chain(*rows))

    def encode(self) -> Times:
        values = self._values if isinstance(self._values, np.ndarray) else _as_array(self._values)
        if values is not None and (values.dtype.kind in "iu" or values.dtype == np.float64):
            self._refuse(~np.isfinite(values), "a time is finite")
            return self._numbers(scale_numbers(values), values)
        if values is not None and values.dtype.kind in "Mm":
            self._refuse(np.isnat(values), "no time may be missing")
            unit, step = np.datetime_data(values.dtype)
            if unit in DECIMALS_OF_UNIT and step == 1:
                clock = Clock.LOCAL if values.dtype.kind == "M" else Clock.ELAPSED
                return Times(values.astype(np.int64), DECIMALS_OF_UNIT[unit], clock)
        return self._one_by_one()

    def _one_by_one(self) -> Times:
        first, exact = None, []
        for event, value in enumerate(self._values):
            try:
                clock, amount = _exact(value)
            except ValueError as error:
                raise self._error(event, str(error)) from None
            first = clock if first is None else first
            if clock != first:
                raise self._error(event, f"the times before it are {first.describe()}")
            exact.append(amount)
        if first == Clock.NUMBER:
            return self._numbers(scale_texts(Texts.of(map(str, exact))), np.array(exact, object))
        assert first is not None
        amounts, decimals = np.array(exact, object), 9
        while decimals and not (amounts % 1000).any():
            amounts, decimals = amounts // 1000, decimals - 3
        self._refuse(
            np.abs(amounts) >= 2**63,
            f"that is too far from 1970 for times with {decimals} decimals of a second; round them",
        )
        return Times(amounts.astype(np.int64), decimals, first)

    def _numbers(self, scaled: Scaled, values: NDArray[Any]) -> Times:
        if scaled.rounded_digits:
            self.check_order(values)
            note = f"the times {rounding_note(scaled.decimals, Clock.NUMBER)}"
            if scaled.loses_digits:
                raise DataError(f"{note}; round them, or count them from a nearer start")
            merged = (values[1:] != values[:-1]) & (scaled.ticks[1:] == scaled.ticks[:-1])
            if within_runs(merged, self._offsets).any():
                warn(f"{note}, so waits take some that differ as equal")
        return Times(scaled.ticks, scaled.decimals, Clock.NUMBER)

    def check_order(self, values: NDArray[Any]) -> None:
        if (falls := within_runs(values[1:] < values[:-1], self._offsets)).any():
            before = int(falls.argmax())
            reason = f"the one before it is {_shown(self._values[before])}, and times never fall"
            raise self._error(before + 1, reason)

    def _refuse(self, faults: NDArray[np.bool_], reason: str) -> None:
        if faults.any():
            raise self._error(int(faults.argmax()), reason)

    def _error(self, event: int, reason: str) -> DataError:
        index = int(run_of(self._offsets, event))
        return DataError(
            f"sequence {index} has the time {_shown(self._values[event])} at position "
            f"{event - self._offsets[index]}, but {reason}"
        )


def _shown(value: object) -> str:
    if isinstance(value, int) and abs(value) >> 256:
        return f"{decimal.Decimal(value):.3e}"
    is_time = isinstance(value, np.generic | datetime.date | datetime.timedelta)
    return str(value) if is_time else reprlib.repr(value)


def _as_array(values: list[Any]) -> NDArray[Any] | None:
    """Plain numbers as an array, if that changes none of them."""
    kinds = set(map(type, values))
    try:
        if kinds <= {int, np.int64}:
            return np.array(values, np.int64)
        if kinds <= {int, np.int64, float, np.float64}:
            floats = np.array(values, np.float64)
            if kinds <= {float, np.float64} or (np.abs(floats) < 2**53).all():
                return floats
    except OverflowError:
        pass
    return None


def _exact(value: Any) -> tuple[Clock, Any]:
    """Returns a Decimal for a number, else nanoseconds. Raises ValueError for other values."""
    if isinstance(value, datetime.date | datetime.timedelta | np.datetime64 | np.timedelta64):
        if value != value:
            raise ValueError("no time may be missing")
        return in_nanoseconds(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real | decimal.Decimal):
        hint = "; desq.read parses the times of a table" if isinstance(value, str) else ""
        raise ValueError(f"a time is a number, a datetime or a timedelta{hint}")
    if isinstance(value, int | Fraction):
        try:
            number = _EXACT.divide(value.numerator, value.denominator)
        except decimal.Inexact:
            raise ValueError("that has too many digits; round it") from None
    else:
        number = decimal.Decimal(str(value))
    if not number.is_finite():
        raise ValueError("a time is finite")
    if abs(number.adjusted()) > MOST_DECIMALS // 2:
        raise ValueError(f"a time's exponent is at most {MOST_DECIMALS // 2}")
    return Clock.NUMBER, number


def in_nanoseconds(value: Any) -> tuple[Clock, int]:
    if isinstance(value, np.datetime64 | np.timedelta64):
        is_date = isinstance(value, np.datetime64)
        if is_date and np.datetime_data(value.dtype)[0] in ("Y", "M"):
            value = value.astype("datetime64[D]")
        unit, step = np.datetime_data(value.dtype)
        if unit not in _NANOSECONDS:
            raise ValueError(f"its unit must be one of {', '.join(_NANOSECONDS)}")
        amount = int(value.astype(np.int64)) * step * _NANOSECONDS[unit]
        return Clock.LOCAL if is_date else Clock.ELAPSED, amount
    if isinstance(value, datetime.timedelta):
        clock = Clock.ELAPSED
    else:
        if not isinstance(value, datetime.datetime):
            value = datetime.datetime(value.year, value.month, value.day)
        clock = Clock.LOCAL if value.utcoffset() is None else Clock.UTC
    if hasattr(value, "asm8"):  # pandas has nanoseconds
        return clock, in_nanoseconds(value.asm8)[1]
    elapsed = value if clock == Clock.ELAPSED else value - EPOCHS[clock]
    return clock, elapsed // _MICROSECOND * 1000
