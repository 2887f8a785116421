"""What each option of a query does to the captions, shares, bars and files of its result."""

import json
import math
import pickle
import re

import pytest

import desq

pytestmark = pytest.mark.filterwarnings("error::desq.DesqWarning")


def data_of(result, path, **options):
    """The report's page, and what its script draws."""
    result.save(path, **options)
    page = path.read_text(encoding="utf-8")
    return page, json.loads(re.search(r'application/json">(.*?)</script>', page, re.DOTALL)[1])


def examples_in(data):
    return [
        [int(example["label"].split()[1].strip(",")) for example in row] for row in data["examples"]
    ]


def bars_of(ax):
    return [bar.get_width() for bar in ax.patches]


@pytest.fixture
def pyplot():
    pytest.importorskip("matplotlib").use("agg")
    pyplot = pytest.importorskip("matplotlib.pyplot")
    yield pyplot
    pyplot.close("all")


@pytest.fixture
def failures():
    """Of 100 failures, `a` covers 50, and then `b` 30. `b` is in 20 of those with `a` too."""
    sequences = ["a", "ab", "xbb", "x", "x", "xb"]
    return desq.Corpus(
        map(list, sequences),
        weights=[30, 20, 30, 20, 198, 2],
        labels=["<{bad}>"] * 4 + ["good"] * 2,
        times=[range(len(sequence)) for sequence in sequences],
    )


@pytest.fixture
def cover(failures):
    return desq.contrast(failures, "(a|b)", target="<{bad}>", cover=True)


def test_a_cover_says_how_much_it_covers(cover):
    lines = repr(cover).splitlines()
    assert lines[0].endswith("against the rest, as a cover>")
    assert [line.split()[-2:] for line in lines[1:4]] == [
        ["covered", "items"],
        ["50.0%", "a"],
        ["80.0%", "b"],
    ]
    assert (
        lines[4] == "  They cover 80.0% of the sequences labelled “<{bad}>”, and 1.0% of the rest."
    )
    assert "It covers a further 30.0% of" in repr(cover[1:])
    assert "cover" not in repr(cover[:0]).partition("\n")[2]


def test_the_shares_matches_and_examples_of_a_cover_are_of_what_was_left(cover, tmp_path):
    table = cover.to_arrow(share=True).to_pydict()
    assert (table["share"], table["other_share"]) == ([50 / 100, 30 / 50], [0, 2 / 200])
    matches = cover.matches().to_pydict()
    assert (matches["pattern"], matches["sequence"]) == ([0, 0, 1, 1], [0, 1, 2, 5])
    assert pickle.loads(pickle.dumps(cover[1:])).matches()["sequence"].to_pylist() == [2, 5]
    page, data = data_of(cover, tmp_path / "r.html", durations=True)
    assert examples_in(data) == [[0, 1], [2]]
    assert re.findall(r'<span style="width:([\d.]+)%', page) == ["50.0000", "30.0000"]
    assert "<{bad}>" not in page
    assert " in “<{bad}>”, and " in "".join(text for text, _ in data["caption"])


def test_a_cover_of_nothing_says_so():
    corpus = desq.Corpus([["a"], ["b"]], labels=["x", "y"])
    assert "Nothing to find" in repr(desq.contrast(corpus, "(.)", target="x", cover=True))


def test_keyness_has_shares_of_events_and_bars_that_fall(failures, pyplot):
    options = {"target": "<{bad}>", "count": "occurrences", "rank": "significance"}
    keyness = desq.contrast(failures, "(a|b)", **options)
    assert [row.items for row in keyness] == [("b",), ("a",)]
    assert bars_of(ax := keyness.plot()) == [80 / 180, 50 / 180, 2 / 202, 0]
    assert ax.get_xlabel() == "share of the group's events (2 contrasts)"
    assert "by significance, counting occurrences" in repr(keyness)
    assert keyness.matches()["sequence"].to_pylist() == [1, 2, 2, 5, 0, 1]


def test_statistics_are_the_last_columns_and_json_has_no_infinity(failures, tmp_path):
    contrasts = desq.contrast(failures, "(a|b)", target="<{bad}>")
    table = contrasts.to_arrow(statistics=True, share=True)
    assert table.column_names[-3:] == ["p_value", "log_likelihood", "odds_ratio"]
    cells = [(50, 100 * 52), (50, 100 * 248), (2, 200 * 52), (198, 200 * 248)]
    g2 = 2 * sum(count * math.log(count * 300 / margins) for count, margins in cells)
    assert table["log_likelihood"][1].as_py() == pytest.approx(g2)
    assert table["odds_ratio"].to_pylist() == [math.inf, 99]
    contrasts.save(tmp_path / "c.jsonl", statistics=True)
    rows = (tmp_path / "c.jsonl").read_text().splitlines()
    assert [json.loads(row)["odds_ratio"] for row in rows] == [None, 99]
    _, data = data_of(contrasts, tmp_path / "r.html", statistics=True)
    assert data["measures"]["odds_ratio"] == ["Infinity", 99]


