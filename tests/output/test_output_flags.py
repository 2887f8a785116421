"""The commands' `--durations` and `--statistics`, and the files of `desq find`."""

import csv
import datetime
import json

import pyarrow.parquet
import pytest

import desq
from desq._cli import main

LOG = """user,time,page,group
=u1,2024-01-01 10:00:00,7,x
=u1,2024-01-01 10:00:30,8,x
u2,2024-01-01 11:00:00,9,y
u2,2024-01-01 11:00:05,7,y
u2,2024-01-01 11:00:15,8,y
"""


@pytest.fixture
def run(tmp_path, capfd, monkeypatch):
    """Runs a command on the log, and returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text(LOG)

    def run(command, *flags, order=("--order", "time")):
        status = main([command, "log.csv", "--sequence", "user", "--item", "page", *order, *flags])
        return status, *capfd.readouterr()

    return run


def test_durations_and_statistics_come_before_the_items(run):
    mined = run("mine", "-e", "(. .)", "--min-support", "2", "--durations")
    assert mined == (0, "2\t20.0\t28.0\t7\t8\n", "")
    _, out, _ = run("contrast", "-e", "(.)", "--label", "group", "--target", "y", "--statistics")
    *_, g2, odds_ratio, item = out.split()
    assert (float(g2), odds_ratio, item) == (pytest.approx(2.7725887), "inf", "9")


def test_durations_without_times_are_refused_before_the_search(run):
    status, _, err = run("mine", "-e", "(unknown)", "--top-k", "1", "--durations", order=())
    assert (status, "durations need times" in err) == (2, True)


def test_find_writes_its_lines_to_a_tsv_file(run, tmp_path):
    _, printed, _ = run("find", "-e", "(7 8)", "--positions")
    status, out, err = run("find", "-e", "(7 8)", "--positions", "-o", "hits.tsv")
    assert (status, out, "run the text '=u1'" in err) == (0, "", True)
    assert (tmp_path / "hits.tsv").read_text() == printed != ""


@pytest.mark.parametrize("flags", [[], ["--pattern", "7", "8"]])
def test_find_writes_a_row_for_each_match(run, tmp_path, flags):
    for extension in ("csv", "jsonl", "parquet"):
        assert run("find", "-e", "(7 8)", *flags, "-o", f"hits.{extension}") == (0, "", "")
    with (tmp_path / "hits.csv").open(encoding="utf-8-sig") as file:
        header, first, _ = csv.reader(file)
    assert header == ["items", "sequence", "id", "positions", "start", "end", "excerpt"]
    times = ["2024-01-01 10:00:00", "2024-01-01 10:00:30"]
    assert first == ["7 8", "0", "'=u1", "0 1", *times, "[7] [8]"]
    times = ["2024-01-01 11:00:05", "2024-01-01 11:00:15"]
    last = json.loads((tmp_path / "hits.jsonl").read_text().splitlines()[1])
    assert last == dict(
        zip(header, [["7", "8"], 1, "u2", [1, 2], *times, "9 [7] [8]"], strict=True)
    )
    last["start"], last["end"] = map(datetime.datetime.fromisoformat, times)
    table = pyarrow.parquet.read_table(tmp_path / "hits.parquet")
    assert table.to_pylist()[1] == last


@pytest.mark.parametrize("flags", [[], ["--pattern", "2 & 1", "3"]])
def test_find_keeps_sets_and_integers(tmp_path, flags):
    desq.Corpus([[{1, 2}, 3]]).save(tmp_path / "in.desq")
    for name in ("hits.jsonl", "hits.parquet"):
        paths = [str(tmp_path / "in.desq"), "-o", str(tmp_path / name)]
        assert main(["find", *paths, "-e", "(1 & 2) (.)", *flags]) == 0
    row = {"items": [[1, 2], [3]], "sequence": 0, "id": None, "positions": [0, 1]}
    row["excerpt"] = "{[1] [2]} [3]"
    assert json.loads((tmp_path / "hits.jsonl").read_text()) == row
    assert pyarrow.parquet.read_table(tmp_path / "hits.parquet").to_pylist() == [row]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "hits.html"], "use one of .tsv, .csv, .jsonl, .parquet"),
        (["-o", "log.csv"], "also an input"),
        (["-o", "hits.csv", "--pattern", "unknown"], "unknown item"),
    ],
)
def test_find_leaves_no_file_after_an_error(run, tmp_path, flags, message):
    status, _, err = run("find", "-e", "(.)", *flags)
    assert (status, message in err) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["log.csv"]
