"""`columns=`: each event gets its own row's values, which are read rightly or refused."""

import csv
import datetime as dt
import io
import itertools
import json
import pickle
import random
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import seeds

import desq
from desq._corpus import view_of
from desq._input import source

pytestmark = pytest.mark.filterwarnings("ignore:.* have the same", "ignore:the table runs back")

KEPT = ["who", "amount", "paid"]


def as_csv(rows, mark="."):
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if mark == "." else ";")
    writer.writerows(
        [
            rows[0],
            *(
                [str(v).replace(".", mark) if v is not None else "" for v in row.values()]
                for row in rows
            ),
        ]
    )
    return io.StringIO(text.getvalue())


def as_parquet(rows):
    pq.write_table(pa.Table.from_pylist(rows), file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def as_workbook(rows):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [list(rows[0]), *(list(row.values()) for row in rows)]:
        book.active.append(row)
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


HOLDERS = {
    "csv": as_csv,
    "csv with commas": lambda rows: as_csv(rows, ","),
    "json": lambda rows: io.StringIO("\n".join(map(json.dumps, rows))),
    "parquet": as_parquet,
    "xlsx": as_workbook,
    "dict": lambda rows: {name: [row[name] for row in rows] for name in rows[0]},
    "pandas": lambda rows: pytest.importorskip("pandas").DataFrame(rows),
    "categories": lambda rows: HOLDERS["pandas"](rows).astype(dict.fromkeys(KEPT, "category")),
    "polars": lambda rows: pytest.importorskip("polars").DataFrame(rows),
    "duckdb": lambda rows: pytest.importorskip("duckdb").from_arrow(pa.Table.from_pylist(rows)),
}


def random_rows(rng, has_baskets):
    rows, values_at = [], {}
    for _ in range(rng.randint(2, 30)):
        user, when = rng.choice("uvw"), rng.randrange(12)
        values = {
            "who": rng.choice(["ann", "zoë", "007", None]),
            "amount": rng.choice([0.1, 19.99, -3.0, 1200.5, None]),
            "paid": rng.choice([True, False, None]),
        }
        values = values_at.setdefault((user, when), values) if has_baskets else values
        rows.append({"user": user, "when": when, "step": rng.choice("abc"), **values})
    return rows


def by_definition(rows, options):
    """The row of each event, for each sequence."""
    sequences = []
    for user in dict.fromkeys(row["user"] for row in rows):
        own = [row for row in rows if row["user"] == user]
        own = sorted(own[::-1] if options["newest_first"] else own, key=lambda row: row["when"])
        sequences.append(own[:1])
        for before, row in itertools.pairwise(own):
            if row["when"] - before["when"] > (options["session_gap"] or 99):
                sequences.append([])
            if not (options["baskets"] and row["when"] == before["when"]):
                sequences[-1].append(row)
    return sequences


@pytest.mark.parametrize("holder", HOLDERS)
@pytest.mark.parametrize("seed", seeds(5))
def test_each_event_has_the_values_of_its_row(holder, seed, monkeypatch):
    rng = random.Random(f"{holder} {seed}")
    options = {
        "baskets": rng.choice([False, True, "when"]),
        "session_gap": rng.choice([None, 2]),
        "newest_first": rng.random() < 0.3,
    }
    rows = random_rows(rng, options["baskets"])
    cut, other = rng.randrange(len(rows)), rng.choice([holder, "parquet", "dict"])
    tables = [HOLDERS[holder](rows[cut:])]
    tables[:0] = [HOLDERS[other](rows[:cut])] if cut else []
    monkeypatch.setattr(source, "CHUNK_BYTES", rng.choice([64, 1 << 20]))
    corpus = desq.read(tables, sequence="user", order="when", item="step", columns=KEPT, **options)
    expected = by_definition(rows, options)
    for copy in (corpus, pickle.loads(pickle.dumps(corpus))):
        for name in KEPT:
            assert list(copy.columns[name]) == [tuple(row[name] for row in s) for s in expected]
        late = [sum(row["when"] > 5 for row in sequence) for sequence in expected]
        assert list(map(len, copy.where(".{when > 5}"))) == late


def read_cells(*cells, **options):
    """Each item is the number of its row."""
    lines = [f"u\t{row}\t{cell}\n" for row, cell in enumerate(cells)]
    text = io.StringIO("user\tstep\tc\n" + "".join(lines))
    return desq.read(text, sequence="user", item="step", columns="c", **options)


def passing(cells, condition, **options):
    corpus = pickle.loads(pickle.dumps(read_cells(*cells, **options)))
    return [cells[int(row)] for row in corpus.where(f".{{c {condition}}}")[0]]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["12.50", "7.00", "NA"], [12.5, 7, None]),
        (["12,5", "-7", "#N/A"], [12.5, -7, None]),
        (["1.234,50", "0,10", "-"], [1234.5, 0.1, None]),
        (["1,234,567", "12", "nan"], [1234567, 12, None]),
        (["1 234,5", "12", "NULL"], [1234.5, 12, None]),
        (["1'234.5", "0.125", "\\N"], [1234.5, 0.125, None]),
        (["9007199254740993", "9007199254740992"], [2**53 + 1, 2**53]),
        (["0.30000000000000004", "1e-07", "1234.5678"], [0.1 + 0.2, 1e-7, 1234.5678]),
        (["007", "7", "N/A"], ["007", "7", None]),
        (["1.1", "1.10", "1.9"], ["1.1", "1.10", "1.9"]),
        (["12e3", "12000"], ["12e3", "12000"]),
        (["192.168.100.200", "10.100.100.100"], ["192.168.100.200", "10.100.100.100"]),
        (["-0", "0"], ["-0", "0"]),
        (["1" * 30, "1" * 29 + "2"], ["1" * 30, "1" * 29 + "2"]),
        (["TRUE", "false", "True", "NA"], [True, False, True, None]),
        (["ann", "NULL", "None", "-"], ["ann", None, "None", "-"]),
        (["2024-01-13", "NA", "NaT"], ["2024-01-13", None, None]),
    ],
)
def test_cells_become_numbers_only_if_nothing_is_lost(cells, values):
    corpus = read_cells(*cells)
    assert list(corpus.columns["c"][0]) == values
    if values[0] is not True:
        assert view_of(corpus).column("c").text_at(0) == cells[0]
        assert passing(cells, f'= "{cells[0]}"') == cells[:1]


