"""`time_format`: respells times in one way, by a regular expression made from `strptime`'s codes.

Arrow's own `strptime` knows no fractions, takes 30 February for March and differs by platform.
"""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._errors import ArgumentError
from desq._formats.tables.rows import Column, to_mask

_SHORT = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y", "%e": "%d"}
# The part that each code gives, and its digits or its pattern.
_CODES: dict[str, tuple[str, int | str]] = {
    "Y": ("year", r"\d{4}"),
    "y": ("year", r"\d\d"),
    "m": ("month", 2),
    **dict.fromkeys("bBh", ("month", "[a-z]{3,9}")),
    "d": ("day", 2),
    "j": ("day", 3),
    **dict.fromkeys("aA", ("weekday", "[a-z]{2,9}")),
    **dict.fromkeys("HI", ("hour", 2)),
    "M": ("minute", 2),
    "S": ("second", 2),
    "f": ("fraction", r"\d+"),
    "p": ("half", r"[ap]\.?m\.?"),
    "z": ("offset", r"z|[-+]\d\d(?::?\d\d)?"),
    "Z": ("zone", r"[a-z]+(?:/[a-z_/-]+)?"),
    "s": ("epoch", r"-?\d{1,11}"),
}


class TimeFormat:
    def __init__(self, text: str) -> None:
        self._codes: dict[str, str] = {}  # by the part that they give
        self._text = text
        spelled = re.sub("%.", lambda code: _SHORT.get(code[0], code[0]), text.strip())
        pattern, after_digits = "", False
        for token in re.findall(r"%-?.?|\s+|.", spelled):
            if token[0] != "%" or token == "%%":
                pattern += " ?" if token.isspace() else f"\\x{{{ord(token[0].lower()[0]):x}}}"
                after_digits = False
                continue
            part, shape = self._part(token)
            if isinstance(shape, int):  # only a number's first part may lack its zero
                shape = rf"\d{{{shape}}}" if after_digits else rf"\d{{1,{shape}}}"
            pattern += f"(?P<{part}>{shape})"
            after_digits = "\\d" in shape
        if fault := self._fault():
            raise ArgumentError(f"time_format {text!r} {fault}")
        self._pattern = f"^{pattern}$"

    def _part(self, token: str) -> tuple[str, int | str]:
        if token[-1] not in _CODES:
            known = " ".join(f"%{code}" for code in _CODES)
            raise ArgumentError(f"time_format {self._text!r} has {token}; the codes are {known}")
        part, shape = _CODES[token[-1]]
        if part in self._codes:
            raise ArgumentError(
                f"time_format {self._text!r} gives the {part} twice (%m: month, %M: minute)"
            )
        self._codes[part] = token[-1]
        return part, shape

    def _fault(self) -> str | None:
        codes = self._codes
        if not codes.keys() - {"weekday", "half", "offset", "zone", "fraction"}:
            return "has no code of a date or a time, as '%Y-%m-%d %H:%M' has"
        if (codes.get("hour") == "I") != ("half" in codes):
            return "needs %I and %p together, or else %H"
        if "epoch" in codes and codes.keys() - {"epoch", "fraction"}:
            return "can have nothing but %f beside %s"
        if codes.get("day") == "j" and "month" in codes:
            return "has both a month and a day of the year"
        if "year" in codes and "day" in codes and codes["day"] != "j" and "month" not in codes:
            return "has no month (%m is the month, %M the minute)"
        return None

    def fits_any(self, texts: Column) -> bool:
        return bool(to_mask(pc.match_substring_regex(pc.utf8_lower(texts), self._pattern)).any())

    def respelled(self, texts: Column) -> Column:
        """As `2024-01-13 09:58:00.0 +0100`, or empty where the format does not fit."""
        parts = pc.extract_regex(pc.utf8_lower(texts).cast(pa.string()), self._pattern)
        codes = self._codes

        def part(name: str, default: Column) -> Column:
            return pc.struct_field(parts, name) if name in codes else default

        def two_digits(name: str) -> Column:
            return pc.utf8_lpad(part(name, ""), 2, "0") if name in codes else "00"

        year = part("year", pa.repeat("1900", len(texts)))
        if codes.get("year") == "y":
            year = _joined(pc.if_else(pc.less(year, "69"), "20", "19"), year)
        pieces = [year, "-", part("month", "1"), "-", part("day", "1"), " "]
        if codes.get("day") == "j":
            pieces = [_date_of_day(year, part("day", "")), " "]
        elif not codes.keys() & {"year", "month", "day"}:
            pieces = []
        pieces += [two_digits("hour"), ":", two_digits("minute"), ":", two_digits("second")]
        if "epoch" in codes:
            pieces = [part("epoch", "").cast(pa.int64()).cast(pa.timestamp("s")).cast(pa.string())]
        zone = part("offset", "") if "offset" in codes else part("zone", "z" * ("epoch" in codes))
        pieces += [".", part("fraction", "0"), " ", part("half", ""), " ", zone]
        return pc.utf8_rtrim_whitespace(pc.fill_null(_joined(*pieces), ""))


def _joined(*pieces: Column) -> Column:
    return pc.binary_join_element_wise(*pieces, "")


def _date_of_day(year: Column, day: Column) -> Column:
    years, days = (np.asarray(pc.fill_null(pc.cast(x, pa.int64()), 0)) for x in (year, day))
    starts = (years - 1970).astype("datetime64[Y]")
    dates = starts.astype("datetime64[D]") + (days - 1)
    return pa.array(dates, mask=dates.astype("datetime64[Y]") != starts).cast(pa.string())
