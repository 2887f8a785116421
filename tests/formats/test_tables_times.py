"""Spellings of times, their zones, and `time_format`."""

import datetime as dt
import random
import zoneinfo

import pytest
from support import seeds

import desq

pytestmark = pytest.mark.filterwarnings("error::desq.DesqWarning")

UTC = dt.timezone.utc


def read(*values, **options):
    table = {"u": [1] * len(values), "t": list(values), "p": list(range(len(values)))}
    return desq.read(table, sequence="u", order="t", item="p", baskets=False, **options)


def random_times(seed):
    rng = random.Random(seed)
    start = dt.datetime(1999, 12, 25)
    return [start] + [start + dt.timedelta(seconds=rng.uniform(0, 1e9)) for _ in range(30)]


KNOWN = [
    *("%d-%m-%Y:%H.%M", "%d.%m.%Y %H.%M.%S", "%Y%m%dT%H%M", "%Y%m%d_%H%M%S", "%Y%m%dT%H%M%S.%f"),
    *("%Y-%m-%d/%H:%M:%S", "%Y-%m-%d-%H.%M.%S.%f", "%Y-%m-%d_%H-%M-%S", "%Y:%m:%d %H:%M:%S"),
    *(
        "%d-%b-%y %I.%M.%S.%f %p",
        "%d/%m/%Y %Hh%M",
        "%Y-%m-%d-%H:%M",
        "%d/%m/%Y - %H:%M",
        "%Y%m%dT%H",
    ),
]
NAMED = [
    "%Y%m%d%H%M",
    "%y-%m-%d %H:%M",
    "%Y.%j %H",
    "%a (%B %d) %Y, %I%M%p",
    "%S|%M|%H|%d|%m|%Y|%f",
]


@pytest.mark.parametrize("spelling", KNOWN + NAMED)
def test_times_are_those_that_strptime_finds(spelling):
    for seed in seeds(1):
        texts = [time.strftime(spelling) for time in random_times(seed)]
        expected = tuple(sorted(dt.datetime.strptime(text, spelling) for text in texts))
        assert read(*texts, time_format=spelling).times[0] == expected
        if spelling in KNOWN:
            assert read(*texts).times[0] == expected


@pytest.mark.parametrize(
    ("values", "spelling"),
    [
        (["24/01/13 09:58:00", "24/02/02 10:00:00"], "%y/%m/%d %H:%M:%S"),
        (["13012024", "02022024"], "%d%m%Y"),
        ([12312023, 1022024], "%m%d%Y"),
    ],
)
def test_a_year_in_the_wrong_place_is_warned_of(values, spelling):
    with pytest.warns(desq.DesqWarning, match=spelling):
        assert read(*values)[0] == (1, 0)
    assert read(*values, time_format=spelling)[0] == (0, 1)


def test_numbers_and_dates_that_raise_no_doubt():
    for values in (["13/01/24", "02/02/24"], [20111201, 20120112], [10012001, 10012002]):
        assert read(*values)[0] == (0, 1)


def test_formats_of_numbers_and_zones():
    assert read(930, 1400, time_format="%H%M").times[0][0] == dt.timedelta(hours=9.5)
    assert read(202401130958.0, time_format="%Y%m%d%H%M").times[0] == (
        dt.datetime(2024, 1, 13, 9, 58),
    )
    assert read(86400, time_format="%s").times[0] == (dt.datetime(1970, 1, 2, tzinfo=UTC),)
    assert read("2024 5+0100", time_format="%Y %H%z").times[0] == (
        dt.datetime(2024, 1, 1, 4, tzinfo=UTC),
    )
    for text, spelling in (("20240230", "%Y%m%d"), ("2023366", "%Y%j"), ("2024", "%Y%m")):
        with pytest.raises(desq.DataError, match="does not fit"):
            read(text, time_format=spelling)