def test_numbers_in_any_spelling_compare_as_numbers():
    assert passing(["7,0", "09", "1.200,5", "+8", "−1", ""], "> 7") == ["09", "1.200,5", "+8"]
    assert passing(["1.200", "35"], "> 100", decimal=",") == ["1.200"]
    assert passing(["1.200", "35"], "> 100", decimal=".") == []
    assert passing(["1,200", "035"], "> 100", decimal=".") == ["1,200"]


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["1.200", "35"], {}, "point in '1.200' may mark decimals or thousands"),
        (["1,200", "35"], {}, "comma in '1,200' may mark decimals or thousands"),
        (["1,5", "2.5"], {}, "decimal points and commas are mixed"),
        (["1,5"], {"decimal": "."}, "'1,5', which is no number with the decimal mark '.'"),
        (["$5", "6"], {}, r"'\$5', which is no number"),
        (["5%", "(6)"], {}, "'5%', which is no number"),
    ],
)
def test_doubtful_numbers_are_refused_when_they_are_compared(cells, options, message):
    assert list(read_cells(*cells, **options).columns["c"][0]) == cells
    with pytest.raises(desq.DesqError, match=message):
        passing(cells, "> 1", **options)


def test_dates_follow_day_first():
    cells = ["01/02/2024", "02/01/2024"]
    assert passing(cells, ">= 2024-02-01", day_first=True) == cells[:1]
    assert passing(cells, ">= 2024-02-01", day_first=False) == cells[1:]
    assert passing([*cells, "13/01/2024"], ">= 2024-02-01") == cells[:1]


