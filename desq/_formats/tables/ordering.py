"""The `order` column as values to sort by, and the pauses between them that end a visit."""

from __future__ import annotations

import contextlib
import datetime
import math
import numbers
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from desq._errors import ArgumentError, DataError
from desq._formats.tables.numbers import Ticks, look_like_numbers, read_numbers
from desq._formats.tables.rows import Column, Mask, chunks_of, to_mask
from desq._formats.tables.times import read_times

_TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_SECONDS = {
    name: seconds
    for names, seconds in {
        "ms millisecond milliseconds": Fraction(1, 1000),
        "s sec secs second seconds": Fraction(1),
        "m min mins minute minutes": Fraction(60),
        "h hr hrs hour hours": Fraction(3600),
        "d day days": Fraction(86400),
        "w week weeks": Fraction(7 * 86400),
    }.items()
    for name in names.split()
}
_AMOUNT = r"[0-9]{1,30}(?:\.[0-9]{1,30})?"
_SAMPLE = 200


class Gap(NamedTuple):
    """The longest pause inside a visit: seconds if `is_time`, or else a plain number."""

    amount: Fraction
    is_time: bool


def parse_gap(gap: object) -> Gap:
    """Reads `session_gap`: "30min", "1h 30min", a timedelta or a number."""
    if isinstance(gap, np.timedelta64):
        gap = gap.astype("timedelta64[us]").item()
    if isinstance(gap, datetime.timedelta) and gap >= datetime.timedelta():
        return Gap(Fraction(gap // datetime.timedelta(microseconds=1), 10**6), True)
    if isinstance(gap, numbers.Real) and not isinstance(gap, bool) and 0 <= float(gap) < math.inf:
        return Gap(Fraction(str(gap)), False)
    if isinstance(gap, str):
        if re.fullmatch(_AMOUNT, gap.strip()):
            return Gap(Fraction(gap), False)
        term = rf"\s*({_AMOUNT})\s*([A-Za-z]+)\s*"
        terms = re.findall(term, gap) if re.fullmatch(f"(?:{term})+", gap) else []
        # To pandas, "1M" is a month.
        if terms and all(unit.lower() in _SECONDS and unit != "M" for _, unit in terms):
            seconds = (Fraction(amount) * _SECONDS[unit.lower()] for amount, unit in terms)
            return Gap(sum(seconds, Fraction()), True)
    raise ArgumentError(
        "session_gap must be a duration such as '30min' (units: ms, s, min, h, d, w), "
        f"a timedelta, or a number from 0 in the units of the order column, not {gap!r}"
    )


def longer_pauses(values: NDArray[Any], ticks: Ticks, gap: Gap, column: str) -> Mask:
    """For each value but the last, whether the next, if no smaller, is more than `gap` away."""
    if gap.is_time and not ticks.are_times:
        seconds = float(gap.amount)
        raise ArgumentError(
            f"session_gap is a duration, but column {column!r} holds numbers of no known unit. "
            f"Give the gap in their unit: {seconds:.15g} if they are seconds, "
            f"{seconds * 1000:.15g} if milliseconds."
        )
    if ticks.are_times and not gap.is_time:
        raise ArgumentError(
            f"column {column!r} holds times, so session_gap needs a unit, as in '30min' or '90s'"
        )
    limit: Any = gap.amount * ticks.per_unit
    if values.dtype.kind in "iu":
        # Unsigned, because the distance between two 64-bit values may not fit a signed one.
        values, limit = values.astype(np.uint64), np.uint64(min(int(limit), 2**64 - 1))
    elif values.dtype.kind == "f":
        # 0.4 - 0.1 is a little more than 0.3 in floats, but no longer a pause.
        limit = float(limit) + np.spacing(np.maximum(np.abs(values[1:]), np.abs(values[:-1])))
    return np.asarray(np.diff(values) > limit, np.bool_)


def read_order(
    columns: Sequence[Column],
    name: str,
    place: Callable[[int], str],
    *,
    day_first: bool | None,
    decimal: str | None,
    gaps_matter: bool,
) -> Ticks:
    """The values of the `order` column, which comes in one piece for each run of rows."""
    kinds = {column.type for column in columns}
    if all(_is_number(kind) for kind in kinds):
        decimal = "."  # should they become text, Arrow writes it
    if len(kinds) > 1:
        columns = _in_one_type(columns, name)
    chunks = [chunk for piece in columns for chunk in chunks_of(piece)]
    column = pa.chunked_array(chunks, columns[0].type)
    if (ticks := _typed(column)) is not None:
        return ticks
    column = _as_text(column, name)
    # Most exports hold plain integers or ISO times, which Arrow reads directly.
    # Not as nanoseconds: older versions let those overflow without an error.
    for kind in (pa.int64(), pa.timestamp("us"), pa.timestamp("us", "UTC")):
        with contextlib.suppress(pa.ArrowInvalid):
            column.slice(0, _SAMPLE).cast(kind)  # a cast that fails goes on to the end
            if (ticks := _typed(column.cast(kind))) is not None:
                return ticks

    distinct = pc.fill_null(column, "").combine_chunks().dictionary_encode()
    codes = np.asarray(distinct.indices)
    texts = pc.replace_substring_regex(pc.utf8_normalize(distinct.dictionary, "NFKC"), r"\s+", " ")
    texts = pc.utf8_trim_whitespace(texts)

    def first_place(code: int) -> str:
        return place(int((codes == code).argmax()))

    sample = texts.filter(pc.match_substring_regex(texts, r"\d")).slice(0, _SAMPLE)
    if 2 * look_like_numbers(sample).sum() >= len(sample):
        ticks = read_numbers(texts, decimal, gaps_matter, first_place)
    else:
        ticks = read_times(texts, day_first, first_place)
    return ticks._replace(values=ticks.values[codes], readable=ticks.readable[codes])


def _is_number(kind: Any) -> bool:
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )


def _in_one_type(columns: Sequence[Column], name: str) -> list[Column]:
    """As text, except for durations, whose text would be a number without its unit."""
    units = [column.type.unit for column in columns if pa.types.is_duration(column.type)]
    if not units:
        return [_as_text(column, name) for column in columns]
    if all(pa.types.is_duration(c.type) or c.null_count == len(c) for c in columns):
        finest = pa.duration(max(units, key=_TICKS_PER_SECOND.__getitem__))
        with contextlib.suppress(pa.ArrowException):
            return [
                pa.nulls(len(c), finest) if c.null_count == len(c) else c.cast(finest)
                for c in columns
            ]
    raise DataError(f"column {name!r} must hold durations of one type in all tables, or in none")


def _as_text(column: Column, name: str) -> Column:
    try:
        return column.cast(pa.large_string())
    except pa.ArrowException:
        raise DataError(
            f"column {name!r} must hold numbers or times to order by, not {column.type}"
        ) from None


def _typed(column: Column) -> Ticks | None:
    """The values of a column whose type already is a number or a time."""
    kind = column.type
    present = to_mask(pc.is_valid(column))
    if pa.types.is_integer(kind):
        return Ticks(np.asarray(pc.fill_null(column, 0)), present, 1, False)
    if pa.types.is_floating(kind):
        if kind == pa.float32():  # by way of its digits, or 0.1 would become 0.100000001
            column = column.cast(pa.string())
        values = np.asarray(column.cast(pa.float64()))
        return Ticks(values, np.isfinite(values), 1, False)
    if pa.types.is_date(kind):
        return _typed(column.cast(pa.timestamp("ms")))
    if pa.types.is_time32(kind):
        return _typed(column.cast(pa.time64("us")))
    if pa.types.is_timestamp(kind) or pa.types.is_duration(kind) or pa.types.is_time64(kind):
        values = np.asarray(pc.fill_null(column.cast(pa.int64()), 0))
        return Ticks(values, present, _TICKS_PER_SECOND[kind.unit], True)
    return None
