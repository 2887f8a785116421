"""A time that a column is compared with."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass
from fractions import Fraction

from desq._formats.raw.times import Clock

_DATE = r"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)"
_TIME = r"(?P<hour>\d\d):(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>\.\d{1,30})?)?"
_ZONE = r"(?P<zone>Z|(?P<sign>[-+])(?P<zone_hours>\d\d)(?::?(?P<zone_minutes>\d\d))?)"
_SHAPES = re.compile(f"{_DATE}(?:[T ]{_TIME}{_ZONE}?)?", re.ASCII), re.compile(_TIME, re.ASCII)
_EPOCH = datetime.date(1970, 1, 1)


@dataclass(frozen=True)
class IsoTime:
    """A date, a date and time with or without a zone, or a time of day, exactly as typed."""

    text: str
    seconds: Fraction  # since 1970, or since midnight
    clock: Clock

    @classmethod
    def parse(cls, text: str) -> IsoTime | None:
        """None if the text has another shape. Raises ValueError if there is no such time."""
        match = _SHAPES[0].fullmatch(text) or _SHAPES[1].fullmatch(text)
        if match is None:
            return None
        fields = match.groupdict()

        def number(field: str) -> int:
            return int(fields.get(field) or 0)

        def seconds_of(hours: int, minutes: int, seconds: int = 0) -> int:
            datetime.time(hours, minutes, seconds)
            return hours * 3600 + minutes * 60 + seconds

        seconds = Fraction("0" + (fields["fraction"] or ""))
        seconds += seconds_of(number("hour"), number("minute"), number("second"))
        if "year" not in fields:
            return cls(text, seconds, Clock.ELAPSED)
        date = datetime.date(number("year"), number("month"), number("day"))
        offset = seconds_of(number("zone_hours"), number("zone_minutes"))
        seconds += (date - _EPOCH).days * 86_400 + (offset if fields["sign"] == "-" else -offset)
        return cls(text, seconds, Clock.UTC if fields["zone"] else Clock.LOCAL)