@pytest.mark.parametrize("search", [desq.mine, desq.rules])
def test_statistics_need_a_table_of_two_by_two(search):
    with pytest.raises(desq.ArgumentError, match="count='occurrences'"):
        search([["a", "b"]], min_support=1).to_arrow(statistics=True)


def test_rules_by_occurrences_draw_what_they_are_ranked_by(pyplot, tmp_path):
    corpus = desq.Corpus([list("abababcc"), list("aa")])
    for rank, name in (("lift", "lift"), ("significance", "log_likelihood")):
        rules = desq.rules(corpus, gap="", min_support=1, count="occurrences", rank=rank)
        table = rules.to_arrow(share=True, statistics=True).to_pydict()
        assert bars_of(rules.plot()) == table[name] == sorted(table[name], reverse=True)
        assert table["share"] == [support / 10 for support in table["support"]]
        page, data = data_of(rules, tmp_path / "r.html")
        assert data["rankedBy"] == name
        assert "Of the events that end" in page
        assert "width:-" not in rules._repr_html_()
    assert table["log_likelihood"][-1] < 0


@pytest.fixture
def summary():
    """`a b c` is in each of 30 sequences, with a gap in the first, among items that never recur."""
    sequences = [[f"x{n}", "a", "b", "c", f"y{n}"] for n in range(30)]
    sequences[0] = ["a", "x0", "b", "c", "y0"]
    return desq.summarize(desq.Corpus(sequences, times=[range(5)] * 30))


def test_a_summary_says_how_much_it_explains(summary, pyplot, tmp_path):
    ((items, uses, bits),) = summary
    assert (items, uses) == (("a", "b", "c"), 30)
    assert "Its uses hold 60.0% of the corpus's items" in repr(summary)
    assert "Its uses hold 60.0%" in summary._repr_html_()
    assert bars_of(summary.plot()) == [bits]
    page, data = data_of(summary, tmp_path / "r.html")
    assert '<span style="width:60.0000%">' in page
    assert [len(row) for row in data["examples"]] == [3]
    summary.save(tmp_path / "s.csv", share=True, durations=True)
    assert (tmp_path / "s.csv").read_text().splitlines() == [
        "uses,share,bits,median,p90,item_1,item_2,item_3",
        f"30,0.6,{bits},2.0,2.0,a,b,c",
    ]
    summary.save(tmp_path / "s.spmf")
    assert (tmp_path / "s.spmf").read_text() == f"a -1 b -1 c -1 #SUP: 30 #BITS: {bits}\n"


def test_a_summary_has_its_uses_as_matches_and_no_other():
    sequences = [
        [f"x{n}", *"aaa", f"y{n}", f"z{n}", *(f"{n}-{k}" for k in range(30))] for n in range(40)
    ]
    summary = desq.summarize(sequences, "(a a)")
    assert summary.matches()["sequence"].to_pylist() == list(range(40))
    assert len(list(desq.find(sequences, "(a a)", ["a", "a"], count="occurrences"))) == 80


def test_an_empty_summary_says_that_there_was_nothing_to_find(summary, pyplot, tmp_path):
    empty = desq.summarize(desq.Corpus([["a", "b"]], times=[[1, 2]]))
    assert "Nothing to find" in repr(empty)
    assert "Nothing to find" in data_of(empty, tmp_path / "r.html", durations=True)[0]
    assert "Nothing to find" not in repr(summary[:0])
    assert (empty.matches().num_rows, bars_of(empty.plot(durations=True))) == (0, [])


@pytest.mark.parametrize(
    ("spans", "scale"), [((1, 3), "linear"), ((0, 0), "linear"), ((1, 10**6), "symlog")]
)
def test_a_chart_of_durations_has_a_second_panel(spans, scale, pyplot):
    corpus = desq.Corpus([["a", "b"], ["c", "d"]], times=[[0, span] for span in spans])
    given = pyplot.figure().add_axes([0.1, 0.1, 0.8, 0.8])
    for ax in (None, given):
        ax = desq.mine(corpus, "(. .)", min_support=1).plot(ax=ax, durations=True)
        first, panel = ax.figure.axes
        assert (first, panel.get_xscale()) == (ax, scale)
        assert [tuple(line.get_xdata()) for line in panel.lines] == [spans, spans]


def test_examples_hold_the_columns_that_the_query_names(tmp_path):
    columns = {
        "who": [["<b>", None, "<b>"], ["z", "z"]],
        "sum": [[1, 2, 3], [4, 5]],
        "no": [[1] * 3, [1] * 2],
    }
    corpus = desq.Corpus([list("axb"), list("ab")], columns=columns, labels=["in", "out"])
    # The target's sequences lack z, which is no reason for a warning.
    found = desq.contrast(corpus, "(a{sum < 9, who != z}) (b) ;same who", target="in")
    page, data = data_of(found, tmp_path / "r.html")
    ((example,),) = data["examples"]
    values = [dict(zip(data["eventColumns"], p["values"], strict=True)) for p in example["pieces"]]
    assert values == [
        {"sum": "1", "who": "<b>"},
        {"sum": "2", "who": None},
        {"sum": "3", "who": "<b>"},
    ]
    assert [len(piece["items"][0]) for piece in example["pieces"]] == [2, 1, 2]  # the marked ones
    assert "<b>" not in page
