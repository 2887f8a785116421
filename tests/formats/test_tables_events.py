"""Event tables: written in many ways, they read back as the plain definition says."""

import csv
import datetime as dt
import gzip
import io
import random
import unicodedata
import warnings

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import seeds

import desq
from desq._corpus import view_of
from desq._input import source

pytestmark = pytest.mark.filterwarnings("ignore:.* rows have the same", "ignore:.* but waits ")

COLUMNS = {"sequence": "user_id", "order": "when", "item": "page"}
HEADER = list(COLUMNS.values())
ITEMS = ["007", "7", "NA", "café", "a,b", "a;b", 'say "hi"', "two\nlines", "#x", "=1", 'a, "b']
START = dt.datetime(2024, 1, 11, 22, 0)


def contents(corpus):
    return [(view_of(corpus).sequence_id(index), items) for index, items in enumerate(corpus)]


def read_events(source, **options):
    return desq.read(source, format="table", **options)


def read_text(text, **options):
    return contents(read_events(io.StringIO(text), **(COLUMNS | options)))


def in_order(*values, **options):
    """The values as the reader sorts them, in one tuple for each visit."""
    rows = "".join(f"u;{value};{value}\n" for value in values)
    return [items for _, items in read_text("user_id;when;page\n" + rows, **options)]


def random_events(rng):
    events = [
        (rng.choice(["1", "01", "zoë"]), START + dt.timedelta(minutes=15 * n), rng.choice(ITEMS))
        for n in rng.choices(range(12), k=rng.randint(1, 25))
    ]
    return [*events, ("1", START + dt.timedelta(days=9), "last")]  # settles day-first


def by_definition(events, gap=None):
    sequences = []
    for user in dict.fromkeys(user for user, _, _ in events):
        previous = None
        for _, time, item in sorted((e for e in events if e[0] == user), key=lambda e: e[1]):
            if previous is None or (gap is not None and time - previous > gap):
                sequences.append((user, []))
            sequences[-1][1].append(item)
            previous = time
    return [(user, tuple(items)) for user, items in sequences]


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


def as_arrow(events):
    return pa.table(dict(zip(HEADER, map(list, zip(*events, strict=True)), strict=True)))


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
            for cell in sheet[sheet.max_row]:
                if cell.data_type == "f":
                    cell.data_type = "s"
    saved = io.BytesIO()
    book.save(saved)
    return io.BytesIO(saved.getvalue())


def parquet(table):
    saved = io.BytesIO()
    pq.write_table(table, saved, row_group_size=7, write_page_checksum=True)
    return io.BytesIO(saved.getvalue())


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("seed", seeds(50))
def test_text_as_people_save_it(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(source, "CHUNK_BYTES", rng.choice([64, 1 << 20]))
    events = random_events(rng) * rng.choice([1, 1, 6])
    gap = rng.choice([None, dt.timedelta(minutes=30), dt.timedelta(0)])
    corpus = read_events(io.BytesIO(saved_somehow(rng, events)), **COLUMNS, session_gap=gap)
    assert contents(corpus) == by_definition(events, gap)


HOLDERS = {
    "arrow": as_arrow,
    "batches": lambda events: as_arrow(events).to_reader(3),
    "parquet": lambda events: parquet(as_arrow(events)),
    "xlsx": lambda events: workbook(notes=[["Read me"]], data=[["Title"], [], HEADER, *events]),
    "pandas": lambda events: pytest.importorskip("pandas").DataFrame(events, columns=HEADER),
    "categories": lambda events: HOLDERS["pandas"](events).astype("category"),
    "index": lambda events: HOLDERS["pandas"](events).set_index(["user_id", "when"]),
    "polars": lambda events: pytest.importorskip("polars").from_arrow(as_arrow(events)),
    "lazy": lambda events: HOLDERS["polars"](events).lazy(),
}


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


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        ("5", {"session_gap": "30min"}, "1800 if they are seconds"),
        ("2024-01-01", {"session_gap": 30}, "needs a unit"),
        ("5", {"session_gap": "1M"}, "must be a duration"),
        ("5", {"session_gap": -1}, "must be a duration"),
        ("5", {"session_gap": 1, "order": None}, "give order="),
        ("5", {"sequence": None}, "sequence="),
        ("5", {"label": ["a", "b"]}, "one column"),
        ("5", {"day_first": "yes"}, "day_first"),
        ("5", {"decimal": ";"}, "decimal"),
    ],
)
def test_bad_arguments(value, options, message):
    with pytest.raises(desq.ArgumentError, match=message):
        in_order(value, **options)


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("u,2", "the header has 3 columns"),
        ("u,2,b,c", "the header has 3 columns"),
        ("u,2,", "column 'page' has no value"),
        (" ,2,b", "column 'user_id' has no value"),
        ("u,,b", "column 'when' has no value"),
    ],
)
@pytest.mark.parametrize("filler", [0, 300])
def test_a_bad_row_is_an_error_with_its_line_or_is_counted(row, fault, filler, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 50 + filler)
    good = 'u,1,"a\na"\n' * (filler + 1)
    text = f"Title\n\nuser_id,when,page\n{good}\n{row}\nu,3,c\n{row}\n"
    with pytest.raises(desq.DataError, match=f"line {7 + 2 * filler}: {fault}.*skip_bad_rows"):
        read_text(text)
    with pytest.warns(desq.DesqWarning, match="left out 2 bad rows"):
        assert read_text(text, skip_bad_rows=True) == [("u", ("a\na",) * (filler + 1) + ("c",))]