def test_na_among_words_is_a_word_with_a_warning():
    with pytest.warns(desq.DesqWarning, match="'NA' is read as a value like any other"):
        assert read_cells("DE", "NA").columns["c"] == [("DE", "NA")]
    with pytest.warns(desq.DesqWarning, match="'NA' is read as a value like any other"):
        assert read_cells("NA").columns["c"] == [("NA",)]


def test_a_part_of_a_corpus_is_read_as_the_whole_was():
    assert read_cells("1.200", "03,5").where("0").where(".{c = 1200}")[0] == ("0",)
    assert read_cells("01/02/2024", "13/02/2024").where("0").where(".{c = 2024-02-01}")[0] == ("0",)
    assert read_cells("01/02/2024", "02/13/2024").where("0").where(".{c = 2024-01-02}")[0] == ("0",)


def test_one_input_does_not_settle_the_decimal_mark_of_another():
    joined = desq.read([read_cells("0.5"), read_cells("1.200", "03,5")])
    assert list(joined.where(".{c = 0.5|1200}")) == [("0",), ("0",)]
    with pytest.raises(desq.DataError, match="may mark decimals or thousands"):
        desq.read([read_cells("0.5"), read_cells("1.200")])
    with pytest.raises(desq.DataError, match="differ in the decimal mark of column 'c'"):
        desq.read([read_cells("00.5"), read_cells("00,5")])


def kept(values, **options):
    table = {"user": ["u"] * len(values), "step": ["a"] * len(values), "c": values}
    return desq.read(table, sequence="user", item="step", columns=["c"], **options).columns["c"][0]


def test_typed_columns_keep_their_values():
    noon = dt.datetime(2024, 1, 13, 12, tzinfo=dt.timezone(dt.timedelta(hours=2)))
    assert kept(np.array([0.1, np.nan, 16.7], np.float32)) == (0.1, None, 16.7)
    assert kept(np.array([2**64 - 1, 1], np.uint64)) == (2**64 - 1, 1)
    assert kept(pa.array([Decimal("1.10"), None, Decimal("1e-8")])) == (1.1, None, 1e-8)
    assert kept(pa.array([noon, None])) == (noon, None)
    assert kept(pa.array([noon.date(), None])) == (dt.datetime(2024, 1, 13), None)
    assert kept(pa.array([dt.time(9), None], pa.time32("s"))) == (dt.timedelta(hours=9), None)
    assert kept(pa.nulls(2)) == (None, None)
    assert kept(["7", "NA"]) == ("7", None)
    with pytest.warns(desq.DesqWarning, match="in floats, which may have rounded them"):
        kept(np.array([2**53 + 1, np.nan]))
    with pytest.raises(desq.DataError, match="column 'c' must hold text or numbers"):
        kept([{"a": 1}])


def test_numbers_of_json_have_no_doubtful_mark():
    text = '{"u": 1, "i": "a", "c": 1.234}\n{"u": 1, "i": "b", "c": 7.000}\n{"u": 1, "i": "c"}\n'
    corpus = desq.read(io.StringIO(text), sequence="u", item="i", columns="c", decimal=",")
    assert corpus.columns["c"] == [(1.234, 7, None)]
    text = '{"u": 1, "i": "a", "c": Infinity}\n{"u": 1, "i": "b", "c": NaN}\n'
    corpus = desq.read(io.StringIO(text), sequence="u", item="i", columns="c")
    assert list(corpus.where(".{c > 5}")) == [("a",)]


def test_the_order_column_can_be_named_and_kept():
    text = "u,when,i\n1,1705140000,b\n1,1705053600,a\n"
    options = {"sequence": "u", "order": "when", "item": "i", "time_unit": "s"}
    for columns in ([], ["when"]):
        corpus = desq.read(io.StringIO(text), columns=columns, **options)
        assert list(corpus.columns) == columns
        assert list(corpus[:].where(".{when >= 2024-01-13T00:00Z}")) == [("b",)]
    assert corpus.columns["when"] == corpus.times


