"""The HTML report, as headless Chromium shows it."""

import html
import itertools
import json
import re
import shutil
import subprocess

import pytest

import desq
from desq._output.report import examples

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
BROWSER = next(filter(None, map(shutil.which, BROWSERS)), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="needs Chromium")

# Opens the report in a frame, where `steps` use it as a reader would and return what they saw.
DRIVER = """<meta charset="utf-8"><pre id="seen"></pre><script>
function run(page) {
  const all = (selector, root = page) => [...root.querySelectorAll(selector)];
  const one = (selector) => page.querySelector(selector);
  const texts = (selector, root) => all(selector, root).map((node) => node.textContent);
  const rows = () => all("#rows tr").map((row) => texts(".item", row));
  const search = (text) => {
    one("#search").value = text;
    one("#search").dispatchEvent(new Event("input"));
  };
  const seen = {};
  try { %s } catch (error) { seen.error = String(error); }
  document.getElementById("seen").textContent = JSON.stringify(seen);
}
</script><iframe src="report.html" onload="run(this.contentDocument)"></iframe>"""


def browse(patterns, folder, steps, **options):
    patterns.save(folder / "report.html", **options)
    (folder / "driver.html").write_text(DRIVER % steps, encoding="utf-8")
    flags = [
        *("--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"),
        *("--host-resolver-rules=MAP * ~NOTFOUND", "--allow-file-access-from-files"),
        f"--user-data-dir={folder / 'profile'}",
    ]
    command = [BROWSER, *flags, "--dump-dom", (folder / "driver.html").as_uri()]
    page = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    return json.loads(html.unescape(re.search(r'<pre id="seen">(.*?)</pre>', page, re.DOTALL)[1]))


def test_table_search_sorting_tree_and_examples(tmp_path):
    long = ["x"] * 10 + ["a1", "b"] + ["x"] * 8
    sequences = [long, ["a2", "b", "c"], ["a1", "c"]]
    corpus = desq.Corpus(sequences, {"a1": "A", "a2": "A"}, weights=[1, 1, 2**60])
    steps = """
      seen.rows = rows();
      seen.supports = texts("#rows td:nth-child(3)").slice(0, 2);
      search("B"); seen.found = rows(); seen.count = one("#count").textContent;
      one("[data-key=text]").click(); one("[data-key=text]").click(); seen.backwards = rows();
      all("#rows tr").at(-1).click();
      seen.examples = all(".example").map((example) => texts(".item", example).join(" "));
      seen.marked = texts(".example mark");
      search(""); one("#show-tree").click(); seen.roots = texts("#tree .item");
      one("#tree summary").click(); seen.opened = texts("#tree details[open] .branches .item");
    """
    patterns = desq.mine(corpus, "(A=^ [b|c]{0,2})", min_support=1)
    assert browse(patterns, tmp_path, steps) == {
        "rows": [["A"], ["A", "c"], ["A", "b"], ["A", "b", "c"]],
        "supports": [f"{2**60 + 2:,}", f"{2**60:,}"],
        "found": [["A", "b"], ["A", "b", "c"]],
        "count": "2 of 4 patterns",
        "backwards": [["A", "b", "c"], ["A", "b"]],
        "examples": ["… 4 … x x x x x x a1 b x x x x x x … 2 …", "a2 b c"],
        "marked": ["a1", "b", "a2", "b"],
        "roots": ["A"],
        "opened": ["c", "b"],
    }


def test_items_stay_text(tmp_path):
    items = ["</script>", "<!--<script>", "<img src=x>", "&lt;", "$data", "\\u003c", "\u2028", "é"]
    expression = f"({desq.quote(items[0])} .{{{len(items) - 1}}})"
    steps = """
      seen.rows = rows(); seen.marked = texts(".example mark");
      seen.expression = one("#expression").textContent;
      one("#show-tree").click(); seen.roots = texts("#tree .item");
      seen.outside = all("[src], [href]").length;
    """
    assert browse(desq.mine([items], expression, min_support=1), tmp_path, steps) == {
        "rows": [items],
        "marked": items,
        "expression": expression,
        "roots": items[:1],
        "outside": 0,
    }


