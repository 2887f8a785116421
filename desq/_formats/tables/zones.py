"""Time zones as people write them: offsets, abbreviations and names such as Europe/Paris."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable

import numpy as np

from desq._arrays import Counts
from desq._errors import DataError
from desq._formats.tables.rows import Column, Mask
from desq._warn import warn

_ZONE = re.compile(r"([a-z]*) ?(?:([-+])(\d\d?):?(\d\d)?)?")
_AMERICAN = {
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"akst": -9, "akdt": -8, "hst": -10, "hdt": -9, "ast": -4, "adt": -3},
    **{"nst": -3.5, "ndt": -2.5},
}
_HOURS = {
    **{"": 0, "z": 0, "ut": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1},
    **{"cet": 1, "cest": 2, "met": 1, "mest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3},
    **{"msk": 3, "trt": 3, "wat": 1, "cat": 2, "sast": 2, "eat": 3, "idt": 3, "pkt": 5},
    **{"npt": 5.75, "ict": 7, "wib": 7, "wita": 8, "wit": 9, "sgt": 8, "hkt": 8, "myt": 8},
    **{"pht": 8, "jst": 9, "kst": 9, "awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10},
    **{"aedt": 11, "nzst": 12, "nzdt": 13, "brt": -3, "brst": -2, "art": -3, "clt": -4},
    **{"clst": -3, "cot": -5, "pet": -5},
    **_AMERICAN,
}
# Abbreviations that name several zones. Each lists the abbreviations whose presence confirms the
# meaning in `_HOURS`.
_AMBIGUOUS = {
    "cst": _AMERICAN.keys() - {"cst", "ast"},
    "ast": _AMERICAN.keys() - {"cst", "ast"},
    "bst": {"gmt"},
    **{name: set[str]() for name in ("ist", "gst", "sst", "amt", "ect")},
}
_UNKNOWN = -(10**9)
_QUARTER = 900  # seconds; clocks are changed at whole quarters of an hour


def read_zones(
    texts: Column, local: Counts, readable: Mask, cite: Callable[[int], str]
) -> tuple[Counts, Mask, bool]:
    """The seconds ahead of UTC, the rows that stay readable, and whether the zones are known.

    `local` has each time as its clock showed it, in seconds since 1970.
    """
    distinct = texts.dictionary_encode()
    names, codes = distinct.dictionary.to_pylist(), np.asarray(distinct.indices)
    in_use = {names[code] for code in np.flatnonzero(np.bincount(codes[readable]))}
    if len(in_use) == 1 and in_use <= _AMBIGUOUS.keys():
        return np.zeros(len(codes), np.int64), readable, False
    offsets = np.array(list(map(_offset, names)), np.int64)[codes]
    known = None
    for name in sorted(in_use):
        if name in _AMBIGUOUS and not _AMBIGUOUS[name] & in_use:
            row = int((readable & (codes == names.index(name))).argmax())
            doubt = f"{name.upper()} in {cite(row)} is the name of several time zones"
            if name not in ("cst", "bst"):
                raise DataError(f"{doubt}. Write its offset instead, as in +05:30.")
            warn(f"{doubt}; it is read as UTC{_HOURS[name]:+}. If that is wrong, write its offset")
        elif "/" in name:
            import zoneinfo

            known = known or {key.lower(): key for key in zoneinfo.available_timezones()}
            if name in known:
                rows = np.flatnonzero(readable & (codes == names.index(name)))
                offsets[rows] = _offsets_in(zoneinfo.ZoneInfo(known[name]), local, rows, cite)
    return offsets, readable & (offsets != _UNKNOWN), in_use != {""} and bool(in_use)


def _offsets_in(
    zone: datetime.tzinfo, local: Counts, rows: Counts, cite: Callable[[int], str]
) -> Counts:
    quarters, first, inverse = np.unique(local[rows] // _QUARTER, True, True)
    offsets = []
    for quarter, row in zip(quarters.tolist(), rows[first].tolist(), strict=True):
        time = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=quarter * _QUARTER)
        offset = zone.utcoffset(time)
        if offset is None or offset != zone.utcoffset(time.replace(fold=1)):
            raise DataError(
                f"{cite(row)} came twice or never, as the clocks were changed. Write its offset."
            )
        offsets.append(int(offset.total_seconds()))
    return np.array(offsets, np.int64)[inverse]


def _offset(zone: str) -> int:
    match = _ZONE.fullmatch(zone)
    if match is None or match[1] not in _HOURS:
        return _UNKNOWN
    name, sign, hours, minutes = match.groups()
    if sign is None:
        return int(_HOURS[name] * 3600)
    if int(hours) > 23 or int(minutes or 0) > 59:
        return _UNKNOWN
    return (int(hours) * 3600 + int(minutes or 0) * 60) * (-1 if sign == "-" else 1)
