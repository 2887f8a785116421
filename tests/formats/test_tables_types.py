"""Event tables whose cells have types: workbooks, Parquet, frames and dicts."""

import datetime as dt

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from saved_tables import (
    COLUMNS,
    HEADER,
    contents,
    in_order,
    parquet,
    read_events,
    read_text,
    workbook,
)

import desq

pytestmark = pytest.mark.filterwarnings("ignore:.* rows have the same", "ignore:.* but waits ")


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
