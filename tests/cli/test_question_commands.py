"""Baskets, times and occurrences in the commands; `rules`, `contrast`, and `find` as grep."""

import json
import shlex
from pathlib import Path

import pytest

from desq._cli import main

EVENTS = """user,day,page,left
u1,1,ink,no
u1,1,pen,no
u1,3,cap,no
u2,1,ink,no
u2,1,pen,no
u2,9,cap,no
u2,9,ink,no
u3,1,pen,yes
u3,2,R & D,yes
u4,5,cap,yes
"""
TABLE = "events.csv --sequence user --order day --item page --baskets"


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("events.csv").write_text(EVENTS, encoding="utf-8")
    Path("s.txt").write_text("a a a b\nb a\n", encoding="utf-8")

    def run(command):
        try:
            status = main(shlex.split(command))
        except SystemExit as exit:
            status = exit.code
        out, err = capfd.readouterr()
        return [line.split("\t") for line in out.splitlines()] if status == 0 else (status, err)

    return run


def test_without_an_expression_baskets_give_sets(run):
    assert run(f"mine {TABLE} --min-support 2 --maximal") == [["2", "ink & pen", "cap"]]
    assert run(f"mine {TABLE} --min-support 1 --min-length 2 --max-wait 1 --share") == [
        ["1", "0.25", "pen", r"R \& D"]
    ]


def test_occurrences(run):
    assert run("mine s.txt -e '(. .)' --count occurrences --min-support 2 --share") == [
        ["2", repr(2 / 6), "a", "a"]
    ]


def test_rules(run):
    assert run(f"rules {TABLE} --min-support 2") == [
        ["2", "1.0", repr(4 / 3), "ink", "=>", "cap"],
        ["2", repr(2 / 3), repr(8 / 9), "pen", "=>", "cap"],
    ]
    flags = "--antecedent '(. & .)' --gap ';{,7}' --min-support 25% --min-confidence 50%"
    assert run(f"rules {TABLE} {flags}") == [["1", "0.5", repr(2 / 3), "ink & pen", "=>", "cap"]]
    assert run(f"rules {TABLE} {flags.replace('50%', '0.51')}") == []
    assert run("rules s.txt --gap '' --min-support 1 --top-k 1") == [
        ["1", "0.5", "0.5", "a", "=>", "a"]
    ]


def test_rules_by_occurrences(run):
    command = "rules s.txt --gap '' --min-support 1 --count occurrences"
    assert run(f"{command} --rank lift") == [
        ["1", "0.25", "1.5", "a", "=>", "b"],
        ["2", "0.5", "1.0", "a", "=>", "a"],
        ["1", "0.5", "1.0", "b", "=>", "a"],
    ]


def test_a_cover_by_significance(run):
    rows = ["items,label", *["a a e,y"] * 12, *["a f,y"] * 8, *["a,n"] * 20]
    Path("t.csv").write_text("\n".join(rows), encoding="utf-8")
    command = "contrast t.csv --item items --item-separator ' ' --label label --target y -e '(.)+'"
    found = run(f"{command} --rank significance --cover")
    assert [[*row[:3], *row[4:]] for row in found] == [
        ["12", "0", "0.6", "e"],
        ["8", "0", "1.0", "f"],
    ]
    assert run(f"{command} --count occurrences --top-k 1")[0][:3] == ["12", "0", repr(12 / 52)]


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("rules --min-support 1 --rank significance", "--count occurrences"),
        ("rules --min-support 1 --statistics", "--count occurrences"),
        ("rules --min-support 5% --count occurrences", "whole number"),
        ("rules --min-support 1 --rank best", "lift"),
        ("contrast --target y --min-support 0.5 --count occurrences", "whole number"),
        ("contrast --target y --rank lift", "significance"),
    ],
)
def test_a_bad_ranking_is_refused_before_reading(run, command, advice):
    status, message = run(f"{command} missing.txt")
    assert status and advice in message


