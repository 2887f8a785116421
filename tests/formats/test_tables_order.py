"""Times from two columns and from numbers since 1970, and tables that run backwards."""

import datetime
import io
import random

import pytest
from support import seeds

import desq

pd = pytest.importorskip("pandas")

pytestmark = pytest.mark.filterwarnings("error")

TIMES = [datetime.datetime(2025, 3, 14, 23, 58), datetime.datetime(2025, 3, 15, 0, 1, 30)]
INSTANTS = tuple(time.replace(tzinfo=datetime.timezone.utc) for time in TIMES)
DAYS = [time.date() for time in TIMES]
SECONDS = [1_741_996_680, 1_741_996_890]


def read(*columns, **options):
    """Of one user, who saw a and then b. The table has b first."""
    order = {f"c{number}": column[::-1] for number, column in enumerate(columns)}
    table = {"user": [1, 1], "page": ["b", "a"], **order}
    return desq.read(table, sequence="user", item="page", order=list(order), **options)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ([["2025-03-14", "2025-03-15"], ["23:58", "00:01:30"]], {}),
        ([["14/03/2025", "15/03/2025"], ["11:58 PM", "12:01:30 AM"]], {}),
        ([["23:58", "00:01:30"], DAYS], {}),
        ([DAYS, [time.time() for time in TIMES], [2, 1]], {}),
        ([DAYS, [datetime.timedelta(minutes=1438), datetime.timedelta(seconds=90)]], {}),
        ([DAYS[:1] * 2, ["23:58:00", "24:01:30"]], {}),
        ([DAYS, ["1899-12-31 23:58:00", "1899-12-31 00:01:30"]], {}),
        ([DAYS, TIMES], {}),
        ([[20250314, 20250315], ["235800", "000130"]], {"time_format": "%Y%m%d %H%M%S"}),
        ([DAYS, [23, 0], [58, 1], [0, 30]], {"time_format": "%F %H %M %S"}),
    ],
)
def test_a_date_and_its_time_of_day_are_the_time(columns, options):
    corpus = read(*columns, **options)
    assert (corpus[0], corpus.times[0]) == (("a", "b"), tuple(TIMES))