@pytest.mark.parametrize("spelling", ["", "YYYY-MM-DD", "%Y-%M-%d", "%M %M", "%I:%M", "%Q", "%", 5])
def test_formats_that_cannot_be_meant(spelling):
    with pytest.raises(desq.ArgumentError, match="time_format"):
        read("1", time_format=spelling)


def test_no_advice_leads_to_a_wrong_result():
    with pytest.raises(desq.ArgumentError, match="time_format='%Y%m%d%H%M'") as caught:
        read(202401130958, 202401131001, session_gap="30min")
    assert "1800" not in str(caught.value)
    with pytest.warns(desq.DesqWarning, match="look like dates"):
        read(20240131, 20240201, session_gap=7)
    for values in (["24-01-13", "24-01-14"], ["2024-01-13", "13 01", "14 01"]):
        with pytest.raises(desq.DataError, match="time_format") as caught:
            read(*values)
        assert "skip_bad_rows" not in str(caught.value)
    with pytest.raises(desq.DataError, match="time_format"):
        read("24-01-13", skip_bad_rows=True)


def test_a_zone_is_never_guessed_in_silence():
    def hours(*zones):
        times = read(*(f"2024-01-13 12:00 {zone}" for zone in zones)).times[0]
        return [(time.hour, time.tzinfo) for time in times]

    assert hours("MSK", "KST") == [(3, UTC), (9, UTC)]
    assert hours("CST", "CDT") == [(17, UTC), (18, UTC)]
    assert hours("IST", "IST") == [(12, None)] * 2
    with pytest.raises(desq.DataError, match=r"IST .* several time zones"):
        hours("IST", "UTC")
    with pytest.warns(desq.DesqWarning, match="read as UTC-6"):
        assert hours("CST", "UTC") == [(12, UTC), (18, UTC)]


@pytest.mark.skipif(not zoneinfo.available_timezones(), reason="needs a database of zones")
def test_zones_named_after_places():
    times = read("2024-07-01 12:00 Europe/Paris", "2024-01-01T12:00+01:00[Europe/Paris]").times[0]
    assert [time.hour for time in times] == [11, 10]
    assert read("2024-01-13 09:30 America/New_York").times[0][0].hour == 14
    assert read("2024-01-13 09:30 PM America/New_York").times[0][0].hour == 2
    with pytest.raises(desq.DataError, match="came twice"):
        read("2024-10-27 02:30 Europe/Paris")


@pytest.mark.parametrize(
    ("days", "clocks", "spelling"),
    [
        (["2024-03-01", "2024-03-02", "2024-03-02"], ["23:50", "0:10", "9:00"], None),
        ([20240301, 20240302, 20240302], [2350, 10, 900], "%Y%m%d %H%M"),
    ],
)
def test_pauses_are_measured_with_the_time_of_day(days, clocks, spelling):
    clocks = [f"{clock:04}" if spelling else clock for clock in clocks]
    table = {"u": [1] * 3, "d": days, "c": clocks, "p": list("abc")}
    options = {"order": ["d", "c"], "session_gap": "30min", "time_format": spelling}
    assert list(desq.read(table, sequence="u", item="p", **options)) == [("a", "b"), ("c",)]


def test_session_gap_says_when_it_cannot_use_the_time_of_day():
    table = {"u": ["a"] * 4, "d": ["2024-01-13"] * 3 + ["2024-01-14"], "i": list("ABCD")}
    table |= {"t": ["0905", "1530", "2355", "0005"], "h": [9, 15, 23, 0], "m": [5, 30, 55, 5]}
    options = {"sequence": "u", "item": "i", "session_gap": "30min"}
    with pytest.warns(desq.DesqWarning, match="measured in column 'd' alone"):
        desq.read(table, order=["d", "t"], **options)
    for order, spelling in [("dt", "%Y-%m-%d %H%M"), ("dhm", "%Y-%m-%d %H %M")]:
        sessions = desq.read(table, order=list(order), time_format=spelling, **options)
        assert list(sessions) == [("A",), ("B",), ("C", "D")]
