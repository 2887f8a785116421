"""The parts of one kept column, which may have come in different forms, as one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from desq._errors import DataError
from desq._formats.columns.parsing import decimal_mark
from desq._formats.columns.typed import of_plain_numbers, of_texts, to_arrow
from desq._formats.raw.columns import (
    MISSING_TICK,
    PLAIN,
    NumberValues,
    TextType,
    TextValues,
    TimeValues,
    Values,
)
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import Clock, Times, in_one_scale
from desq._formats.tables.numbers import look_like_numbers
from desq._formats.tables.rows import Column, to_mask

_Setting = TypeVar("_Setting")


def no_values(count: int) -> TextValues:
    return TextValues(np.zeros(count, np.uint8), Texts.of([""]))


def joined(parts: Sequence[Values], name: str) -> Values:
    """Numbers stay numbers and times stay times if all parts agree. Else each value is its text."""
    if len(parts) == 1:
        return parts[0]
    filled = [part for part in parts if part.present().any()]
    if not filled:
        return no_values(sum(len(part.cells) for part in parts))
    whole = _joined_filled(filled, name)
    if len(filled) == len(parts):
        return whole
    return _spread(whole, np.repeat([p in filled for p in parts], [len(p.cells) for p in parts]))


def _joined_filled(parts: list[Values], name: str) -> Values:
    present = np.concatenate([part.present() for part in parts])
    times = [part for part in parts if isinstance(part, TimeValues)]
    numbers = [part for part in parts if isinstance(part, NumberValues)]
    if len(times) == len(parts) and len({part.clock for part in times}) == 1:
        if (scaled := _in_one_scale(times)) is not None:
            ticks = np.where(present, scaled.ticks, MISSING_TICK)
            return TimeValues(ticks, scaled.decimals, times[0].clock)
    elif len(numbers) == len(parts):
        if any(part.are_floats for part in numbers):
            floats = [_as_floats(part) for part in numbers]
            if all(each is not None for each in floats):
                return NumberValues(np.concatenate([each for each in floats if each is not None]))
        elif (scaled := _in_one_scale(numbers)) is not None:
            spelling = _agreed(part.spelling for part in numbers) or PLAIN
            return NumberValues.of_ticks(scaled.ticks, present, scaled.decimals, spelling)
    return _joined_as_texts(parts, name)


def _in_one_scale(parts: Sequence[NumberValues | TimeValues]) -> Times | None:
    """None if digits would be lost."""
    ticks = [np.where(part.present(), part.cells, 0).astype(np.int64) for part in parts]
    scaled, is_rounded = in_one_scale(
        [Times(own, part.decimals, Clock.NUMBER) for own, part in zip(ticks, parts, strict=True)]
    )
    return None if is_rounded else scaled


def _as_floats(part: NumberValues) -> NDArray[np.float64] | None:
    """None if floats might not hold the numbers. They hold any of 15 digits."""
    if part.are_floats:
        return part.cells
    present = part.present()
    largest = np.abs(part.cells[present]).max(initial=0)
    if int(largest) >= 10**15 or not 0 <= part.decimals <= 22:
        return None
    return np.where(present, part.cells / 10.0**part.decimals, np.nan)


def _joined_as_texts(parts: list[Values], name: str) -> Values:
    are_numbers = all(part.describe() == "numbers" for part in parts)
    written = [p for p in parts if isinstance(p, TextValues) and p.type == TextType.TEXT]
    points = {part.point or _mark_of(part, name) for part in written} - {None}
    day_orders = {part.day_first for part in written} - {None}
    if len(points) > 1 or len(day_orders) > 1:
        difference = "decimal mark" if len(points) > 1 else "order of day and month"
        raise DataError(
            f"the inputs differ in the {difference} of column {name!r}, so they cannot be joined; "
            "write its values one way"
        )
    marked = (p.spelling.point for p in parts if isinstance(p, NumberValues) and p.has_fractions)
    point = "." if are_numbers else _agreed(points) or next(marked, None)
    codes, texts, count = [], [], 0
    for part in parts:
        own_codes, own_texts = _as_texts(part, point or ".")
        codes.append(own_codes.astype(np.int64) + count)
        texts.append(own_texts)
        count += len(own_texts)
    are_booleans = all(part.describe() == "truth values" for part in parts)
    values = of_texts(np.concatenate(codes), pa.concat_arrays(texts))
    if are_numbers:
        return of_plain_numbers(values)
    kind = TextType.BOOLEAN if are_booleans else TextType.TEXT
    return replace(values, type=kind, point=point, day_first=_agreed(day_orders))


def _mark_of(part: TextValues, name: str) -> str | None:
    """Raises if the texts are doubtful numbers, which those of another input must not settle."""
    texts = to_arrow(part.texts)[1:]
    has_marks = to_mask(pc.match_substring_regex(texts, "[.,]")).any()
    return decimal_mark(texts, name) if has_marks and look_like_numbers(texts).all() else None


def _as_texts(part: Values, point: str) -> tuple[NDArray[Any], Column]:
    """Codes, and the text of each. Numbers get this decimal mark."""
    if isinstance(part, TextValues) and part.type != TextType.NUMBER:
        return part.codes, to_arrow(part.texts)
    _, events, codes = np.unique(part.cells, return_index=True, return_inverse=True)
    if isinstance(part, NumberValues):
        part = replace(part, spelling=part.spelling._replace(point=".", group=""))
    mark = "." if isinstance(part, TimeValues) else point
    texts = [(part.text(event) or "").replace(".", mark) for event in events.tolist()]
    return codes, pa.array(texts, pa.large_string())


def _agreed(settings: Iterable[_Setting]) -> _Setting | None:
    distinct = set(settings)
    return distinct.pop() if len(distinct) == 1 else None


def _spread(values: Values, is_given: NDArray[np.bool_]) -> Values:
    """Puts the values at the marked events, and none at the others."""
    kind = values.cells.dtype
    if isinstance(values, TextValues):
        codes = np.zeros(len(is_given), kind)
        codes[is_given] = values.codes
        return replace(values, codes=codes)
    cells = np.full(len(is_given), np.nan if kind.kind == "f" else np.iinfo(kind).min, kind)
    cells[is_given] = values.cells
    return replace(values, cells=cells)