def test_a_large_result_is_drawn_a_page_at_a_time_and_says_what_it_left_out(tmp_path):
    patterns = desq.mine(itertools.product(range(320), repeat=2), "(. .)", min_support=1)
    steps = """
      seen.note = one("#left-out").textContent; seen.first = rows().length;
      one("#more button").click(); seen.then = rows().length;
      search('"319 319"'); seen.found = rows();
      one("#rows tr").click(); seen.examples = texts("#examples p").at(-1);
    """
    seen = browse(patterns, tmp_path, steps)
    assert "first 100,000 patterns and leaves out 2,400" in seen["note"]
    assert "first 1,000 patterns have example" in seen["note"]
    assert (seen["first"], seen["then"], seen["found"]) == (200, 400, [["319", "319"]])
    assert "no examples" in seen["examples"]


def test_an_empty_result_still_shows_its_query(tmp_path):
    steps = 'seen.texts = texts("#query, #count"); seen.hidden = one("#examples").hidden;'
    patterns = desq.mine([["a"]], "(a)", min_support=2, top_k=5, closed=True)
    query = "Query: the top 5 closed patterns with a support of at least 2, in 1 sequence"
    assert browse(patterns, tmp_path, steps) == {
        "texts": [f"{query} with 1 item.", "0 patterns"],
        "hidden": True,
    }


def test_a_slice_says_so_and_scales_its_bars_in_any_order(tmp_path):
    corpus = desq.Corpus([["a"], ["New York"], ["c"]], weights=[8, 4, 1])
    steps = """
      seen.query = one("#query").textContent.split(" with ")[0];
      seen.bars = all("#rows .bar").map((bar) => bar.style.width);
      seen.chosen = [texts(".chosen .item"), texts(".example mark")];
      search('"new y'); seen.found = rows();
    """
    assert browse(desq.mine(corpus, "(.)", min_support=1)[:0:-1], tmp_path, steps) == {
        "query": "Query: a slice of all patterns",
        "bars": ["100%", "25%"],
        "chosen": [["New York"], ["New York"]],
        "found": [["New York"]],
    }


def test_an_example_names_the_ancestor_that_an_item_counts_as(tmp_path):
    corpus = desq.Corpus([["b", "x", "a1"]], {"a1": "A"})
    steps = 'seen.marks = all(".example mark").map((m) => [m.textContent, m.dataset.countsAs]);'
    seen = browse(desq.mine(corpus, "(b) . (A=^)", min_support=1), tmp_path, steps)
    assert seen == {"marks": [["b", None], ["a1", "A"]]}


def test_examples_show_baskets_times_context_ids_and_names(tmp_path):
    rows = [
        (1, "by"),
        (1, "<in>"),
        (2, "x"),
        (2, 7),
        *((2, f"x{n}") for n in range(9)),
        (2, 8),
        (5, "end"),
    ]
    table = {"user": ["<u>"] * len(rows), "day": [r[0] for r in rows], "item": [r[1] for r in rows]}
    table["item"] = list(map(str, table["item"]))
    corpus = desq.read(table, sequence="user", order="day", item="item", baskets=True)
    steps = """
      seen.sets = texts("#rows .set"); seen.ids = all("#rows .item").map((item) => item.title);
      seen.label = one(".example .note").textContent; seen.times = texts(".example time");
      seen.context = texts(".example .context"); seen.marked = texts(".example mark");
      seen.more = texts(".event span.note");
      search("7"); seen.found = rows();
    """
    patterns = desq.mine(corpus, "'<in>' (7 & 8) & x", min_support=1)
    assert browse(patterns, tmp_path, steps, names={7: "<b>Milk"}) == {
        "sets": ["<b>Milk& 8"],
        "ids": ["7", ""],
        "label": "Sequence 0, id <u>",
        "times": ["1", "2", "5"],
        "context": ["<in>", "x"],
        "marked": ["<b>Milk", "8"],
        "more": ["+5 more"],
        "found": [["<b>Milk", "8"]],
    }


