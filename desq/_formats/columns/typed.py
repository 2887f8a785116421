"""Kept columns from values that came with a type: numbers, times, or texts that stay texts."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from desq._formats.raw.columns import (
    MISSING_TICK,
    Mask,
    NumberValues,
    TextType,
    TextValues,
    TimeValues,
    Values,
    code_type,
)
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import DECIMALS_OF_UNIT, Clock, scale_texts
from desq._formats.tables.rows import Column, to_mask, whole
from desq._warn import warn

_EXACT_IN_FLOATS = 2**53


def to_arrow(texts: Texts) -> Column:
    buffers = [None, pa.py_buffer(texts.offsets), pa.py_buffer(texts.text)]
    return pa.Array.from_buffers(pa.large_string(), len(texts), buffers)


def of_texts(codes: NDArray[Any], texts: Column, type: TextType = TextType.TEXT) -> TextValues:
    """Event `i` has `texts[codes[i]]`, or nothing if that is null or empty or the code is -1.

    The texts may repeat or be unused.
    """
    is_used = np.zeros(len(texts) + 1, np.bool_)
    is_used[codes] = True
    used = np.flatnonzero(is_used[:-1])
    kept = pc.fill_null(whole(texts).take(used).cast(pa.large_string()), "")
    distinct = pa.concat_arrays([pa.array([""], kept.type), kept]).dictionary_encode()
    new_codes = np.zeros(len(is_used), code_type(len(distinct.dictionary)))
    new_codes[used] = np.asarray(distinct.indices)[1:]
    return TextValues(new_codes[codes], Texts.of_arrow(distinct.dictionary), type)


def of_strings(strings: Column, type: TextType = TextType.TEXT) -> TextValues:
    encoded = whole(strings).dictionary_encode()
    return of_texts(np.asarray(pc.fill_null(encoded.indices, -1)), encoded.dictionary, type)


def of_booleans(are_true: Mask, present: Mask) -> TextValues:
    codes = np.where(present, are_true.view(np.int8), np.int8(-1))
    return of_texts(codes, pa.array(["False", "True"]), TextType.BOOLEAN)


def of_plain_numbers(numbers: TextValues) -> NumberValues | TextValues:
    """From finite numbers as programs print them. Equal ones become one value."""
    texts = numbers.texts
    scaled = scale_texts(texts)
    if not scaled.rounded_digits and scaled.decimals >= 0:
        present = np.diff(texts.offsets) > 0
        return NumberValues.of_ticks(scaled.ticks, present, scaled.decimals).take(numbers.codes)
    plain = pa.array([text and _shortest(text) for text in texts], pa.large_string())
    values = of_texts(numbers.codes, plain, TextType.NUMBER)
    return TextValues(values.codes, values.texts, values.type, ".")


def _shortest(number: str) -> str:
    text = f"{Decimal(number):f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text


def of_integers(column: Column) -> NumberValues | TextValues:
    integers = np.asarray(pc.fill_null(column, 0))
    if int(integers.min(initial=0)) > MISSING_TICK and int(integers.max(initial=0)) < 2**63:
        return NumberValues.of_ticks(integers, to_mask(pc.is_valid(column)))
    return of_plain_numbers(of_strings(column.cast(pa.large_string())))


def of_floats(floats: NDArray[Any], name: str) -> NumberValues:
    """A float stands for its shortest decimal, also where it has fewer than 64 bits."""
    present = ~np.isnan(floats)
    are_whole = bool(((floats == np.floor(floats)) | ~present).all())
    largest = float(np.abs(floats).max(initial=0, where=present))
    exact = 2.0 ** (np.finfo(floats.dtype).nmant + 1)
    if are_whole and largest < min(exact, _EXACT_IN_FLOATS):
        return NumberValues.of_ticks(np.where(present, floats, 0).astype(np.int64), present)
    if are_whole and largest < 2**64:  # pandas makes floats of integers if one is missing.
        warn(
            f"column {name!r} holds whole numbers as large as {int(largest)} in floats, which may "
            "have rounded them; if they are ids, load them as integers or as text"
        )
    if floats.dtype == np.float32:
        floats = np.asarray(pa.array(floats).cast(pa.string()).cast(pa.float64()))
    elif floats.dtype == np.float16:
        floats = floats.astype(str)
    return NumberValues(floats.astype(np.float64) + 0.0)  # The sum makes 0.0 of -0.0.


def has_type(kind: Any) -> bool:
    """Whether an Arrow type is one of numbers, truth values or times."""
    types = pa.types
    tests = types.is_floating, types.is_decimal, types.is_boolean, types.is_integer
    return any(test(kind) for test in (*tests, types.is_temporal)) and not types.is_interval(kind)


def of_arrow(column: Column, name: str) -> Values:
    """The values of a column that `has_type`."""
    kind, types = column.type, pa.types
    if types.is_floating(kind):
        return of_floats(np.asarray(column), name)
    if types.is_decimal(kind):
        return of_plain_numbers(of_strings(column.cast(pa.large_string())))
    if types.is_boolean(kind):
        return of_booleans(to_mask(column), to_mask(pc.is_valid(column)))
    if types.is_integer(kind):
        return of_integers(column)
    if types.is_date(kind):
        column = column.cast(pa.timestamp("ms"))
    elif types.is_time32(kind):
        column = column.cast(pa.int32())
    clock = Clock.UTC if getattr(kind, "tz", None) else Clock.LOCAL
    if types.is_time(kind) or types.is_duration(kind):
        clock = Clock.ELAPSED
    ticks = np.asarray(pc.fill_null(column.cast(pa.int64()), MISSING_TICK))
    return TimeValues(ticks, DECIMALS_OF_UNIT[getattr(kind, "unit", "ms")], clock)