def test_times_that_are_not_a_columns_values_do_not_go_by_its_name():
    table = {"u": [1], "day": ["2024-01-13"], "hour": ["09:30"], "i": ["a"]}
    corpus = desq.read(table, sequence="u", order=["day", "hour"], item="i", columns="day")
    assert list(corpus.where(".{day = 2024-01-13, time = 2024-01-13T09:30}")) == [("a",)]
    table["day"] = pa.DictionaryArray.from_arrays([1], ["10", "5"], ordered=True)
    assert view_of(desq.read(table, sequence="u", order="day", item="i")).column_names == ["time"]


def test_a_basket_whose_rows_differ_is_refused():
    text = "u,t,i,c\n1,2,a,x\n1,1,b,\n1,2,b,\n"
    with pytest.raises(desq.DataError, match=r"'c': 'x' \(.*line 2\) and none \(.*line 4\)"):
        desq.read(io.StringIO(text), sequence="u", order="t", item="i", baskets=True, columns="c")


def test_rows_that_are_left_out_take_their_values_along():
    text = io.StringIO("u,i,c\n1,a,5\n,b,oops\n1,c\n1,d,7\n")
    with pytest.warns(desq.DesqWarning, match="left out 2 bad rows"):
        corpus = desq.read(text, sequence="u", item="i", columns="c", skip_bad_rows=True)
    assert list(corpus.where(".{c > 5}")) == [("d",)]


@pytest.mark.parametrize("holder", ["json", "parquet", "pandas", "polars"])
def test_a_row_that_is_a_sequence_has_one_value_or_a_list(holder):
    rows = [
        {"path": ["a", "b"], "device": "phone", "price": [1.5, None]},
        {"path": [], "device": "desk", "price": []},
        {"path": ["c"], "device": None, "price": [2.0]},
    ]
    corpus = desq.read(HOLDERS[holder](rows), item="path", columns=["device", "price"])
    assert corpus.columns["device"] == [("phone", "phone"), (), (None,)]
    assert corpus.columns["price"] == [(1.5, None), (), (2,)]
    rows[2]["price"] = None
    with pytest.raises(desq.DataError, match="'price' and 'path' differ in length"):
        desq.read(HOLDERS[holder](rows), item="path", columns="price")


def test_logs_and_folders(tmp_path):
    line = '192.0.2.1 - {} [14/Mar/2025:09:00:0{} +0000] "GET /{} HTTP/1.1" {} 5\n'
    log = io.StringIO(line.format("-", 2, "b", 500) + line.format("ann", 1, "a", 200))
    options = {"sequence": "host", "order": "time", "item": "path", "columns": "status,user"}
    corpus = desq.read(log, format="log", **options)
    assert corpus.columns == {"status": [(200, 500)], "user": [("ann", None)]}
    for shop in ("1", "2"):
        (tmp_path / f"shop={shop}").mkdir()
        (tmp_path / f"shop={shop}" / "part.csv").write_text("u,i\n1,a\n")
    assert desq.read(tmp_path, sequence="u", item="i", columns="shop").columns["shop"] == [(1, 2)]


def test_columns_that_cannot_be_kept():
    with pytest.raises(desq.DataError, match=r"no column 'x' \(columns\). Its columns are 'u'"):
        desq.read(io.StringIO("u,i\n1,a\n"), sequence="u", item="i", columns=["x"])
    with pytest.raises(desq.ArgumentError, match="an event has one value"):
        kept([[1], [2]])
    with pytest.raises(desq.ArgumentError, match="for tables, XES and CoNLL-U, not for format"):
        desq.read(io.StringIO("a b\n"), columns=["x"])
    with pytest.raises(desq.ArgumentError, match="the columns that it was first read with"):
        desq.read(desq.Corpus([["a"]]), columns=["x"])
    with pytest.raises(desq.ArgumentError, match="columns must be the name or number"):
        desq.read({"i": [["a"]]}, item="i", columns={"c": [[1]]})