@pytest.mark.parametrize("rest", ["", "u,3,c\n", 'u,3,"c\nu,4,d\n'])
def test_a_stray_quote_swallows_no_rows(rest):
    with pytest.raises(desq.DataError, match="line 3: a value opens with a quote"):
        read_text('user_id,when,page\nu,1,a\nu,2,"b\n' + rest)


def test_a_stray_quote_in_the_header_swallows_no_rows():
    assert read_text('user_id,when,page,"x\nu,1,a,\n') == [("u", ("a",))]
    assert read_text('user_id,when,page,"two\nlines"\nu,1,a,\n') == [("u", ("a",))]


def test_quotes_that_quote_nothing_are_text():
    assert read_text('user_id,when,page\nu,1,12" pie\n') == [("u", ('12" pie',))]
    assert read_text('user_id\twhen\tpage\nu\t1\t"\nu\t2\ta\n') == [("u", ('"', "a"))]
    words = 'user_id\twhen\tpage\nu\t1\t"\nu\t2\ta\nu\t3\t"\n'
    assert read_text(words) == [("u", ('"', "a", '"'))]


@pytest.mark.parametrize(
    "text",
    [
        'user_id, when, page\nu, 1, "a, ""b"""\n',
        'user_id,when,page,\nu,1,"a, ""b"""\n',
        'user_id,when,page\nu,1,"a, ""b""",\n',
    ],
)
def test_spaces_and_separators_to_spare(text):
    assert read_text(text) == [("u", ('a, "b"',))]


def test_a_missing_column_lists_those_that_exist():
    with pytest.raises(desq.DataError, match=r"no column 'when'.*'user_id', 'time', 'page'"):
        read_text("Title\nuser_id;time;page\nu;1;a\n")
    with pytest.raises(desq.DataError, match=r"item=.*'a', 'b'"):
        read_events(io.StringIO("a,b\n1,2\n"))
    with pytest.raises(desq.DataError, match=r"no column 'page'.*'a', 'b'"):
        read_events(workbook(data=[["Title"], ["a", "b"]]), **COLUMNS)
    with pytest.raises(desq.DataError, match=r"fits columns 3 .* and 4"):
        read_text("user_id,when,page,page\nu,1,a,b\n")


def test_a_table_without_rows_is_an_empty_corpus():
    for text in ("", "\ufeff\n", "user_id,when,page\n"):
        with pytest.warns(desq.DesqWarning, match="is empty"):
            assert read_text(text, session_gap="1h") == []
    empty = as_arrow(random_events(random.Random(0))).slice(0, 0)
    assert len(read_events(empty, **COLUMNS)) == 0
    with pytest.warns(desq.DesqWarning, match="is empty"):
        assert len(read_events(parquet(empty), **COLUMNS)) == 0


def test_sheets_with_the_columns_are_one_table():
    book = workbook(jan=[HEADER, [7, 2, "007"]], feb=[[], HEADER, [7, 1, 12], [7, 3]])
    with pytest.warns(desq.DesqWarning) as caught:
        corpus = read_events(book, **COLUMNS, skip_bad_rows=True)
    assert contents(corpus) == [("7", ("12", "007"))]
    assert "'jan', 'feb'" in str(caught[0].message)
    assert "sheet 'feb', row 4" in str(caught[1].message)


def test_accents_in_binary_files_are_composed_like_those_in_text():
    table = pa.table({"user_id": ["u", "u"], "when": [1, 2], "page": ["e\u0301", "é"]})
    assert list(read_events(parquet(table), **COLUMNS)) == [("é", "é")]


def test_integers_come_back_as_integers():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"user_id": [5, 5, 5], "when": [2, 1, 3], "page": [10, -1, None]})
    with pytest.warns(desq.DesqWarning, match="position 2"):
        assert contents(read_events(frame, **COLUMNS, skip_bad_rows=True)) == [("5", (-1, 10))]
    frame["page"] = [7, "007", 2**70]
    assert list(read_events(frame, **COLUMNS)) == [("007", "7", str(2**70))]


def test_python_objects_in_pandas_lose_nothing():
    pd = pytest.importorskip("pandas")
    times = pd.Series([dt.date(2024, 1, 2), dt.datetime(2024, 1, 1, 5)], dtype=object)
    frame = pd.DataFrame({"user_id": 1, "when": times, "page": pd.cut([1, 5], [0, 3, 9])})
    assert list(read_events(frame, **COLUMNS, session_gap="20h")) == [("(3, 9]", "(0, 3]")]
    with pytest.raises(desq.DataError, match="no order"):
        read_events(pd.DataFrame({"page": [{"a", "b"}]}), item="page")


