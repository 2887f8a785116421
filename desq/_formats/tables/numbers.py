"""Numbers as people write them, read without rounding."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from desq._errors import DataError
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import Clock, Scaled, scale_numbers, scale_texts
from desq._formats.tables.rows import Column, Mask, to_mask
from desq._warn import warn

# As a text, a number such as 1.125 might have a mark of thousands. With one more 0, it cannot.
LIKE_THOUSANDS = r"^-?\d{1,3}\.\d{3}$"


class Ticks(NamedTuple):
    """A column of numbers or times, as values that numpy compares and subtracts."""

    values: NDArray[Any]
    readable: Mask  # the other rows' values mean nothing
    decimals: int = 0  # the value 10 ** decimals is the number 1, or a second
    clock: Clock = Clock.NUMBER
    rounded: Scaled | None = None  # for texts with more digits than whole ticks hold

    @property
    def are_times(self) -> bool:
        return self.clock != Clock.NUMBER

    def scaled(self, rows: Any = slice(None)) -> Scaled:
        """The values of these rows as whole ticks."""
        if self.rounded is not None:
            return self.rounded._replace(ticks=self.rounded.ticks[rows])
        scaled = scale_numbers(self.values[rows])
        return scaled._replace(decimals=scaled.decimals + self.decimals)

    def take(self, rows: NDArray[Any]) -> Ticks:
        rounded = self.rounded and self.rounded._replace(ticks=self.rounded.ticks[rows])
        return self._replace(
            values=self.values[rows], readable=self.readable[rows], rounded=rounded
        )


def fit_mark(texts: Column, point: str) -> Mask:
    """Which texts are numbers if `point` is the decimal mark."""
    group = "," if point == "." else "."
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} '’\x{{a0}}\x{{202f}}]\d{{3}})+(?:[{point}]\d*)?"
    plain = rf"(?:\d+(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d{{1,3}})?"
    return to_mask(pc.match_substring_regex(texts, f"^[-+−]?(?:{grouped}|{plain})$"))


def look_like_numbers(texts: Column) -> Mask:
    return fit_mark(texts, ".") | fit_mark(texts, ",")


def read_numbers(
    texts: Column, decimal: str | None, gaps_matter: bool, place: Callable[[int], str]
) -> Ticks:
    """The numbers in `texts`, whose decimal mark is found from all of them unless given."""
    if decimal is not None:
        return _read(texts, decimal, fit_mark(texts, decimal))
    with_point, with_comma = fit_mark(texts, "."), fit_mark(texts, ",")
    needs_point, needs_comma = with_point & ~with_comma, with_comma & ~with_point
    if needs_point.any() and needs_comma.any():
        one, other = int(needs_point.argmax()), int(needs_comma.argmax())
        raise DataError(
            f"{place(one)} has {texts[one].as_py()!r}, but {place(other)} has "
            f"{texts[other].as_py()!r}: decimal points and commas are mixed. Write them one way."
        )
    if needs_comma.any():
        return _read(texts, ",", with_comma)
    numbers = _read(texts, ".", with_point)
    commas = to_mask(pc.match_substring(texts, ",")) & with_point
    points = to_mask(pc.match_substring(texts, ".")) & with_point
    if needs_point.any() or not (commas | points).any():
        return numbers
    matters = gaps_matter or not np.array_equal(
        _ranks(numbers), _ranks(_read(texts, ",", with_comma))
    )
    mark, row = ("comma", commas.argmax()) if commas.any() else ("point", points.argmax())
    doubt = (
        f"{place(int(row))}: the {mark} in {texts[row].as_py()!r} may mark decimals or "
        "thousands, and no other number tells. Pass decimal=',' or decimal='.' (--decimal)."
    )
    if commas.any() and matters:
        raise DataError(doubt)
    if commas.any():
        warn(f"{doubt} The order is the same either way, but waits take it to mark thousands.")
    elif matters:
        warn(f"{doubt} It is read as a decimal point.")  # as programs write it, so no error
    return numbers


def _ranks(numbers: Ticks) -> NDArray[np.intp]:
    return np.unique(numbers.values, return_inverse=True)[1]


def plain_numbers(texts: Column, point: str) -> Column:
    """Numbers with this decimal mark, as programs print them."""
    plain = pc.replace_substring_regex(
        texts, rf"^\+|[{',' if point == '.' else '.'} '’\x{{a0}}\x{{202f}}]", ""
    )
    return pc.replace_substring(pc.replace_substring(plain, point, "."), "−", "-")


def _read(texts: Column, point: str, readable: Mask) -> Ticks:
    plain = plain_numbers(pc.if_else(pa.array(readable), texts, "0"), point)
    scaled = scale_texts(Texts.of_arrow(plain))  # Floats would round long numbers together.
    if not scaled.rounded_digits and scaled.decimals >= 0:
        return Ticks(scaled.ticks, readable, scaled.decimals)
    floats = plain.cast(pa.float64())
    if pc.count_distinct(floats) == pc.count_distinct(plain):
        values = np.asarray(floats)
        return Ticks(values, readable & np.isfinite(values), rounded=scaled)
    return Ticks(np.array([Decimal(text) for text in plain.to_pylist()]), readable, rounded=scaled)
