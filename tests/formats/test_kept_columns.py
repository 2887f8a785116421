"""`columns=`: each event gets its own row's values, from every kind of table."""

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
@pytest.mark.parametrize("seed", seeds(4))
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