@pytest.mark.parametrize("holder", ["arrow", "parquet", "pandas", "polars"])
def test_a_column_of_lists_is_a_sequence_a_row(holder):
    table = pa.table({"id": list("abcde"), "words": [["x", "y"], [], None, ["z", None], ["x"]]})

    def held():
        if holder == "polars":
            return pytest.importorskip("polars").from_arrow(table)
        if holder == "pandas":
            return pytest.importorskip("pandas").DataFrame(table.to_pydict())
        return parquet(table) if holder == "parquet" else table

    with pytest.raises(desq.DataError, match="has no list"):
        read_events(held(), item="words")
    with pytest.warns(desq.DesqWarning, match="2 bad rows"):
        corpus = read_events(held(), sequence="id", item="words", skip_bad_rows=True)
    assert contents(corpus) == [("a", ("x", "y")), ("b", ()), ("e", ("x",))]


def test_what_is_no_table_of_items():
    with pytest.raises(desq.DataError, match="must hold text or numbers"):
        read_events(pa.table({"records": [[{"a": 1}]]}), item="records")
    with pytest.raises(desq.ArgumentError, match="leave out order"):
        read_events(pa.table({"words": [["a"]], "n": [1]}), item="words", order="n")
    with pytest.raises(desq.ArgumentError, match="expected a path"):
        read_events(5, item="a")


def test_a_header_that_comes_again_is_no_event():
    text = "user_id,page,x\na,1,\n\ufeffuser_id,page,x\na,2,\nuser_id,page,y\n"
    assert read_text(text, order=None) == [("a", ("1", "2")), ("user_id", ("page",))]
    book = workbook(all=[HEADER, ["a", 2, "y"], HEADER, ["a", 1, "x"]])
    assert list(read_events(book, **COLUMNS)) == [("x", "y")]


def test_a_point_that_may_mark_thousands_is_warned_of(recwarn):
    assert in_order("1.234", "999", decimal=",") == [("999", "1.234")]
    assert in_order("1.234", "999", "0.5") == [("0.5", "1.234", "999")]
    assert in_order("2.500", "1.234") == [("1.234", "2.500")]
    assert not recwarn
    with pytest.warns(desq.DesqWarning, match=r"line 2.*decimals or thousands.*decimal="):
        assert in_order("1.234", "999") == [("1.234", "999")]


@pytest.mark.filterwarnings("error")
def test_typed_order_keeps_its_meaning_across_tables():
    def event(page, when, kind):
        return pa.table({"user_id": ["u"], "when": pa.array([when], kind), "page": [page]})

    late, early = event("b", 2, pa.duration("s")), event("a", 900, pa.duration("ms"))
    assert list(read_events([late, early], **COLUMNS, session_gap="2s")) == [("a", "b")]
    with pytest.raises(desq.DataError, match="durations"):
        read_events([late, event("a", 1, pa.int64())], **COLUMNS)
    numbers = [event("b", 2, pa.int64()), event("a", 1.125, pa.float64())]
    assert list(read_events(numbers, **COLUMNS, decimal=",")) == [("a", "b")]
    singles = [event("a", 0.1, pa.float32()), event("b", 0.4, pa.float32())]
    assert list(read_events(singles, **COLUMNS, session_gap=0.3)) == [("a", "b")]


def test_a_dict_of_columns_loses_nothing():
    when = [dt.date(2024, 1, 2), dt.datetime(2024, 1, 2, 9), dt.datetime(2024, 1, 2, 8)]
    table = {"user_id": [2**70] * 3, "when": when, "page": ["a", 3, "b"]}
    assert contents(desq.read(table, **COLUMNS)) == [(str(2**70), ("a", "b", "3"))]
    with pytest.raises(desq.DataError, match="differ in length"):
        desq.read(table | {"page": ["a"]}, **COLUMNS)
    with pytest.raises(desq.DataError, match="sets"):
        desq.read({"page": [{"a", "b"}]}, item="page")
    with pytest.raises(desq.ArgumentError, match="list of rows"):
        desq.read([{"user": "ab", "page": "xy"}], sequence="user", item="page")


def test_arrows_files_and_datasets():
    table = pa.table({"user_id": ["u", "u"], "when": [2, 1], "page": ["b", "a"]})
    dataset = pytest.importorskip("pyarrow.dataset").dataset(table)
    for holder in (dataset, pq.ParquetFile(parquet(table))):
        assert list(desq.read(holder, **COLUMNS)) == [("a", "b")]


def test_lists_that_were_saved_as_text_are_warned_of(recwarn):
    read_text("user_id,page\nu,[CLS]\n", order=None)
    assert not recwarn
    with pytest.warns(desq.DesqWarning, match="each is read as one item"):
        read_text("user_id;page\nu;['a', 'b']\nv;[]\n", order=None)
