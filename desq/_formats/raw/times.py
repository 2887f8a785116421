"""The times of events, as whole numbers of ticks, so that waits compare without rounding."""

from __future__ import annotations

import datetime
import enum
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts
from desq._formats.raw.texts import Texts
from desq._kernels.corpus import scale_floats, ticks_of_texts

MOST_DECIMALS = 2000  # either way; floats need 340
DECIMALS_OF_UNIT = {"s": 0, "ms": 3, "us": 6, "ns": 9}

_LARGEST = 2**63 - 1
_FLOAT_DIGITS = 17


class Clock(enum.IntEnum):
    """What the times are. `.desq` files hold these numbers."""

    NUMBER = 0
    LOCAL = 1  # since 1970, in no zone
    UTC = 2
    ELAPSED = 3

    def describe(self) -> str:
        return ("numbers", "dates without a zone", "dates with a zone", "durations")[self]


@dataclass(frozen=True, eq=False)
class Times:
    """Event `i` is at `ticks[i] / 10 ** decimals`, in seconds unless the times are numbers.

    The distance between two ticks fits an unsigned 64-bit number, but not always a signed one.
    """

    ticks: Counts
    decimals: int  # from 0 to 9 for dates
    clock: Clock

    @property
    def per_unit(self) -> int | Fraction:
        """The ticks in a second, or in the number 1."""
        return int(10**self.decimals) if self.decimals >= 0 else Fraction(10) ** self.decimals

    @property
    def are_dates(self) -> bool:
        """Whether a duration needs a unit."""
        return self.clock != Clock.NUMBER

    def take(self, events: Any) -> Times:
        return replace(self, ticks=self.ticks[events])

    def text(self, event: int) -> str:
        """`0.25`, `2024-01-13 09:58:00`, the same with ` UTC`, or `26:03:00.5`."""
        return self.text_of(int(self.ticks[event]))

    def text_of(self, tick: int) -> str:
        if not self.are_dates:
            text = f"{Decimal(f'{tick}e{-self.decimals}'):f}"
            return text.rstrip("0").rstrip(".") if "." in text else text
        is_elapsed = self.clock == Clock.ELAPSED
        seconds, rest = divmod(abs(tick) if is_elapsed else tick, 10**self.decimals)
        fraction = f".{rest:0{self.decimals}}".rstrip("0") if rest else ""
        if is_elapsed:
            clock = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
            return f"{'-' if tick < 0 else ''}{clock}{fraction}"
        date = str(np.datetime64(seconds, "s")).replace("T", " ")
        return f"{date}{fraction}{' UTC' if self.clock == Clock.UTC else ''}"

    def value(self, event: int) -> Any:
        """Python's own type where that holds the time exactly, or else Decimal or numpy's."""
        tick = int(self.ticks[event])
        if not self.are_dates:
            if self.decimals <= 0:
                return tick * 10**-self.decimals
            exact = Decimal(self.text_of(tick))
            return float(exact) if Decimal(repr(float(exact))) == exact else exact
        microseconds, rest = divmod(tick * 10**6, 10**self.decimals)
        if not rest:
            try:
                elapsed = datetime.timedelta(microseconds=microseconds)
                return elapsed if self.clock == Clock.ELAPSED else EPOCHS[self.clock] + elapsed
            except OverflowError:
                pass
        kind: Any = np.timedelta64 if self.clock == Clock.ELAPSED else np.datetime64
        unit = next(unit for unit, digits in DECIMALS_OF_UNIT.items() if digits >= self.decimals)
        return kind(tick, f"{10 ** (DECIMALS_OF_UNIT[unit] - self.decimals)}{unit}")


EPOCHS = {
    Clock.LOCAL: datetime.datetime(1970, 1, 1),
    Clock.UTC: datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc),
}


class Scaled(NamedTuple):
    """Numbers converted to ticks, and how much was rounded."""

    ticks: Counts
    decimals: int
    rounded_digits: int = 0  # the most digits of a number that had to be rounded

    @property
    def loses_digits(self) -> bool:
        """Whether more was rounded away than the last digits of floats."""
        return self.rounded_digits > (_FLOAT_DIGITS if self.decimals >= 0 else 0)


def scale_texts(texts: Texts) -> Scaled:
    """Converts finite numbers, written as programs print them, to ticks."""
    return Scaled(*ticks_of_texts(texts.text, texts.offsets))


def scale_numbers(values: NDArray[Any]) -> Scaled:
    """Converts integers or finite floats to ticks. A float counts as its shortest decimal."""
    if values.dtype.kind == "f":
        return Scaled(*scale_floats(np.ascontiguousarray(values, np.float64)))
    if values.dtype != np.uint64 or values.max(initial=0) <= _LARGEST:
        return Scaled(values.astype(np.int64, copy=False), 0)
    tens, rest = np.divmod(values, np.uint64(10))
    return Scaled(tens.astype(np.int64) + (rest >= 5), -1, 20 if rest.any() else 0)


def in_one_scale(parts: Sequence[Times]) -> tuple[Times, bool]:
    """Joins times of one clock at the finest scale that fits. Also says if digits were lost."""
    decimals = max(part.decimals for part in parts)
    for part in parts:
        largest = max(int(part.ticks.max(initial=0)), -int(part.ticks.min(initial=0)))
        if largest:
            decimals = min(decimals, part.decimals + len(str(_LARGEST // largest)) - 1)
    pieces, is_rounded = [], False
    for part in parts:
        ticks, shift = part.ticks, decimals - part.decimals
        if shift > 0 and ticks.any():
            ticks = ticks * 10**shift
        while shift < 0:
            step = min(-shift, 18)
            ticks, rest = np.divmod(ticks, 10**step)
            is_rounded |= bool(rest.any())
            shift += step
        pieces.append(ticks)
    return Times(np.concatenate(pieces), decimals, parts[0].clock), is_rounded


def rounding_note(decimals: int, clock: Clock) -> str:
    step = f"1e{-decimals}{'' if clock == Clock.NUMBER else ' s'}"
    return f"need more than the 18 digits that a time can have, which leave steps of {step}"
