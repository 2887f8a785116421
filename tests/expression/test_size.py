"""A very long expression is refused before it is parsed, but only if it is too large."""

import random

import event_trees
import pytest
import spelling
from support import seeds

import desq
from desq._corpus import view_of
from desq._expression import parse, parser, size
from desq._fst.simplify import Simplifier

CORPUS = desq.Corpus([["a", "b", "c"]])


@pytest.mark.parametrize(
    "piece",
    [
        "(.) ",
        ".",
        "'a|b' ",
        "(a b)|",
        "(a+)|",
        "(.) & ",
        "[a|(b)] & ",
        "(a?) & ",
        "(.){2} ",
        "(a) ;{,1} ",
    ],
)
def test_an_overlong_expression_never_reaches_the_parser(piece, monkeypatch):
    monkeypatch.delattr(parser, "_read")
    monkeypatch.setattr(size, "MAX_STEPS", 5_000)
    with pytest.raises(desq.ExpressionError, match=r"too large.*limit of 5,000.*\(column "):
        parse(piece * 300_000 + "(a)")


def test_operands_that_test_or_capture_double_the_size(monkeypatch):
    monkeypatch.delattr(parser, "_read")
    with pytest.raises(desq.ExpressionError, match=r"too large.*column 159"):
        parse("[a|(b)] & " * 20_000 + "(a)")


def test_an_open_repeat_absorbs_optional_picks(monkeypatch):
    monkeypatch.setattr(size, "MAX_STEPS", 100)
    assert desq.mine(CORPUS, "(a?) & " * 2_000 + "(a+)", min_support=1) == [((("a",),), 1)]


def test_an_overlong_motif_is_refused():
    with pytest.raises(desq.ExpressionError, match=r"too large.*50,000 elements"):
        desq.prosite("A-" * 300_000)


def test_the_error_points_to_where_the_limit_is_passed():
    with pytest.raises(desq.ExpressionError, match=r"in the gap: .* 50,000 .*column 100005\)"):
        desq.rules(CORPUS, gap=". " * 300_000, min_support=1)


def test_a_union_may_have_more_names_than_the_limit(monkeypatch):
    monkeypatch.setattr(size, "MAX_STEPS", 2)
    names = [f"item {number}" for number in range(1_000)]
    union = "|".join(map(desq.quote, names))
    found = desq.mine([names[:2], names], f"^![{union}]? ({union})", min_support=2)
    assert found == [(("item 0",), 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a" + " " * 20_000, "never closed"),
        ("[" * 20_000, "nested"),
        ("'" + "a " * 60_000, "quote"),
    ],
    ids=["bracket", "depth", "quote"],
)
def test_a_long_malformed_expression_gets_the_parsers_explanation(text, message):
    with pytest.raises(desq.ExpressionError, match=message):
        parse(text)


def test_the_quick_size_never_exceeds_the_exact_one(monkeypatch):
    monkeypatch.setattr(size, "_LONGEST_UNCHECKED", 0)
    for seed in seeds(500):
        rng = random.Random(seed)
        text = spelling.render(rng, event_trees.nested(rng, ["a", "b", "c"], seed % 2))
        monkeypatch.setattr(size, "MAX_STEPS", 50_000)
        expression = parse(text)
        exact = Simplifier(expression, view_of(CORPUS).dictionary).term().size
        monkeypatch.setattr(size, "MAX_STEPS", exact)
        assert parse(text) == expression


def test_a_size_of_thousands_of_digits_is_still_an_expression_error():
    with pytest.raises(desq.ExpressionError, match=r"has over 10\*\*18 items"):
        desq.compile("[a|(b)] & " * 64 + "(a)", CORPUS)
