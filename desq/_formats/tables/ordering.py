"""The `order` column as values to sort by, which become the events' times."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from desq._errors import DataError
from desq._formats.raw.times import DECIMALS_OF_UNIT, Clock, Times, in_one_scale, rounding_note
from desq._formats.tables.names import whole_if_possible
from desq._formats.tables.numbers import Ticks, look_like_numbers, read_numbers
from desq._formats.tables.options import TableOptions
from desq._formats.tables.rows import Column, chunks_of, to_mask, whole
from desq._formats.tables.time_format import TimeFormat
from desq._formats.tables.times import read_times
from desq._warn import warn

_SAMPLE = 200


def read_order(
    columns: Sequence[Column], name: str, place: Callable[[int], str], options: TableOptions
) -> Ticks:
    """The values of the `order` column, which comes in one piece for each run of rows."""
    if columns and all(getattr(column.type, "ordered", False) for column in columns):
        return _by_categories(columns, name, options)
    columns = [c.cast(c.type.value_type) if _are_coded_times(c.type) else c for c in columns]
    kinds = {column.type for column in columns}
    if len(kinds) > 1 and any(map(_is_time, kinds)):
        return _times_of_several_types(columns, name, place, options)
    if options.time_format is not None and not any(map(_is_time, kinds)):
        written = _joined([_as_digits(column, name) for column in columns])
        texts, codes, first_place = _distinct_texts(written, place)
        return read_times(texts, options, first_place).take(codes)
    decimal = "." if all(map(_is_number, kinds)) else options.decimal  # as Arrow writes numbers
    column = _joined([_as_text(column, name) for column in columns] if len(kinds) > 1 else columns)
    if (ticks := _typed(column)) is not None:
        return ticks
    column = _as_text(column, name)
    # Most exports hold plain integers or ISO times, which Arrow reads directly.
    # Not as nanoseconds: older versions let those overflow without an error.
    for kind in (pa.int64(), pa.timestamp("us"), pa.timestamp("us", "UTC")):
        with contextlib.suppress(pa.ArrowInvalid):
            # try a sample first: a failing cast does not stop early
            column.slice(0, _SAMPLE).cast(kind)
            if (ticks := _typed(column.cast(kind))) is not None:
                return ticks

    texts, codes, first_place = _distinct_texts(column, place)
    sample = texts.filter(pc.match_substring_regex(texts, r"\d")).slice(0, _SAMPLE)
    if 2 * look_like_numbers(sample).sum() >= len(sample):
        gaps_matter = options.session_gap is not None
        return read_numbers(texts, decimal, gaps_matter, first_place).take(codes)
    return read_times(texts, options, first_place).take(codes)


def are_words(texts: Column) -> bool:
    """Whether most values are words, rather than numbers or times."""
    with contextlib.suppress(DataError):
        ticks = read_order([texts], "", str, TableOptions(day_first=True, decimal="."))
        return bool((ticks.readable | look_like_numbers(texts)).mean() <= 0.5)
    return False


def fits_format(columns: Sequence[Column], name: str, time_format: str) -> bool:
    """Whether the format fits any of the column's first values."""
    samples = (_as_digits(c.slice(0, _SAMPLE), name) for c in columns[:3] if not _is_time(c.type))
    return any(map(TimeFormat(time_format).fits_any, samples))


def _as_digits(column: Column, name: str) -> Column:
    """Arrow would write the float 202401130958 with an exponent."""
    return _as_text(whole_if_possible(column), name)


def _by_categories(columns: Sequence[Column], name: str, options: TableOptions) -> Ticks:
    """A category's value if the values rise with the categories, or else its number from 0."""
    chunks = [chunk for column in columns for chunk in chunks_of(column)]
    if not chunks:
        return Ticks(np.empty(0, np.int64), np.empty(0, np.bool_))
    categories = max((chunk.dictionary for chunk in chunks), key=len)
    rank_of = {value: rank for rank, value in enumerate(categories.to_pylist())}
    pieces = []
    for chunk in chunks:
        own = np.array([rank_of.get(v, -1) for v in chunk.dictionary.to_pylist()], np.int64)
        if (np.diff(own, prepend=-1) <= 0).any():
            raise DataError(f"column {name!r} has other ordered categories in some of the tables")
        pieces.append(
            np.append(own, -1)[np.asarray(pc.fill_null(chunk.indices.cast(pa.int64()), -1))]
        )
    ranks = np.concatenate(pieces)
    with contextlib.suppress(DataError):
        options = dataclasses.replace(options, session_gap=None)
        ticks = read_order([categories], name, lambda _: f"a category of column {name!r}", options)
        rise = (ticks.values[1:] > ticks.values[:-1]).all()
        if len(categories) and ticks.readable.all() and rise:
            return ticks.take(ranks)._replace(readable=ranks >= 0)
    return Ticks(ranks, ranks >= 0)


def _joined(columns: Sequence[Column]) -> Column:
    chunks = [chunk for piece in columns for chunk in chunks_of(piece)]
    return pa.chunked_array(chunks, columns[0].type)


def _distinct_texts(
    column: Column, place: Callable[[int], str]
) -> tuple[Column, NDArray[Any], Callable[[int], str]]:
    """The tidied texts, each row's number among them, and the first place of each text."""
    distinct = whole(pc.fill_null(column, "")).dictionary_encode()
    codes = np.asarray(distinct.indices)
    texts = pc.replace_substring_regex(pc.utf8_normalize(distinct.dictionary, "NFKC"), r"\s+", " ")
    return pc.utf8_trim_whitespace(texts), codes, lambda code: place(int((codes == code).argmax()))


def _is_number(kind: Any) -> bool:
    return str(kind).startswith(("int", "uint", "halffloat", "float", "double", "decimal"))


def _is_time(kind: Any) -> bool:
    return bool(pa.types.is_temporal(kind) and not pa.types.is_interval(kind))


def _are_coded_times(kind: Any) -> bool:
    return pa.types.is_dictionary(kind) and _is_time(kind.value_type)


def _times_of_several_types(
    columns: Sequence[Column], name: str, place: Callable[[int], str], options: TableOptions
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
        written = read_times(distinct, options, first_place, among_others=True)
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
