"""The `order` column as values to sort by, which become the events' times."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from desq._errors import DataError
from desq._formats.raw.times import DECIMALS_OF_UNIT, Clock, Times, in_one_scale, rounding_note
from desq._formats.tables.numbers import Ticks, look_like_numbers, read_numbers
from desq._formats.tables.rows import Column, chunks_of, to_mask
from desq._formats.tables.times import read_times
from desq._warn import warn

_SAMPLE = 200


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
    columns = [_plain_times(column) for column in columns]
    kinds = {column.type for column in columns}
    if len(kinds) > 1 and any(map(_is_time, kinds)):
        return _times_of_several_types(columns, name, place, day_first)
    if all(_is_number(kind) for kind in kinds):
        decimal = "."  # should they become text, Arrow writes it
    column = _joined([_as_text(column, name) for column in columns] if len(kinds) > 1 else columns)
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

    texts, codes, first_place = _distinct_texts(column, place)
    sample = texts.filter(pc.match_substring_regex(texts, r"\d")).slice(0, _SAMPLE)
    if 2 * look_like_numbers(sample).sum() >= len(sample):
        return read_numbers(texts, decimal, gaps_matter, first_place).take(codes)
    return read_times(texts, day_first, first_place).take(codes)


def _joined(columns: Sequence[Column]) -> Column:
    chunks = [chunk for piece in columns for chunk in chunks_of(piece)]
    return pa.chunked_array(chunks, columns[0].type)


def _distinct_texts(
    column: Column, place: Callable[[int], str]
) -> tuple[Column, NDArray[Any], Callable[[int], str]]:
    """The tidied texts, each row's number among them, and the first place of each text."""
    distinct = pc.fill_null(column, "").combine_chunks().dictionary_encode()
    codes = np.asarray(distinct.indices)
    texts = pc.replace_substring_regex(pc.utf8_normalize(distinct.dictionary, "NFKC"), r"\s+", " ")
    return pc.utf8_trim_whitespace(texts), codes, lambda code: place(int((codes == code).argmax()))


def _is_number(kind: Any) -> bool:
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )


def _is_time(kind: Any) -> bool:
    return isinstance(kind, pa.TimestampType | pa.DurationType | pa.Time32Type | pa.Time64Type) or (
        bool(pa.types.is_date(kind))
    )


def _plain_times(column: Column) -> Column:
    is_coded = pa.types.is_dictionary(column.type) and _is_time(column.type.value_type)
    return column.cast(column.type.value_type) if is_coded else column


def _times_of_several_types(
    columns: Sequence[Column], name: str, place: Callable[[int], str], day_first: bool | None
) -> Ticks:
    """Typed times never pass through text, for which Arrow would need a database of zones."""
    typed = [_typed(column) if _is_time(column.type) else None for column in columns]
    starts = np.cumsum([0, *map(len, columns)]).tolist()
    texts = [
        _as_text(column, name) if ticks is None else pa.nulls(len(column), pa.large_string())
        for column, ticks in zip(columns, typed, strict=True)
    ]
    pieces = [ticks for ticks in typed if ticks is not None]
    if len(pieces) < len(columns):
        distinct, codes, first_place = _distinct_texts(_joined(texts), place)
        written = read_times(distinct, day_first, first_place, among_other_dates=True)
        pieces = [
            written.take(codes[start:end]) if ticks is None else ticks
            for ticks, start, end in zip(typed, starts, starts[1:], strict=False)
        ]
    first_rows: dict[Clock, int] = {}
    for column, ticks, start in zip(columns, pieces, starts, strict=False):
        if ticks.readable.any():
            first_rows.setdefault(ticks.clock, start + int(ticks.readable.argmax()))
        elif _is_number(column.type) and (numbers := to_mask(pc.is_valid(column))).any():
            first_rows.setdefault(Clock.NUMBER, start + int(numbers.argmax()))
    if len(first_rows) > 1:
        kinds = (f"{clock.describe()} ({place(row)})" for clock, row in first_rows.items())
        raise DataError(
            f"column {name!r} holds {' and '.join(kinds)}, which cannot be compared. Give it one "
            "kind in all tables."
        )
    clock = next(iter(first_rows), Clock.LOCAL)
    times, is_rounded = in_one_scale([Times(each.values, each.decimals, clock) for each in pieces])
    if is_rounded:
        warn(f"the times in column {name!r} {rounding_note(times.decimals, clock)}; they are cut")
    readable = np.concatenate([ticks.readable for ticks in pieces])
    return Ticks(times.ticks, readable, times.decimals, clock)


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
        return Ticks(np.asarray(pc.fill_null(column, 0)), present)
    if pa.types.is_floating(kind):
        if kind == pa.float32():  # by way of its digits, or 0.1 would become 0.100000001
            column = column.cast(pa.string())
        values = np.asarray(column.cast(pa.float64()))
        return Ticks(values, np.isfinite(values))
    if pa.types.is_date(kind):
        return _typed(column.cast(pa.timestamp("ms")))
    if pa.types.is_time32(kind):
        return _typed(column.cast(pa.time64("us")))
    if pa.types.is_timestamp(kind) or pa.types.is_duration(kind) or pa.types.is_time64(kind):
        values = np.asarray(pc.fill_null(column.cast(pa.int64()), 0))
        clock = Clock.ELAPSED
        if pa.types.is_timestamp(kind):
            clock = Clock.UTC if kind.tz else Clock.LOCAL
        return Ticks(values, present, DECIMALS_OF_UNIT[kind.unit], clock)
    return None
