"""A funnel as a sequence, at the prompt, in frames and files, as a plot, and from the command."""

import csv
import gzip
import html
import json
import pickle
import re
import shlex
import sys
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet
import pytest

import desq
from desq._cli import main

LOG = """user,time,page,device
u1,2024-01-01 10:00:00,cart,phone
u1,2024-01-01 10:00:30,pay,phone
u2,2024-01-01 11:00:00,cart,phone
u2,2024-01-01 11:01:30,pay,phone
u3,2024-01-01 12:00:00,cart,phone
u3,2024-01-01 12:01:00,error,phone
u3,2024-01-01 12:02:00,pay,phone
u4,2024-01-01 13:00:00,cart,phone
u4,2024-01-03 13:00:00,pay,phone
u5,2024-01-01 14:00:00,cart,
u6,2024-01-01 15:00:00,pay,desk
"""
COMMAND = "funnel log.csv --sequence user --order time --item page --columns device"
OPTIONS = "--steps cart pay --within 1d --without error --group-by device"
ROWS = [
    ("cart", 4, None, None, None, "phone"),
    ("pay", 2, 0.5, timedelta(seconds=60), timedelta(seconds=84), "phone"),
    ("cart", 1, None, None, None, None),
    ("pay", 0, 0.0, None, None, None),
]
TSV = "cart\t4\t\t\t\tphone\npay\t2\t0.5\t60.0\t84.0\tphone\ncart\t1\t\t\t\t\npay\t0\t0.0\t\t\t\n"
TABLE = """\
group      step  support  conversion  median         p90
phone      cart        4
phone      pay         2       50.0%   1 min  1 min 24 s
(missing)  cart        1
(missing)  pay         0        0.0%"""
MARKUP = '=<img src="x">$a$,\t&é'


@pytest.fixture
def found(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text(LOG, encoding="utf-8")
    log = desq.read("log.csv", sequence="user", order="time", item="page", columns=["device"])
    return desq.funnel(log, ["cart", "pay"], within="1d", without="error", by="device")


@pytest.fixture
def marked_up():
    corpus = desq.Corpus([[MARKUP, MARKUP]], columns={MARKUP: [[MARKUP] * 2]})
    return desq.funnel(corpus, [MARKUP] * 2, without=MARKUP, same=MARKUP, by=MARKUP)


@pytest.fixture
def pyplot(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    module = pytest.importorskip("matplotlib.pyplot")
    yield module
    module.close("all")


def grouped_by(values):
    corpus = desq.Corpus([["a"]] * len(values), columns={"v": [[value] for value in values]})
    return desq.funnel(corpus, ["a"], by="v")


def words_of(page):
    body = Path(page).read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())


def test_a_sequence_of_steps(found):
    assert found == ROWS
    assert found != ROWS[:3]
    assert found[-3] == desq.Step(*ROWS[1])
    assert isinstance(found[1:], desq.Funnel)
    assert found[::-1][1:3] == [ROWS[2], ROWS[1]]
    with pytest.raises(IndexError, match="4 rows"):
        found[4]
    with pytest.raises(ValueError, match="read-only"):
        found.reached[0] = 0


def test_pickles_hold_all_but_the_corpus(found):
    data = pickle.dumps(found[1:])
    copy = pickle.loads(data)
    assert (copy, repr(copy)) == (ROWS[1:], repr(found[1:]))
    assert copy.reached.tolist() == [2, 2, 1, 1, 1, 0]
    assert b"desq._" not in data
    assert b"Corpus" not in data


def test_at_the_prompt_and_in_a_notebook(found, marked_up):
    heading, *lines = repr(found).splitlines()
    assert heading == "<desq.Funnel: 2 steps, within 1d, without error, by device>"
    assert [line[2:] for line in lines] == TABLE.splitlines()
    assert "<td>50.0%</td><td>1 min</td><td>1 min 24 s</td>" in found._repr_html_()
    assert "<img" not in marked_up._repr_html_()
    assert repr(grouped_by(range(100))).endswith("... and 40 more rows")
    assert "The first 60 of 100 rows" in grouped_by(range(100))._repr_html_()


def test_a_loss_is_never_rounded_away():
    found = desq.funnel(desq.Corpus([["a", "b"], ["a"]], weights=[99_999, 1]), ["a", "b"])
    assert repr(found).endswith("99.9%")


def test_frames(found):
    table = found.to_arrow()
    assert table.to_pylist() == [row._asdict() for row in found]
    assert table.schema.field("median").type == pa.duration("us")
    assert found[:0].to_arrow().schema == table.schema
    assert found[1:].to_arrow(share=True).to_pydict()["share"] == [0.5, 1, 0]
    pytest.importorskip("pandas")
    assert found.to_pandas()["p90"][1] == timedelta(seconds=84)
    pytest.importorskip("polars")
    assert found.to_polars().rows() == ROWS


@pytest.mark.parametrize(
    ("values", "in_arrow", "in_json"),
    [
        ([7, None], [7, None], [7, None]),
        ([False, True], [False, True], [False, True]),
        ([1.5, float("inf")], [1.5, float("inf")], [1.5, "inf"]),
        ([Decimal(10**90), Decimal(2)], [str(10**90), "2"], [10**90, 2]),
    ],
)
def test_groups_keep_their_type(values, in_arrow, in_json, tmp_path):
    found = grouped_by(values)
    assert found.to_arrow()["group"].to_pylist() == in_arrow
    found.save(tmp_path / "f.jsonl")
    lines = (tmp_path / "f.jsonl").read_text().splitlines()
    assert [json.loads(line)["group"] for line in lines] == in_json


def test_files(found):
    for name in ("f.tsv.gz", "f.csv", "f.jsonl", "f.parquet"):
        found.save(name)
    assert gzip.decompress(Path("f.tsv.gz").read_bytes()).decode() == TSV
    assert Path("f.csv").read_text() == ",".join(desq.Step._fields) + "\n" + TSV.replace("\t", ",")
    second = json.loads(Path("f.jsonl").read_text().splitlines()[1])
    assert second == found[1]._asdict() | {"median": 60, "p90": 84}
    assert pyarrow.parquet.read_table("f.parquet").to_pylist() == found.to_arrow().to_pylist()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("f.spmf", {}, "not for this kind"),
        ("f.csv", {"names": {}}, "names are for the .html report"),
        ("f.csv", {"share": "yes"}, "share must be"),
        ("f.html", {"names": 5}, "names must be"),
    ],
)
def test_a_refused_file_is_not_written(found, name, options, message):
    with pytest.raises(desq.ArgumentError, match=message):
        found.save(name, **options)
    assert [path.name for path in Path().iterdir()] == ["log.csv"]


