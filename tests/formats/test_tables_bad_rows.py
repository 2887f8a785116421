"""Event tables with bad arguments, bad rows, stray quotes or no rows."""

import io
import random

import pytest
from saved_tables import (
    COLUMNS,
    as_arrow,
    in_order,
    parquet,
    random_events,
    read_events,
    read_text,
    workbook,
)

import desq
from desq._input import source

pytestmark = pytest.mark.filterwarnings("ignore:.* rows have the same", "ignore:.* but waits ")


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
