"""Results as files, data frames and pictures: each reads back as the patterns themselves."""

import csv
import json
import random
import sys
from html.parser import HTMLParser

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import seeds

import desq
from desq._corpus import view_of
from desq._results import Patterns, Query, result

NAMES = ["a", "b c", "é", 7, -3, "007", 'q"', "x,y", "t\tb", "l\nf", "{support}", "\\", "</td>"]


def patterns_of(supports, expression="(.)+"):
    """A result with these supports, by pattern."""
    corpus = desq.Corpus(list(supports))
    counts = np.array(list(supports.values()), np.int64)
    query = Query(expression, 1, corpus)
    view = view_of(corpus)
    return Patterns(view.items, view.offsets, counts, view.dictionary, query)


@pytest.fixture(params=seeds(12))
def patterns(request, monkeypatch):
    rng = random.Random(request.param)
    monkeypatch.setattr(result, "_BLOCK_PATTERNS", rng.choice([3, 1000]))
    rows = (tuple(rng.choices(NAMES, k=rng.randint(1, 4))) for _ in range(request.param * 3))
    return patterns_of({row: rng.choice([1, 2, 10, 2**62]) for row in rows})


def saved(patterns, path):
    patterns.save(path)
    return path.read_bytes().decode()


def texts(patterns):
    return [{"items": list(map(str, items)), "support": support} for items, support in patterns]


def escaped(item):
    return str(item).replace("\t", "\\t").replace("\n", "\\n")


def test_tsv(patterns, tmp_path):
    lines = ["\t".join(map(escaped, [support, *items])) + "\n" for items, support in patterns]
    assert saved(patterns, tmp_path / "out.TSV") == "".join(lines)


def test_spmf(patterns, tmp_path):
    lines = ["".join(f"{escaped(i)} -1 " for i in items) + f"#SUP: {n}\n" for items, n in patterns]
    assert saved(patterns, tmp_path / "out.spmf") == "".join(lines)


def test_jsonl(patterns, tmp_path):
    rows = map(json.loads, saved(patterns, tmp_path / "out.jsonl").splitlines())
    assert [(tuple(row["items"]), row["support"]) for row in rows] == list(patterns)


def test_csv(patterns, tmp_path):
    patterns.save(tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[:2] == ["support", "item_1"]
    assert all(len(row) == len(header) for row in rows)
    read = [{"items": list(filter(None, row[1:])), "support": int(row[0])} for row in rows]
    assert read == texts(patterns)


def test_arrow_and_parquet(patterns, tmp_path):
    patterns.save(tmp_path / "out.parquet")
    assert pq.read_table(tmp_path / "out.parquet").to_pylist() == texts(patterns)
    assert patterns[::-2].to_arrow().column("support").to_pylist() == [
        support for _, support in list(patterns)[::-2]
    ]


def test_pandas(patterns):
    pytest.importorskip("pandas")
    frame = patterns.to_pandas()
    assert list(frame.columns) == ["items", "support"]
    assert [{"items": list(i), "support": n} for i, n in frame.to_numpy()] == texts(patterns)


def test_polars(patterns):
    pytest.importorskip("polars")
    assert patterns.to_polars().to_dicts() == texts(patterns)


def test_the_first_patterns_are_found_without_ordering_the_rest(patterns):
    heads = [list(patterns._head(count)) for count in (1, 2, 5)]
    assert heads == [list(patterns)[:count] for count in (1, 2, 5)]


def test_integer_items_stay_integers_where_arrow_can_hold_them():
    assert patterns_of({(1, -2): 3}).to_arrow()["items"].type == pa.large_list(pa.int64())
    assert patterns_of({(1, 2**70): 3}).to_arrow()["items"].to_pylist() == [["1", str(2**70)]]


def test_in_csv_a_formula_stays_text(tmp_path):
    items = ("=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t1", -5, "a=b", "é")
    assert saved(patterns_of({items: 1}), tmp_path / "out.csv").splitlines()[1] == (
        "1,'=1+1,'+A1,'-A1,'@SUM(A1),' =1,\"'\t1\",-5,a=b,é"
    )
    assert (tmp_path / "out.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_a_failed_save_leaves_the_old_file(tmp_path):
    path = tmp_path / "out.spmf"
    path.write_text("old")
    with pytest.raises(desq.DataError, match="'-1'"):
        patterns_of({(5, -1): 1}).save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "message"),
    [("out.xls", r"\.xls is unknown.*\.csv"), ("out", "no extension"), ("no/out.csv", "directory")],
)
def test_bad_destinations(name, message, tmp_path):
    with pytest.raises(desq.DesqError, match=message):
        patterns_of({("a",): 1}).save(tmp_path / name)


@pytest.mark.parametrize(
    ("method", "module", "advice"),
    [
        ("to_pandas", "pandas", "pandas"),
        ("to_polars", "polars", "polars"),
        ("plot", "matplotlib.pyplot", "matplotlib"),
    ],
)
def test_a_missing_library_is_named(method, module, advice, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(desq.DesqError, match=f"pip install {advice}"):
        getattr(patterns_of({("a",): 1}), method)()


def test_repr_is_short():
    patterns = patterns_of({("a", "b c"): 10, ("x",) * 5000: 9} | {(n,): 1 for n in range(2000)})
    assert repr(patterns).splitlines() == [
        "<desq.Patterns: 2,002 for '(.)+'>",
        "  10  a 'b c'",
        f"   9  {'x ' * 44}x…",
        "   1  0",
        "   1  1",
        "   1  10",
        "  ... and 1,997 more",
    ]


def test_in_a_notebook_items_stay_text():
    pieces = []
    parser = HTMLParser()
    parser.handle_data = pieces.append
    parser.feed(patterns_of({("<b>", "&amp;"): 1234}, "('<b>' .)")._repr_html_())
    assert pieces == ["items", "support", "<b> &amp;", "1,234", "1 pattern for ", "('<b>' .)"]
    assert "0 patterns" in patterns_of({})._repr_html_()


def test_plot(tmp_path):
    pytest.importorskip("matplotlib").use("agg")
    patterns = patterns_of({("b",): 5, ("$\\oops{", "$"): 9, ("c",): 1}, "($\\oops{ $)")
    ax = patterns.plot(2)
    assert [bar.get_width() for bar in ax.patches] == [9, 5]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["$\\oops{ $", "b"]
    assert ax.yaxis_inverted()
    assert "top 2 of 3" in ax.get_xlabel()
    ax.figure.savefig(tmp_path / "plot.png")  # would fail if the $ signs made mathematics
    assert patterns[:0].plot(ax=ax) is ax
    with pytest.raises(desq.ArgumentError, match="top"):
        patterns.plot(0)