def test_text_stays_text_in_files(marked_up, tmp_path):
    marked_up.save(tmp_path / "f.csv")
    with (tmp_path / "f.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[1] == [f"'{MARKUP}", "1", "", "", "", f"'{MARKUP}"]
    with pytest.warns(desq.DesqWarning, match="formula"):
        marked_up.save(tmp_path / "f.tsv")
    assert (tmp_path / "f.tsv").read_text(encoding="utf-8").count("\t") == 10
    marked_up.save(tmp_path / "f.html")
    page = (tmp_path / "f.html").read_text(encoding="utf-8")
    assert "<img" not in page
    assert html.escape(MARKUP) in page


def test_the_report(found):
    found.save("f.html", names={"cart": "Basket", "error": "crash"})
    words = words_of("f.html")
    assert "within 1 day of the first, with no crash in between" in words
    assert "Started 5 of 6 in the data Finished 2 40.0% of those who started" in words
    assert "Largest loss 3 Basket → pay Longest median wait 1 min Basket → pay" in words
    assert "1 Basket 5 100.0% 2 pay 2 40.0% 40.0% 3 1 min 1 min 24 s" in words
    assert "phone 50.0% finished 1 Basket 4 2 pay 2 50.0% 1 min / 1 min 24 s (missing)" in words
    assert not re.search(r"<script|src=|href=|url\(", Path("f.html").read_text(encoding="utf-8"))


def test_reports_of_little(found):
    found[:2].save("part.html")
    assert "a part of the funnel" in words_of("part.html")
    assert "(missing)" not in words_of("part.html")
    desq.funnel([["a"]], ["!a", "a"]).save("nobody.html")
    assert "Started 0 of 1" in words_of("nobody.html")
    assert "wait" not in words_of("nobody.html")


@pytest.mark.unsanitized
def test_the_plot(found, marked_up, pyplot):
    ax = found.plot(names={"pay": "Paid"})
    assert [bar.get_width() for bar in ax.patches] == [1, 0.5, 1, 0]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["cart", "Paid"]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["phone", "(missing)"]
    assert {"2 (50.0%)", "1 min", "1 min 24 s"} <= {text.get_text() for text in ax.texts}
    ax = grouped_by(range(12)).plot(10, ax=pyplot.subplots()[1])
    assert "the 10 largest of 12 groups" in ax.get_xlabel()
    assert len({bar.get_facecolor() for bar in ax.patches}) == 10
    assert not found[:0].plot().patches
    marked_up.plot().figure.canvas.draw()
    with pytest.raises(desq.ArgumentError, match="top must be"):
        found.plot(0)


def test_the_command(found, capfd, monkeypatch):
    assert main(shlex.split(f"{COMMAND} {OPTIONS}")) == 0
    assert capfd.readouterr().out == TSV
    assert main(shlex.split(f"{COMMAND} --steps cart pay --same device --share")) == 0
    assert capfd.readouterr().out.startswith("cart\t4\t1.0\t\t\t\t\npay\t4\t1.0\t1.0\t105.0\t")
    Path("names.csv").write_text("cart,Basket\n")
    assert main(shlex.split(f"{COMMAND} {OPTIONS} -o f.html --names names.csv")) == 0
    assert "Basket → pay" in words_of("f.html")
    assert main(shlex.split(f"{COMMAND} --steps cart --by device")) == 2
    assert "write --group-by device" in capfd.readouterr().err
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(shlex.split(f"{COMMAND} {OPTIONS}")) == 0
    assert capfd.readouterr().out == TABLE + "\n"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--within 5m", "write 5min"),
        ("-o f.spmf", "not for this kind"),
        ("--threads 0", "--threads"),
    ],
)
def test_the_command_checks_its_flags_before_it_reads(flags, message, capfd):
    assert main(shlex.split(f"funnel absent.csv --steps a {flags}")) == 2
    assert message in capfd.readouterr().err