def test_a_time_of_day_from_excel(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [("u", "date", "time"), *((1, time.date(), time.time()) for time in TIMES)]:
        book.active.append(row)
    book.save(path := tmp_path / "split.xlsx")
    assert desq.read(path, sequence="u", item="u", order=["date", "time"]).times[0] == tuple(TIMES)


def test_a_second_column_that_is_no_time_of_day():
    midnights = tuple(datetime.datetime(2025, 3, day) for day in (14, 15))
    assert read(DAYS, [7, 3]).times[0] == midnights
    assert read(DAYS, [datetime.date(2025, 4, 1), datetime.date(2025, 5, 1)]).times[0] == midnights
    assert read(TIMES, ["00:10", "00:20"]).times[0] == tuple(TIMES)
    table = {"u": [1, 1], "date": DAYS, "time": [2358, 1]}
    with pytest.warns(desq.DesqWarning, match="column 'date' alone.*If 'time' has it"):
        desq.read(table, sequence="u", item="u", order=["date", "time"])
    with pytest.warns(desq.DesqWarning, match="column 'c0' alone"):
        read(DAYS, ["0930", "1745"])
    with pytest.warns(desq.DesqWarning, match="column 'c0' alone"):
        read(["2025-03-14 00:00+01:00", "2025-03-15 00:00+01:00"], ["23:58", "00:01"])


def test_a_row_without_its_time_of_day_can_be_skipped():
    with pytest.warns(desq.DesqWarning, match="left out 1 bad row"):
        assert read(DAYS, ["23:58", ""], skip_bad_rows=True).times[0] == (TIMES[0],)


@pytest.mark.parametrize("kind", [int, float, str, lambda number: f"{number}.0"])
@pytest.mark.parametrize(("unit", "digits"), [("s", 0), ("ms", 3), ("us", 6), ("ns", 9)])
def test_numbers_since_1970(unit, digits, kind):
    corpus = read([kind(seconds * 10**digits) for seconds in SECONDS], time_unit=unit)
    assert corpus.times[0] == INSTANTS
    for within, count in [("210s", 1), ("209s", 0)]:
        assert len(desq.mine(corpus, f"(a b) ;within {within}", min_support=1)) == count


def test_a_unit_with_fractions_sessions_and_xes():
    assert read([-0.25, 0.1 + 0.2], time_unit="s").times[0][1].microsecond == 300_000
    assert len(read(SECONDS, time_unit="s", session_gap="3min")) == 2
    event = f'<event><int key="concept:name" value="1"/><int key="t" value="{SECONDS[0]}"/></event>'
    log = io.StringIO(f"<log><trace>{event}</trace></log>")
    assert desq.read(log, order="t", time_unit="s").times[0] == INSTANTS[:1]


def test_a_duration_on_numbers_names_time_unit():
    with pytest.raises(desq.ExpressionError, match=r"time_unit=.* 1800 if they are seconds"):
        desq.mine(read(SECONDS), "(a b) ;within 30min", min_support=1)
    with pytest.raises(desq.ArgumentError, match="time_unit="):
        read(SECONDS, session_gap="30min")


@pytest.mark.parametrize(
    ("column", "options", "message"),
    [
        (SECONDS, {"time_unit": "min"}, "must be 's', 'ms', 'us' or 'ns'"),
        (SECONDS, {"time_unit": "s", "time_format": "%s"}, "not both"),
        (TIMES, {"time_unit": "s"}, "is for numbers, but column 'c0' holds dates"),
        ([1000 * each for each in SECONDS], {"time_unit": "s"}, "beyond the year 9999"),
        ([1e300, 2e300], {"time_unit": "ns"}, "beyond the year 9999"),
        (SECONDS, {"time_unit": "us"}, "in 1970; time_unit='s'"),
        ([20250314, 20250315], {"time_unit": "us"}, "time_format='%Y%m%d'"),
        (SECONDS, {"newest_first": "yes"}, "must be True, False or None"),
    ],
)
def test_a_wrong_unit_is_named(column, options, message):
    with pytest.raises((desq.DesqError, desq.DesqWarning), match=message):
        read(column, **options)


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.parametrize(
    "options", [{}, {"order": "at"}, {"order": "at", "baskets": "receipt", "session_gap": 1}]
)
def test_newest_first_reads_what_the_reversed_table_gives(options, seed):
    rng = random.Random(seed)
    rows = [(rng.choice("uvw"), rng.randrange(9), rng.randrange(20), row) for row in range(40)]
    frame = pd.DataFrame(rows, columns=["user", "at", "receipt", "page"]).sort_values("at")
    options = {"sequence": "user", "item": "page", "baskets": False} | options
    forwards = desq.read(frame, **options)
    backwards = desq.read(frame[::-1], **options, newest_first=True)
    assert sorted(map(str, zip(backwards.ids, backwards, strict=True))) == sorted(
        map(str, zip(forwards.ids, forwards, strict=True))
    )
    assert backwards.ids[0] == frame["user"].iloc[-1]


@pytest.mark.parametrize(
    ("users", "times"),
    [
        ("aaa", [2, 1, 1]),
        ("aaabbb", [2, 1, 1, 9, 8, 7]),
        ("aabb", [2, 2, 1, 1]),
        ("a" * 21, [*range(10, 0, -1), 1, *range(20, 10, -1)]),
    ],
)
def test_ties_in_a_table_that_runs_backwards_are_warned_of(users, times):
    table = {"user": list(users), "at": times, "page": range(len(times))}
    options = {"sequence": "user", "order": "at", "item": "page"}
    with pytest.warns(desq.DesqWarning, match="runs backwards.*newest_first=True") as caught:
        kept = desq.read(table, **options)
    assert len(caught) == 1
    assert list(desq.read(table, **options, newest_first=False, baskets=False)) == list(kept)
    assert list(desq.read(table, **options, newest_first=True)) != list(kept)
    assert len(desq.read(table, **options, baskets=True)) == len(kept)


def test_a_table_without_ties_may_run_backwards():
    assert read([1, 2])[0] == ("a", "b")


def test_rows_that_are_sequences_have_no_newest():
    with pytest.raises(desq.ArgumentError, match="each row is a whole sequence"):
        desq.read({"path": [["a"]]}, item="path", newest_first=True)


def test_a_spreadsheets_day_numbers_are_warned_of(recwarn):
    def read(name, *values):
        text = f"u,i,{name}\n" + "".join(f"1,a,{value}\n" for value in values)
        return desq.read(io.StringIO(text), sequence="u", item="i", order=name)

    read("t", 45304, 45305), read("time", 34200.017459, 34201.5), read("day", 1, 45304)
    assert not recwarn
    for name, first in [("order date", 45304), ("t", 45304.4152777778)]:
        with pytest.warns(desq.DesqWarning, match=f"{first}, which .* would show as 2024-01-13"):
            assert read(name, first, 45305).times == [(first, 45305)]
