"""All kinds of result at the prompt, in a notebook and as a chart; names; and the progress bar."""

import itertools
import random
import sys
import types
from html.parser import HTMLParser

import pytest
import tqdm
from flat_results import contrasts_with, patterns_with, rules_with
from support import seeds

import desq
from desq._output import labels
from desq._progress import Progress

SETS = {(("ink", "pen"), ("cap",)): 3, (("ink", "pen"),): 4, (("&", "a b"),): 1}
RULES = {(("a", "b"), ("<c>",)): (2, 3, 4), (("d",), ("e",)): (1200, 1200, 2400)}
CONTRASTS = {("err", "out"): (3, 1), ("out",): (4, 0)}


@pytest.fixture
def pyplot():
    pytest.importorskip("matplotlib").use("agg")
    pyplot = pytest.importorskip("matplotlib.pyplot")
    yield pyplot
    pyplot.close("all")


def ticks(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_repr():
    assert repr(patterns_with(SETS)).splitlines()[1:] == [
        "  4  ink & pen",
        "  3  [ink & pen] cap",
        "  1  '&' & 'a b'",
    ]
    assert repr(rules_with(RULES, 4800)).splitlines() == [
        "<desq.Rules: 2 for '(.)+ => (.)+'>",
        "  support  confidence    lift  antecedent => consequent",
        "    1,200      100.0%    2.00  d => e",
        "        2       66.7%  800.00  a b => <c>",
    ]
    assert repr(contrasts_with(CONTRASTS, 4, 8)).splitlines() == [
        "<desq.Contrasts: 2 for '(.)+', 'left' against the rest>",
        "  support  other_support  difference  p_value  items",
        "        4              0      100.0%     0.25  out",
        "        3              1       62.5%     0.25  err out",
    ]
    assert repr(rules_with({}, 1)) == "<desq.Rules: 0 for '(.)+ => (.)+'>"


def test_a_notebook_shows_every_measure_and_items_stay_text():
    pieces = []
    parser = HTMLParser()
    parser.handle_data = pieces.append
    parser.feed(rules_with(RULES, 4800)[1:]._repr_html_())
    assert pieces == [
        *("antecedent => consequent", "support", "confidence", "lift"),
        *("a b => <c>", "2", "66.7%", "800.00", "1 rule for ", "(.)+ => (.)+"),
    ]


def test_no_two_labels_look_alike():
    for seed in seeds(100):
        rng = random.Random(seed)
        stem = "/" * rng.randint(0, 90)
        names = [f"{stem}{n}{stem}" for n in range(3)] + ["a b", "'a b'", "a", "b"]
        rows = {tuple(rng.choices(names, k=rng.randint(1, 5))): 1 for _ in range(20)}
        found = labels.labels(patterns_with(rows), 60)
        assert len(set(found)) == len(rows), seed
        assert max(map(len, found)) <= 64, seed


def test_a_cut_label_keeps_what_sets_it_apart():
    rows = {("x" * 200, name, "y" * 200): 1 for name in ("left", "right")}
    left, right = labels.labels(patterns_with(rows), 60)
    assert ("x left y" in left, "x right y" in right, len(left)) == (True, True, 60)
    rules = rules_with({(("x" * 200,), (name,)): (1, 1, 1) for name in "ab"}, 1)
    assert [label[-7:] for label in labels.labels(rules, 60)] == ["x… => a", "x… => b"]


def test_a_plot_shows_long_patterns_whole(pyplot):
    page = "https://shop.example/catalogue/garden/furniture/"
    patterns = patterns_with({(page, f"{page}chairs", f"{page}{n}"): 30 - n for n in range(20)})
    ax = patterns.plot()
    assert [tuple(label.split()) for label in ticks(ax)] == [items for items, _ in patterns]
    ax.figure.canvas.draw()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    assert min(box.x0 for box in boxes) >= 0
    assert all(above.y0 > below.y1 for above, below in itertools.pairwise(boxes))


def test_rules_plot_their_confidence_and_contrasts_both_shares(pyplot):
    rules, contrasts = rules_with(RULES, 4800), contrasts_with(CONTRASTS, 4, 8)
    ax = rules.plot()
    assert (ticks(ax), [bar.get_width() for bar in ax.patches]) == (
        ["d => e", "a b => <c>"],
        [1, 2 / 3],
    )
    assert "lift 2.00, support 1,200" in [text.get_text() for text in ax.texts]
    ax = contrasts.plot()
    assert [bar.get_width() for bar in ax.patches] == [1, 0.75, 0, 0.125]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["left", "the rest"]
    assert ticks(rules[:0].plot()) == ticks(contrasts[:0].plot()) == []


def test_names_come_from_a_mapping_or_a_table(pyplot, tmp_path):
    patterns = patterns_with({(1, 2): 3, (3, 4): 2})
    (tmp_path / "pairs.tsv").write_text("1\tMilk\n2\tEggs\n3\tEggs\n", encoding="utf-8")
    table = "aisle,title,id\nx,Milk,1\nx,milk?,1\nx,Milk,1\ny,Eggs,2\ny,Eggs,3\n"
    (tmp_path / "table.csv").write_text(table, encoding="utf-8")
    for names in (
        {1: "Milk", "2": "Eggs", 3.0: "Eggs", 4: None},
        (tmp_path / "table.csv", "id", "title"),
        ({"id": [1, 2, 3], "title": ["Milk", "Eggs", "Eggs"]}, "id", "title"),
        tmp_path / "pairs.tsv",
    ):
        assert ticks(patterns.plot(names=names)) == ["Milk 'Eggs (2)'", "'Eggs (3)' 4"]
    with pytest.raises(desq.DataError, match=r"line 1.*--name-columns"):
        patterns.plot(names=tmp_path / "table.csv")
    with pytest.warns(desq.DesqWarning, match="none of the items"):
        patterns.plot(names={"Milk": 1})
    with pytest.raises(desq.ArgumentError, match="names must be"):
        patterns.plot(names=["Milk"])


def test_a_notebooks_bar_follows_each_phases_total(monkeypatch):
    shown = []

    class Widget(tqdm.tqdm):
        """As tqdm's bar for notebooks, it takes its maximum only when it is made or reset."""

        def __init__(self, total, **options):
            self.maximum = total
            super().__init__(total=total, **options)

        def reset(self, total):
            self.maximum = total
            super().reset(total)

    monkeypatch.setitem(sys.modules, "tqdm.auto", types.SimpleNamespace(tqdm=Widget))
    with Progress(True, "mining") as bar:
        for done, total in ((5, 10), (300, 1000), (1, 2)):
            bar.update(done, total)
            shown.append((bar._bar.n, bar._bar.maximum))
    assert shown == [(5, 10), (300, 1000), (1, 2)]
    assert bar._bar.n == 2  # or the notebook would keep it, in red
