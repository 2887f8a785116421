"""Event tables: written in many ways, they read back as the plain definition says."""

import csv
import datetime as dt
import gzip
import io
import random
import unicodedata
import warnings

import pyarrow as pa
import pytest
from saved_tables import (
    COLUMNS,
    HEADER,
    HOLDERS,
    by_definition,
    contents,
    in_order,
    random_events,
    read_events,
    read_text,
)
from support import seeds

import desq
from desq._input import source

pytestmark = pytest.mark.filterwarnings("ignore:.* rows have the same", "ignore:.* but waits ")


def in_some_zone(rng, time):
    zone = dt.timezone(dt.timedelta(minutes=rng.choice([0, 60, 330, -480])))
    return time.replace(tzinfo=dt.timezone.utc).astimezone(zone)


TIME_SPELLINGS = [
    lambda rng, t: t.isoformat(rng.choice("T ")),
    lambda rng, t: in_some_zone(rng, t).isoformat(),
    lambda rng, t: f"{in_some_zone(rng, t):%d/%b/%Y:%H:%M:%S %z}",
    lambda rng, t: f"{in_some_zone(rng, t):%a, %d %b %Y %H:%M:%S %z}",
    lambda rng, t: f"{t:%d.%m.%Y %H:%M}",
    lambda rng, t: f"{t:%d/%m/%y %H:%M:%S},000",
    lambda rng, t: f"{t.month}/{t.day}/{t:%Y %I:%M %p}",
    lambda rng, t: f"{t:%B %d, %Y at %H:%M} UTC",
    lambda rng, t: f"{t:%Y/%m/%d %H:%M}",
]