def xes_event(name, hour, more=""):
    return (
        f'<event><string key="concept:name" value="{name}"/>{more}'
        f'<date key="time:timestamp" value="2024-01-13T{hour}:00:00+01:00"/></event>\n'
    )


XES = "".join(
    [
        "<log xes.version='1.0'><trace>",
        xes_event("b", 12, '<string key="who" value="007"/><float key="cost" value="1.250"/>'),
        xes_event("a", 10, '<float key="cost" value="1.0E3"/>'),
        '<string key="amount" value="500"/><string key="who" value="owner"/>',
        "</trace><trace/><trace>",
        xes_event("c", 10, '<float key="cost" value="NaN"/><string key="who" value="7"/>'),
        xes_event("d", 10),
        "</trace></log>",
    ]
)


def test_attributes_of_xes_events_and_traces():
    names = ["who", "cost", "amount", "case:who"]
    corpus = desq.read(io.StringIO(XES), columns=names, order="time:timestamp", session_gap="1h")
    assert list(corpus) == [("a",), ("b",), (), ("c", "d")]
    assert corpus.columns == {
        "who": [(None,), ("007",), (), ("7", None)],
        "cost": [(1000,), (1.25,), (), (None, None)],
        "amount": [(500,), (500,), (), (None, None)],
        "case:who": [("owner",), ("owner",), (), (None, None)],
    }
    assert corpus.where(".{time:timestamp > 2024-01-13T09:00Z}")[1] == ("b",)
    with pytest.raises(desq.DataError, match=r"no attribute 'x'.*'cost'.*traces have 'amount'"):
        desq.read(io.StringIO(XES), columns="x")
    with pytest.raises(desq.DataError, match=r"'who': '7' \(.*line 3\) and none \(.*line 4\)"):
        desq.read(io.StringIO(XES), columns="who", order="time:timestamp", baskets=True)


def test_the_warning_of_start_and_complete_names_the_where_that_mends_it():
    stage = '<string key="lifecycle:transition" value="{}"/>'.format
    events = xes_event("a", 10, stage("START")) + xes_event("a", 11, stage("COMPLETE"))
    log = f"<log><trace>{events}</trace></log>"
    with pytest.warns(desq.DesqWarning, match="read twice") as caught:
        desq.read(io.StringIO(log))
    form = str(caught[0].message).partition("where('")[2].partition("')")[0]
    corpus = desq.read(io.StringIO(log), columns=["lifecycle:transition"]).where(form)
    assert corpus.columns["lifecycle:transition"] == [("COMPLETE",)]


CONLLU = """\
# sent_id = 1
1-2\tOwls'\t_\t_\t_\t_\t_\t_\t_\t_
1\tOwls\towl\tNOUN\tNNS\tNumber=Plur\t2\tnsubj\t_\t_
2\tNULL\tnull\tVERB\t_\t_\t0\troot\t_\t_
2.1\tfly\tfly\tVERB\tVB\t_\t_\t_\t_\t_

1\t_\t_\tSYM\tNFP\t_\t0\troot\t_\t_
"""


@pytest.mark.parametrize("block_bytes", [16, 1 << 20])
def test_fields_of_conllu(block_bytes, monkeypatch):
    with pytest.raises(desq.DataError, match=r"no field 'pos' \(columns\). Its fields are 'id'"):
        desq.read(io.StringIO(CONLLU), columns="pos")
    monkeypatch.setattr(source, "CHUNK_BYTES", block_bytes)
    plus = "\n# global.columns = FORM HEAD XPOS\nGo\t0\tVB\n"
    corpus = desq.read(
        io.StringIO(CONLLU + plus), format="conllu", columns=["xpos", "HEAD", "form"]
    )
    assert corpus.columns == {
        "xpos": [("NNS", None), ("NFP",), ("VB",)],
        "HEAD": [(2, 0), (0,), (0,)],
        "form": [("Owls", "NULL"), ("_",), ("Go",)],
    }
