"""Kept columns from cells of text, which may spell numbers, truth values or a missing value."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from desq._formats.columns.typed import of_plain_numbers, of_texts, to_arrow
from desq._formats.raw.columns import (
    GROUP_MARKS,
    MISSING_CODE,
    Mask,
    NumberValues,
    Spelling,
    TextType,
    TextValues,
)
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import scale_texts
from desq._formats.tables.numbers import fit_mark, look_like_numbers, plain_numbers
from desq._formats.tables.options import TableOptions
from desq._formats.tables.rows import Column, to_mask
from desq._warn import warn

_NO_VALUE = ("NULL", "null", "NaN", "nan", "NaT", "<NA>", "#N/A", "\\N")
_PERHAPS_NO_VALUE = ("NA", "N/A")  # The first is also Namibia and North America.
_NO_NUMBER = (*_PERHAPS_NO_VALUE, "n/a", "na", "None", "Null", "NAN", "-", "?", ".")
_TIME = r"\d[-/.:]\d|\d[- /.]\pL{3,}\.?[- /.]\d|^\pL{3,}\.? \d+, \d"
_TRUTH_VALUE = "(?i)^(?:true|false)$"
_TIME_OR_TRUTH_VALUE = f"{_TIME}|{_TRUTH_VALUE}"
_UNMARKED = "^[^.,]*$"
_IP_ADDRESS = r"^\d+(?:\.[0-2]\d\d){3}$"
_SAMPLE = 200
_DIGITS_IN_ANY_FLOAT = 15
_MOST_DIGITS = 19


def of_cells(
    codes: NDArray[Any],
    texts: Column,
    name: str,
    options: TableOptions,
    keep_text: bool = False,
    has_typed: bool = False,
) -> TextValues | NumberValues:
    """Row `i` has `texts[codes[i]]`, or nothing if its code is -1.

    Texts become numbers only if each can be given back as it was written, so `007` stays apart
    from `7`, and `1.10` from `1.1`. With `keep_text`, they never do. `has_typed` says that the
    column has further values, which are numbers, times or truth values.
    """
    values = of_texts(codes, _without_placeholders(texts, name, has_typed))
    distinct = to_arrow(values.texts)[1:]
    if not len(distinct):
        return values
    if not keep_text and _all_match(distinct, _TRUTH_VALUE):
        return of_texts(values.codes, pc.utf8_title(to_arrow(values.texts)), TextType.BOOLEAN)
    point = _evident_mark(distinct, options.decimal)
    if point is not None and not keep_text and (numbers := _as_numbers(distinct, point)):
        return numbers.take(values.codes)
    # A part of the corpus may lack the cells that tell how the others are meant.
    has_marks = point is not None and not _all_match(distinct, _UNMARKED)
    day_first = _evident_day_order(distinct) if options.day_first is None else options.day_first
    return replace(values, point=point if has_marks else options.decimal, day_first=day_first)


def of_declared_numbers(
    codes: NDArray[Any], texts: Column, name: str, options: TableOptions
) -> TextValues | NumberValues:
    """The same for cells that their format declares to be numbers, so that `7.0` is `7`."""
    values = of_cells(codes, texts, name, replace(options, decimal="."))
    if isinstance(values, NumberValues):
        return values
    if _all_match(to_arrow(values.texts)[1:], r"^[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d{1,3})?$"):
        return of_plain_numbers(values)
    return replace(values, point=options.decimal)


def placeholder_evidence(texts: Column) -> Column:
    """A few of the texts, among which `of_cells` finds the same placeholders as among all."""
    is_placeholder = _are_among(texts, ("", *_NO_VALUE, *_NO_NUMBER))
    others = texts.filter(pa.array(~is_placeholder))
    are_times = to_mask(pc.match_substring_regex(others, _TIME_OR_TRUTH_VALUE))
    untyped = [others.filter(pa.array(~fit))[:1] for fit in (are_times, look_like_numbers(others))]
    return pa.concat_arrays([texts.filter(pa.array(is_placeholder)), others[:1], *untyped])


def _without_placeholders(texts: Column, name: str, has_typed: bool) -> Column:
    is_blank = _are_among(texts, ("", *_NO_VALUE))
    is_doubtful = _are_among(texts, _NO_NUMBER)
    if is_doubtful.any():
        others = texts.filter(pa.array(~(is_blank | is_doubtful)))
        are_typed = _all_match(others, _TIME_OR_TRUTH_VALUE) or look_like_numbers(others).all()
        if are_typed and (len(others) or has_typed):
            is_blank |= is_doubtful
        elif (is_marker := _are_among(texts, _PERHAPS_NO_VALUE)).any():
            warn(
                f"column {name!r} holds text, so {texts[int(is_marker.argmax())].as_py()!r} is "
                "read as a value like any other. If it means that there is none, leave those "
                "cells empty"
            )
    return pc.if_else(pa.array(is_blank), pa.scalar("", texts.type), texts)


def _are_among(texts: Column, words: tuple[str, ...]) -> Mask:
    return to_mask(pc.is_in(texts, pa.array(words, texts.type)))


def _all_match(texts: Column, pattern: str) -> bool:
    parts = texts.slice(0, _SAMPLE), texts  # The sample rules out most columns.
    return all(to_mask(pc.match_substring_regex(part, pattern)).all() for part in parts)


def _evident_mark(texts: Column, decimal: str | None) -> str | None:
    """The decimal mark, if all texts are numbers and leave no doubt.

    Otherwise a comparison that needs the numbers will say what is wrong.
    """
    sample = texts.slice(0, _SAMPLE)
    points = [
        point
        for point in decimal or ".,"
        if fit_mark(sample, point).all() and fit_mark(texts, point).all()
    ]
    is_evident = len(points) == 1 or (points and _all_match(texts, _UNMARKED))
    return points[0] if is_evident and not _all_match(texts, _IP_ADDRESS) else None


def _evident_day_order(texts: Column) -> bool | None:
    """Whether the day comes first, if the texts are dates and a day after the 12th tells."""
    if not _all_match(texts, r"^\d\d?[-/.]\d\d?[-/.]\d\d"):
        return None
    is_first, is_second = (
        to_mask(pc.match_substring_regex(texts, rf"^{before}(?:1[3-9]|[23]\d)\D")).any()
        for before in ("", r"\d+\D")
    )
    return bool(is_first) if is_first != is_second else None


def _as_numbers(texts: Column, point: str) -> NumberValues | None:
    """A missing value, and then the number of each text."""
    present = np.arange(len(texts) + 1) != MISSING_CODE
    if (spelling := _spelling(texts, point)) is not None:
        scaled = scale_texts(Texts.of_arrow(plain_numbers(texts, spelling.point)))
        if not scaled.rounded_digits and 0 <= scaled.decimals <= _MOST_DIGITS:
            ticks = np.append(0, scaled.ticks)
            return NumberValues.of_ticks(ticks, present, scaled.decimals, spelling)
    return _as_floats(texts) if point == "." else None


def _spelling(texts: Column, point: str) -> Spelling | None:
    """The one spelling of all these numbers, if there is one."""
    marks = GROUP_MARKS.replace(point, "")
    grouped = texts.filter(pc.match_substring_regex(texts, f"[{marks}]"))
    group = next(mark for mark in grouped[0].as_py() if mark in marks) if len(grouped) else ""
    places = np.asarray(pc.find_substring(texts, point))
    least = int(np.where(places < 0, 0, np.asarray(pc.binary_length(texts)) - places - 1).min())
    if least > _MOST_DIGITS:
        return None
    whole = rf"[1-9]\d{{0,2}}(?:[{group}]\d{{3}})*" if group else r"[1-9]\d*"
    fraction = rf"[{point}]\d{{{least}}}(?:\d*[1-9])?" if least else rf"(?:[{point}]\d*[1-9])?"
    fits = _all_match(texts, f"^-?(?:0|{whole}){fraction}$") and _all_match(texts, "^[^-]|[1-9]")
    return Spelling(point, group, least) if fits else None


def _as_floats(texts: Column) -> NumberValues | None:
    """Floats that a program printed in full, whose digits may span more than 64 bits."""
    is_long = pc.max(pc.binary_length(texts)).as_py() > _DIGITS_IN_ANY_FLOAT
    if not (is_long and _all_match(texts, r"^-?\d+(?:\.\d+)?(?:e[-+]?\d+)?$")):
        return None
    floats = pc.add(texts.cast(pa.float64()), 0.0)
    others = texts.filter(pc.not_equal(floats.cast(texts.type), texts))
    are_printed = all(repr(float(text)) == text for text in others.to_pylist())
    if not are_printed or pc.count_distinct(floats).as_py() < len(texts):
        return None
    return NumberValues(np.append(np.nan, np.asarray(floats)))
