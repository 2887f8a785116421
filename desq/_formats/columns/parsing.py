"""Reads the distinct texts of a kept column as numbers or times, once a comparison needs that."""

from __future__ import annotations

import contextlib
import re
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from desq._errors import DataError, DesqError
from desq._formats.columns.typed import to_arrow
from desq._formats.raw.columns import MISSING_TICK, Mask, TextType, TextValues, TimeValues, Values
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import scale_texts
from desq._formats.tables.numbers import fit_mark, look_like_numbers, plain_numbers
from desq._formats.tables.options import TableOptions
from desq._formats.tables.rows import Column, to_mask
from desq._formats.tables.time_format import TimeFormat
from desq._formats.tables.times import read_times


def decimal_mark(texts: Column, name: str) -> str:
    """The decimal mark that all texts agree on. Raises if there is none, or if it is in doubt."""
    with_point, with_comma = fit_mark(texts, "."), fit_mark(texts, ",")
    _check_all(with_point | with_comma, texts, name, "number")
    if not (with_point.all() or with_comma.all()):
        one, other = texts[int(with_comma.argmin())], texts[int(with_point.argmin())]
        raise DataError(
            f"column {name!r} holds {one.as_py()!r} and {other.as_py()!r}: decimal points and "
            "commas are mixed. Write them one way."
        )
    if with_point.all() and with_comma.all():
        marked = to_mask(pc.match_substring_regex(texts, "[.,]"))
        if marked.any():
            text = texts[int(marked.argmax())].as_py()
            raise DataError(
                f"in column {name!r}, the {'comma' if ',' in text else 'point'} in {text!r} may "
                "mark decimals or thousands, and no other number tells. Read the table with "
                "decimal=',' or decimal='.' (--decimal), or give numbers in place of texts."
            )
    return "." if with_point.all() else ","


def as_numbers(values: TextValues, name: str) -> tuple[NDArray[Any], int]:
    """Each text but the first as ticks, with their decimals; as Decimals if 64 bits are too few."""
    if values.type == TextType.NUMBER:
        return np.array([Decimal(text) for text in values.texts[1:]], object), 0
    texts = pc.utf8_trim_whitespace(to_arrow(values.texts)[1:])
    if values.type == TextType.BOOLEAN and len(texts):
        raise DataError(
            f"column {name!r} holds {values.texts[1]!r}, which is no number; compare it with true "
            "or false"
        )
    point = values.point or decimal_mark(texts, name)
    _check_all(fit_mark(texts, point), texts, name, f"number with the decimal mark {point!r}")
    plain = Texts.of_arrow(plain_numbers(texts, point))
    scaled = scale_texts(plain)
    if scaled.rounded_digits:
        return np.array([Decimal(text) for text in plain], object), 0
    return scaled.ticks, scaled.decimals


def as_times(values: TextValues, name: str) -> TimeValues:
    """A time for each text, of which there must be one besides the first."""
    texts = pc.utf8_trim_whitespace(to_arrow(values.texts)[1:])
    options = TableOptions(day_first=values.day_first)
    ticks = read_times(texts, options, lambda _: f"column {name!r}", among_others=True)
    _check_all(ticks.readable, texts, name, "time")
    return TimeValues(np.append(MISSING_TICK, ticks.values), ticks.decimals, ticks.clock)


def in_time_format(values: Values, name: str, options: TableOptions) -> Values:
    """Times in place of texts that all fit `time_format`, or all fit its date.

    Without the format, a comparison would read `24/03/05` as a day in 2005.
    """
    if options.time_format is None or not isinstance(values, TextValues):
        return values
    texts = pc.utf8_trim_whitespace(to_arrow(values.texts)[1:])
    if look_like_numbers(texts).all():  # Ids and amounts fit a format such as %Y by chance.
        return values
    date = re.split(r"[\sT]*%-?[HIRT]", options.time_format)[0]
    for time_format in dict.fromkeys([options.time_format, date]):
        with contextlib.suppress(DesqError):  # The texts stay, and a comparison says what is wrong.
            if TimeFormat(time_format).fits_any(texts[:1]):
                ticks = read_times(
                    texts, TableOptions(time_format=time_format), lambda _: f"column {name!r}"
                )
                if ticks.readable.all():
                    cells = np.append(MISSING_TICK, ticks.values)[values.codes]
                    return TimeValues(cells, ticks.decimals, ticks.clock)
    return values


def _check_all(readable: Mask, texts: Column, name: str, what: str) -> None:
    if not readable.all():
        raise DataError(
            f"column {name!r} holds {texts[int(readable.argmin())].as_py()!r:.80}, which is no "
            f"{what}. Mend the data, or compare it as text: by = or !=, with the value in quotes."
        )