def test_contrast(run):
    command = f"contrast {TABLE} --label left --target no -e '(.)' --top-k 2"
    assert run(f"{command} -o out.jsonl") == []
    first, second = map(json.loads, Path("out.jsonl").read_text(encoding="utf-8").splitlines())
    assert first.pop("p_value") == pytest.approx(1 / 6)
    assert first == {"items": ["ink"], "support": 2, "other_support": 0, "difference": 1}
    assert second["items"] == ["cap"]
    shuffled = run(f"{command} --permutations 99 --seed 1")
    assert shuffled == run(f"{command} --permutations 99 --seed 1")
    assert (100 * float(shuffled[0][3])) == pytest.approx(round(100 * float(shuffled[0][3])))


def test_find_without_a_pattern_lists_each_hit(run):
    assert run("find s.txt -e '(. a)' --context 1 --positions") == [
        ["0", "[a] [a] a …", "a a", "0,1"],
        ["0", "a [a] [a] b", "a a", "1,2"],
        ["1", "[b] [a]", "b a", "0,1"],
    ]
    assert [line[0] for line in run("find s.txt -e '(. a)' --count sequences")] == ["0", "1"]
    assert run("find s.txt -e '(. a)' -p a a --count occurrences --context 0 --positions") == [
        ["0", "[a] [a] …", "0,1"],
        ["0", "… [a] [a] …", "1,2"],
    ]


@pytest.mark.parametrize(
    "pattern", ["'ink & pen' cap", "'pen & ink cap'", "'ink & pen\tcap'", "ink '&' pen cap"]
)
def test_find_takes_sets_and_shows_baskets(run, pattern):
    assert run(f"find {TABLE} -p {pattern}") == [
        ["u1", "{[ink] [pen]} [cap]"],
        ["u2", "{[ink] [pen]} {[cap] ink}"],
    ]


@pytest.mark.parametrize("item", [r"R \& D", "R & D"])
def test_find_takes_an_item_that_holds_the_join(run, item):
    assert run(f"find {TABLE} -p pen '{item}'") == [["u3", "[pen] [R & D]"]]


def test_names_reach_the_report(run):
    Path("names.csv").write_text("kind,id,title\nx,cap,Blue cap\n", encoding="utf-8")
    Path("pairs.tsv").write_text("cap\tRed cap\n", encoding="utf-8")
    for flags, name in (("names.csv --name-columns id,title", "Blue"), ("pairs.tsv", "Red")):
        assert run(f"rules {TABLE} --min-support 2 -o out.html --names {flags}") == []
        assert f'"{name} cap"' in Path("out.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"contrast {TABLE} --target no", "--label"),
        (f"contrast {TABLE} --label left --target maybe", "yes"),
        (f"find {TABLE} -p 'pen &'", "joins nothing"),
        # These are refused before the input is opened.
        ("mine absent --count occurrences --min-support 5%", "number of occurrences"),
        ("mine absent --top-k 1 --names s.txt", "-o report.html"),
        ("mine absent --top-k 1 --names s.txt -o out.csv", ".html report"),
        ("mine absent --top-k 1 --names gone.csv -o out.html", "gone.csv"),
        ("mine absent --top-k 1 --name-columns a,b -o out.html", "--names FILE"),
        ("mine absent --top-k 1 --names events.csv --name-columns a -o out.html", "two columns"),
        ("mine absent --top-k 1 --names events.csv --name-columns page,nme -o out.html", "nme"),
        ("mine absent --top-k 1 --share -o out.spmf", "share"),
        ("rules absent", "--min-support"),
        ("rules absent --min-support 1 --gap '(.)'", "gap"),
        ("rules absent --min-support 1 --consequent .", "consequent"),
        ("rules absent --min-support 1 --min-confidence 60", "--min-confidence"),
        ("rules absent --min-support 1 --min-confidence nan", "--min-confidence"),
        ("rules absent --min-support 1 -o out.xyz", ".xyz"),
        ("contrast absent --target x --permutations -1", "--permutations"),
        ("contrast absent --target x --top-k 0", "--top-k"),
        ("contrast absent --target x -e '(.'", "never closed"),
        ("find absent", "-e EXPRESSION"),
    ],
)
def test_bad_input(run, command, cause):
    status, error = run(command)
    assert (status, cause in error) == (2, True), error
