"""The values of a kept column, one for each event, in the three forms in which they are held."""

from __future__ import annotations

import enum
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from desq._formats.raw.texts import Texts
from desq._formats.raw.times import Clock, Times

MISSING_CODE = 0
MISSING_TICK = -(2**63)
GROUP_MARKS = ",. '\u2019\xa0\u202f"

Mask: TypeAlias = NDArray[np.bool_]


class TextType(enum.IntEnum):
    """What the texts of a column stand for. `.desq` files hold these numbers."""

    TEXT = 0
    BOOLEAN = 1  # `True` and `False`
    NUMBER = 2  # with more digits than 64 bits hold


@dataclass(frozen=True, eq=False)
class TextValues:
    """Event `i` has `texts[codes[i]]`. The texts differ, and each but the first is in use.

    The first text is empty, and stands for a missing value. `point` and `day_first` say how to read
    the texts as numbers or dates, if the user or the format has settled that.
    """

    codes: NDArray[Any]
    texts: Texts
    type: TextType = TextType.TEXT
    point: str | None = None
    day_first: bool | None = None

    @property
    def cells(self) -> NDArray[Any]:
        return self.codes

    def describe(self) -> str:
        return ("text", "truth values", "numbers")[self.type]

    def present(self) -> Mask:
        return np.asarray(self.codes != MISSING_CODE)

    def take(self, events: Any) -> TextValues:
        codes = self.codes[events]
        is_used = np.zeros(len(self.texts), np.bool_)
        is_used[codes] = is_used[MISSING_CODE] = True
        used = np.flatnonzero(is_used)
        new_codes = (np.cumsum(is_used) - 1).astype(code_type(len(used)))
        return replace(self, codes=new_codes[codes], texts=self.texts.take(used))

    def text(self, event: int) -> str | None:
        return self.texts[self.codes[event]] or None

    def value(self, event: int) -> Any:
        return self.value_of(self.codes[event])

    def value_of(self, code: int) -> Any:
        text = self.texts[code] or None
        if text is None or self.type == TextType.TEXT:
            return text
        return text == "True" if self.type == TextType.BOOLEAN else _simplest(Decimal(text))


class Spelling(NamedTuple):
    """How all numbers of a column were written, so that each text can be given back."""

    point: str = "."
    group: str = ""  # between thousands
    least_decimals: int = 0

    def of(self, number: Decimal) -> str:
        whole, _, fraction = f"{number:,f}".partition(".")
        fraction = fraction.rstrip("0").ljust(self.least_decimals, "0")
        return whole.replace(",", self.group) + (fraction and self.point + fraction)


PLAIN = Spelling()


@dataclass(frozen=True, eq=False)
class NumberValues:
    """Event `i` has `cells[i] / 10 ** decimals`, or nothing if the cell is its type's least.

    If the cells are floats, each stands for its shortest decimal, and NaN for nothing.
    """

    cells: NDArray[Any]
    decimals: int = 0
    spelling: Spelling = PLAIN

    @classmethod
    def of_ticks(
        cls, ticks: NDArray[Any], present: Mask, decimals: int = 0, spelling: Spelling = PLAIN
    ) -> NumberValues:
        """Picks the narrowest type. No tick that is present may be MISSING_TICK."""
        largest = max(
            int(ticks.max(initial=0, where=present)), -int(ticks.min(initial=0, where=present))
        )
        cells = ticks.astype(np.min_scalar_type(-largest - 1))
        cells[~present] = np.iinfo(cells.dtype).min
        return cls(cells, decimals, spelling)

    @property
    def are_floats(self) -> bool:
        return self.cells.dtype.kind == "f"

    @property
    def has_fractions(self) -> bool:
        return self.are_floats or self.decimals > 0 or self.spelling.least_decimals > 0

    def describe(self) -> str:
        return "numbers"

    def present(self) -> Mask:
        if self.are_floats:
            return np.asarray(~np.isnan(self.cells))
        return np.asarray(self.cells != np.iinfo(self.cells.dtype).min)

    def take(self, events: Any) -> NumberValues:
        return replace(self, cells=self.cells[events])

    def number(self, event: int) -> Decimal | None:
        cell = self.cells[event].item()
        if self.are_floats:
            return Decimal(repr(cell)) if cell == cell else None
        is_missing = cell == np.iinfo(self.cells.dtype).min
        return None if is_missing else Decimal(f"{cell}e{-self.decimals}")

    def text(self, event: int) -> str | None:
        if (number := self.number(event)) is None:
            return None
        if self.are_floats:
            return repr(float(number)).removesuffix(".0")
        return self.spelling.of(number)

    def value(self, event: int) -> Any:
        if (number := self.number(event)) is None:
            return None
        return float(number) if self.are_floats else _simplest(number, self.decimals > 0)


@dataclass(frozen=True, eq=False)
class TimeValues:
    """The values as `Times` hold them, with MISSING_TICK for an event that has none."""

    cells: NDArray[np.int64]
    decimals: int
    clock: Clock

    def describe(self) -> str:
        return self.clock.describe()

    def present(self) -> Mask:
        return np.not_equal(self.cells, MISSING_TICK)

    def take(self, events: Any) -> TimeValues:
        return replace(self, cells=self.cells[events])

    def text(self, event: int) -> str | None:
        return None if self.cells[event] == MISSING_TICK else self.times().text(event)

    def value(self, event: int) -> Any:
        return None if self.cells[event] == MISSING_TICK else self.times().value(event)

    def times(self) -> Times:
        return Times(self.cells, self.decimals, self.clock)


Values: TypeAlias = TextValues | NumberValues | TimeValues
KeptColumns: TypeAlias = Mapping[str, Values]


def values_of(times: Times) -> NumberValues | TimeValues:
    """The times of the events as a column, which shares their memory."""
    if times.are_dates:
        return TimeValues(times.ticks, times.decimals, times.clock)
    return NumberValues(times.ticks, times.decimals)


def code_type(count: int) -> type[np.integer[Any]]:
    """The narrowest type for the codes of so many texts."""
    return np.uint8 if count <= 1 << 8 else np.uint16 if count <= 1 << 16 else np.int32


def take_all(columns: KeptColumns, events: Any) -> KeptColumns:
    return {name: values.take(events) for name, values in columns.items()}


def _simplest(number: Decimal, has_decimals: bool = False) -> int | float | Decimal:
    """Python's own type where that holds the number exactly."""
    if not has_decimals and number == number.to_integral_value():
        return int(number)
    return float(number) if Decimal(repr(float(number))) == number else number
