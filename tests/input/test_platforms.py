"""File names and open files, where Windows differs from POSIX. All of it runs on both."""

import gc
import io
import os
import stat
import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import desq
from desq._atomic import atomic_write
from desq._cli import main, program
from desq._paths import expand_home


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", ["~in.txt", "~$in.txt", "~nobody-at-all/in.txt"])
def test_a_name_may_start_with_a_tilde(name):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(b"a b\n")
    desq.read(name).save(f"{name}.desq")
    assert Path(f"{name}.desq").exists()
    assert list(desq.read(f"{name}.desq")) == [("a", "b")]


def test_a_tilde_alone_is_the_home_folder():
    assert expand_home("~") == Path.home()
    assert expand_home("~/in.txt") == Path.home() / "in.txt"


def test_the_command_expands_wildcards_on_windows(monkeypatch, capsys):
    monkeypatch.setattr(program, "_IS_WINDOWS", True)
    files = {"g[1]b.txt": "b", "g[1]a.txt": "a", "g1.txt": "c", "h1": "a\tX", "h2": "b\tX"}
    for name, content in files.items():
        Path(name).write_bytes(content.encode())
    assert (
        main(["mine", "g[1]*.txt", "--hierarchy", "h?", "-e", "(.^)?", "--min-support", "1"]) == 0
    )
    assert capsys.readouterr().out == "2\tX\n1\ta\n1\tb\n"
    assert main(["convert", "g*.txt", "-o", "all.desq"]) == 0
    assert list(desq.read("all.desq")) == [("c",), ("a",), ("b",)]
    assert main(["info", "x*.txt"]) == 2
    assert "x*.txt: no file" in capsys.readouterr().err


def test_an_opened_corpus_can_be_saved_over():
    desq.Corpus([["a", "b"]]).save("c.desq")
    assert main(["convert", "c.desq", "-o", "c.desq"]) == 0
    opened = desq.read("c.desq")
    desq.Corpus([["c"]]).save("c.desq")
    assert (list(opened), list(desq.read("c.desq"))) == ([("a", "b")], [("c",)])


@pytest.mark.parametrize(
    ("name", "options"), [("c.desq", {}), ("c.txt", {}), ("c.parquet", {"item": "items"})]
)
def test_a_stream_leaves_no_copy_behind(name, options, folder, monkeypatch):
    desq.Corpus([["a"]]).save("c.desq")
    Path("c.txt").write_bytes(b"a\n")
    pq.write_table(pa.table({"items": [["a"]]}), "c.parquet")
    (temporary := folder / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    corpus = desq.read(io.BytesIO(Path(name).read_bytes()), **options)
    gc.collect()
    assert (list(corpus), list(temporary.iterdir())) == ([("a",)], [])


def test_writing_over_a_read_only_file_leaves_no_other(folder):
    (path := folder / "kept").write_bytes(b"old")
    path.chmod(stat.S_IREAD)
    try:
        with atomic_write(path) as stream:
            stream.write(b"new")
        expected = b"new"
    except desq.DataError:
        assert os.name == "nt"
        expected = b"old"
    assert [file.read_bytes() for file in folder.iterdir()] == [expected]


def test_zoned_times_of_different_units_need_no_time_zone_database():
    for unit, ticks, item in [("ms", 2_000, "late"), ("us", 1_000_000, "early")]:
        times = pa.array([ticks], pa.timestamp(unit, "Europe/Berlin"))
        pq.write_table(pa.table({"user": [1], "time": times, "page": [item]}), f"{unit}.parquet")
    corpus = desq.read(["ms.parquet", "us.parquet"], sequence="user", order="time", item="page")
    assert list(corpus) == [("early", "late")]