def test_very_long_sequences_get_fewer_examples_and_the_page_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(examples, "_MOST_SEARCHED_EVENTS", 5)
    desq.mine([list("abcd")], "(.)", min_support=1).save(tmp_path / "report.html")
    assert "The first 2 patterns have ex" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_rules(tmp_path):
    corpus = desq.Corpus([["a", "via", "b"], ["a", "via", "c"], ["d", "via", "c"], ["a"], ["c"]])
    steps = """
      seen.headings = texts("th"); seen.cells = all("#rows tr").map((row) => texts("td", row));
      seen.example = [texts(".example mark"), texts(".example .context")];
      one("[data-key=lift]").click(); seen.byLift = rows();
      one("#show-tree").click(); all("#tree summary").at(-1).click();
      seen.opened = all("[open] .branches .node").map((n) => texts(".arrow, .item", n));
    """
    assert browse(desq.rules(corpus, gap="via", min_support=1), tmp_path, steps) == {
        "headings": ["Rule", "Support", "Confidence", "Lift"],
        "cells": [
            ["d⇒c", "1", "100.0%", "1.67"],
            ["a⇒b", "1", "33.3%", "1.67"],
            ["a⇒c", "1", "33.3%", "0.56"],
        ],
        "example": [["d", "c"], ["via"]],
        "byLift": [["d", "c"], ["a", "b"], ["a", "c"]],
        "opened": [["⇒", "b"], ["⇒", "c"]],
    }


def test_contrasts_have_examples_of_their_group_that_differ(tmp_path):
    sequences = [["a"], ["b"], ["b"], ["b"], *[["a"]] * 3, ["a", "x"], ["a", "z"], ["a", "y"]]
    labels = ["rest"] * 4 + ["<i>"] * 6
    corpus = desq.Corpus(sequences, labels=labels, weights=[1] * 8 + [0, 1])
    steps = """
      seen.headings = texts("th"); seen.cells = texts("#rows td"); seen.italics = all("i").length;
      seen.labels = texts(".example > .note");
    """
    assert browse(desq.contrast(corpus, "(a)", target="<i>"), tmp_path, steps) == {
        "headings": ["Pattern", "<i>", "The rest", "Difference", "p-value"],
        "cells": ["a", "100.0%", "25.0%", "75.0%", "0.048"],
        "italics": 0,
        "labels": [f"Sequence {n}, label <i>, weight 1" for n in (4, 7, 9)],
    }


def test_a_cover_keeps_its_order_and_shows_added_columns_and_values_as_text(tmp_path):
    corpus = desq.Corpus(
        [["a", "x"], ["b", "x"], ["c", "x"]],
        weights=[30, 20, 50],
        labels=["in", "in", "out"],
        times=[[0, 1500], [0, 2], [0, 3]],
        columns={"who": [["<i>", None], ["b", "b"], ["c", "c"]]},
    )
    cover = desq.contrast(corpus, "(.{who != c} .)", target="in", cover=True)
    steps = """
      seen.cells = all("#rows tr").map((row) => texts("td", row).join(" "));
      seen.values = texts(".example .value"); seen.italics = all("i").length;
    """
    assert browse(cover, tmp_path, steps, statistics=True, durations=True) == {
        "cells": [
            "1 ax 60.0% 0.0% 60.0% 1.6e-12 60.0% 54.9 ∞ 1,500 1,500",
            "2 bx 100.0% 0.0% 100.0% 6.2e-18 100.0% 83.8 ∞ 2 2",
        ],
        "values": ["<i>", "–"],
        "italics": 0,
    }