def saved_somehow(rng, events):
    separator, spell = rng.choice(",;\t|"), rng.choice(TIME_SPELLINGS)
    header = [*rng.choice([HEADER, ["User ID", " WHEN ", "Page"], ["userId", "When", "PAGE"]]), "x"]
    rows = [header, *([user, spell(rng, time), item, "x\ny"] for user, time, item in events)]
    positions = rng.sample(range(4), 4)
    rows = [[row[position] for position in positions] for row in rows]
    for _ in range(rng.randint(0, 3)):
        rows.insert(rng.randint(0, len(rows)), rng.choice([[], [""] * 4, [""] * 2, ["  "]]))
    text = io.StringIO()
    text.write(rng.choice(["", f"sep={separator}\n", "Visits, January\n\n", '# "Export\n']))
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(rows)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    form = "NFC" if encoding == "cp1252" else rng.choice(["NFC", "NFD"])
    data = unicodedata.normalize(form, text.getvalue()).encode(encoding)
    return gzip.compress(data) if rng.random() < 0.2 else data


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("seed", seeds(50))
def test_text_as_people_save_it(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(source, "CHUNK_BYTES", rng.choice([64, 1 << 20]))
    events = random_events(rng) * rng.choice([1, 1, 6])
    gap = rng.choice([None, dt.timedelta(minutes=30), dt.timedelta(0)])
    corpus = read_events(io.BytesIO(saved_somehow(rng, events)), **COLUMNS, session_gap=gap)
    assert contents(corpus) == by_definition(events, gap)


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize("seed", range(4))
def test_each_kind_of_table_alone_and_with_another(holder, seed):
    rng = random.Random(seed)
    events, more = random_events(rng), random_events(rng)
    gap = dt.timedelta(minutes=30)
    alone = read_events(HOLDERS[holder](events), **COLUMNS, session_gap="30min")
    assert contents(alone) == by_definition(events, gap)
    tables = [HOLDERS[holder](events), HOLDERS[rng.choice(list(HOLDERS))](more)]
    joined = read_events(tables, **COLUMNS, session_gap="0.5h")
    assert contents(joined) == by_definition(events + more, gap)


@pytest.mark.parametrize("holder", ["xlsx", "parquet", "gzip", "text"])
def test_damaged_bytes_give_an_error_or_a_corpus(holder):
    rng = random.Random(holder)
    events = random_events(rng)
    if holder in HOLDERS:
        data = HOLDERS[holder](events).getvalue()
    else:
        data = saved_somehow(random.Random(1), events)
        data = gzip.compress(data) if holder == "gzip" else data
    refused = 0
    for _ in seeds(50):
        at = rng.randrange(len(data))
        damaged = data[:at] + rng.choice([b"", rng.randbytes(1) + data[at + 1 :]])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", desq.DesqWarning)
                corpus = read_events(io.BytesIO(damaged), **COLUMNS)
        except desq.DesqError:
            refused += 1
        else:
            if holder in ("xlsx", "gzip"):  # checksums cover all their content
                assert contents(corpus) == by_definition(events)
    assert refused


def test_without_order_the_rows_order_holds():
    text = "user_id,page\nb,3\na,2\nb,1\n"
    assert read_text(text, order=None) == [("b", ("3", "1")), ("a", ("2",))]


@pytest.mark.parametrize(
    "ascending",
    [
        ["-3", "2", "10"],
        ["−1,5", "1,25", "1,5", "10"],
        ["999,5", "1.000,25", "1 000,5"],
        ["999.5", "1,000.25", "1,000,000"],
        ["1,250", "2,500"],
        ["1e-3", "+0.5", "2E2"],
        ["9", "１０"],
        ["1700000000.123456788", "1700000000.123456789"],
        ["99999999999999999998", "99999999999999999999"],
        ["31.12.2023", "13.01.2024", "2.2.2024"],
        ["12/31/2023", "1/13/2024", "2/1/2024"],
        ["1/2/2024 12:30 AM", "1/2/2024 9:00 AM", "1/2/2024 12:00 PM", "1/2/2024 1:00 PM"],
        ["9:05", "10:00:01", "125:00:00"],
        ["20240113T090000Z", "20240113T090000-0100"],
        ["Sun Dec 31 23:00:00 +0000 2023", "Mon Jan  1 00:30:00 UTC 2024"],
        ["2024-01-13 10:30:00 +0100 CET", "Sat Jan 13 2024 10:00:00 GMT+0000 (UTC)"],
        ["2024-10-27 02:30 CEST", "2024-10-27 02:10 CET"],
        ["1500-01-01", "2024-01-01", "9999-12-31"],
        ["2024-01-01T00:00:00.000000001Z", "2024-01-01T00:00:00.000000002Z"],
        ["2024/1/1 0:00:00.000000001", "2024/1/1 0:00:00.000000002"],
    ],
)
def test_order_compares_numbers_and_times_as_such(ascending):
    assert in_order(*reversed(ascending)) == [tuple(ascending)]


def test_what_is_ambiguous_names_the_option_that_settles_it():
    dates = "01/02/2024", "02/01/2024"
    with pytest.raises(desq.DataError, match=r"line 2.*both day-first and month-first.*day_first"):
        in_order(*dates)
    assert in_order(*dates, day_first=True) == [dates[::-1]]
    assert in_order(*dates, day_first=False) == [dates]
    with pytest.raises(desq.DataError, match=r"line 2.*decimals or thousands.*decimal="):
        in_order("1,234", "5")
    assert in_order("1,234", "5", decimal=",") == [("1,234", "5")]
    assert in_order("1,234", "5", decimal=".") == [("5", "1,234")]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["13/01/2024", "01/13/2024"], r"day comes first.*line 2.*line 3"),
        (["2024-01-01 10:00Z", "2024-01-01 10:00"], r"line 2.*time zone.*line 3"),
        (["1.5", "2,5"], "points and commas are mixed"),
        (["1", "2", "about 3"], "line 4: column 'when' has 'about 3'"),
        (["1", "NaN"], "line 3: column 'when' has 'NaN'"),
        (["2024-02-28", "2024-02-30"], "line 3: .*not a date"),
        (["2024-02-28 10:00", "2024-02-28 25:00"], "line 3: .*not a date"),
        (["59:30", "1:02:03"], "line 2.*or minutes and seconds"),
        (["soon"], "line 2: column 'when' has 'soon'"),
    ],
)
def test_order_that_cannot_be_read(values, message):
    with pytest.raises(desq.DataError, match=message):
        in_order(*values)


def test_a_gap_in_numbers_is_exact():
    assert in_order("0.1", "0.4", "0.71", session_gap=0.3) == [("0.1", "0.4"), ("0.71",)]
    assert in_order("0", "1800", "3601", session_gap="1800") == [("0", "1800"), ("3601",)]
    assert len(in_order(-(2**63), 2**63 - 1, session_gap=1)) == 2
    floats = pa.table({"user_id": [1] * 3, "when": [0.1, 0.4, 0.71], "page": list("abc")})
    assert list(read_events(floats, **COLUMNS, session_gap=0.3)) == [("a", "b"), ("c",)]
