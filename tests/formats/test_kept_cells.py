"""The text in the cells of a kept column is read rightly, or refused with the cause."""

import io
import itertools
import pickle

import numpy as np
import pyarrow as pa
import pytest

import desq
from desq._corpus import view_of
from desq._formats.columns.written import of_cells, placeholder_evidence
from desq._formats.tables.options import TableOptions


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


@pytest.mark.filterwarnings("ignore:.* read as a value like any other")
def test_a_few_texts_show_which_are_placeholders():
    def is_missing(texts):
        return of_cells(np.arange(len(texts)), texts, "c", TableOptions()).value(0) is None

    for others in itertools.permutations(["1", "2", "2024-01-13", "true", "ann", "NULL"], 3):
        texts = pa.array(["NA", *others], pa.large_string())
        assert is_missing(placeholder_evidence(texts)) == is_missing(texts)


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
