"""One cell of a kept column never changes the meaning of a cell that was written another way."""

import datetime
import io
import json
from decimal import Decimal

import pytest

import desq


def as_workbook(values):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["A title"])
    book.active.append(["user", "step", "c"])
    for step, value in enumerate(values):
        book.active.append(["u", step, value])
        book.active.append([])
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def as_columns(values):
    return {"user": ["u"] * len(values), "step": list(range(len(values))), "c": values}


def as_json(values):
    rows = ({"user": "u", "step": step, "c": value} for step, value in enumerate(values))
    return io.StringIO("\n".join(map(json.dumps, rows)))


def as_frame(values):
    return pytest.importorskip("pandas").DataFrame(as_columns(values))


def read(source, **options):
    return desq.read(source, sequence="user", item="step", columns="c", **options)


def passing(corpus, condition):
    return list(map(int, corpus.where(f".{{c {condition}}}")[0]))


@pytest.mark.parametrize("holder", [as_workbook, as_json, as_columns, as_frame])
@pytest.mark.parametrize(
    ("values", "decimal", "under_two"),
    [
        ([1.125, 2.375, None], None, [0]),
        ([1.125, 2.375, 1], ",", [0, 2]),
        ([1.125, "2,5", 7, "1,5"], None, [0, 3]),
        (["1.125", 1.125], ",", [1]),
        ([2.375, "NA", 1.125], None, [2]),
    ],
)
def test_typed_numbers_keep_their_value_among_texts(holder, values, decimal, under_two):
    assert passing(read(holder(values), decimal=decimal), "< 2") == under_two


def test_a_decimal_object_keeps_its_value_among_texts():
    assert passing(read(as_columns([Decimal("1.125"), "2,5"])), "< 2") == [0]


def test_a_decimal_comma_beside_a_float_in_lists_is_refused():
    corpus = desq.Corpus([[0, 1]], columns={"c": [[1.125, "2,5"]]})
    with pytest.raises(desq.DataError, match="holds '2,5'"):
        passing(corpus, "< 2")


def test_a_workbook_gives_the_digits_that_a_spreadsheet_shows():
    corpus = read(as_workbook([1e-12, 0, 0.1 + 0.2, 1 / 3]))
    assert corpus.columns["c"][0] == (1e-12, 0, 0.3, 0.333333333333333)


def test_times_of_day_in_a_workbook_have_no_date():
    assert passing(read(as_workbook([datetime.time(9, 5), datetime.time(13)])), "> 10:00") == [1]


def test_a_file_with_another_delimiter_does_not_settle_the_decimal_mark():
    def files(amount):
        return [io.StringIO(f"user,step,c\nu,0,{amount}\n"), io.StringIO("user;step;c\nu;1;1,5\n")]

    for doubtful in ("1.250", '"1,250"'):
        with pytest.raises(desq.DataError, match="may mark decimals or thousands"):
            read(files(doubtful))
    assert read(files("1.25")).columns["c"][0] == (1.25, 1.5)


@pytest.mark.parametrize("time", ["", " 09:00"])
def test_time_format_applies_to_kept_dates(time):
    rows = f"u,0,24/01/13 08:00,24/03/05{time}\nu,1,24/01/14 08:00,23/03/06{time}\n"
    table = io.StringIO(f"user,step,when,c\n{rows}u,2,24/01/15 08:00,NA\n")
    assert passing(read(table, order="when", time_format="%y/%m/%d %H:%M"), "> 2024-01-01") == [0]


def test_time_format_leaves_numbers_alone():
    table = io.StringIO("user,step,year,c\nu,0,2020,0700\nu,1,2021,1500\n")
    assert passing(read(table, order="year", time_format="%Y"), "> 1000") == [1]


@pytest.mark.parametrize("word", ["inf", "-Infinity"])
def test_no_exact_number_is_infinite(word):
    with pytest.warns(desq.DesqWarning, match="no event has the text"):
        assert passing(read(as_columns([1, 2])), f"= {word}") == []


def test_a_decimal_comma_beside_a_typed_number_is_refused_in_the_other_holders():
    arrays = json.dumps([["user", "step", "c"], ["u", 0, 1.125], ["u", 1, "1,5"]])
    with pytest.raises(desq.DataError, match=r"the number 1\.125 and the text '1,5'"):
        read(io.StringIO(arrays))
    assert list(desq.read(io.StringIO(arrays), sequence="user", item="step")) == [("0", "1")]
    with pytest.raises(desq.DataError, match="decimal points and commas are mixed"):
        desq.read(as_workbook([1.125, "1,5"]), sequence="user", order="c", item="step")
    lists = desq.read({"step": [[0, 1]], "c": [[1.125, "1,5"]]}, item="step", columns="c")
    with pytest.raises(desq.DesqError, match="column 'c'"):
        passing(lists, "< 2")


def test_a_typed_number_in_arrays_is_refused_with_a_decimal_comma():
    arrays = json.dumps([["user", "step", "c"], ["u", 0, 1.125], ["u", 1, 2.375]])
    with pytest.raises(desq.DataError, match=r"the number 1\.125, whose point marks decimals"):
        read(io.StringIO(arrays), decimal=",")
    assert passing(read(io.StringIO(arrays), decimal="."), "< 2") == [0]
