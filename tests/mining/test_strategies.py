"""The list of strategies: each one is reached, is named by `--explain`, and can be turned off."""

import random

import pytest

import desq
from desq._mining import explain, tuning
from desq._mining.strategies import STRATEGIES

_RNG = random.Random(0)
ITEMS = [_RNG.choices("abcd", k=9) for _ in range(30)]
LONG = [[item for row in ITEMS for item in row]]
BASKETS = [[set(_RNG.sample("abcde", 3)) for _ in range(3)] for _ in range(30)]

QUERIES = {
    "count": (ITEMS, "(.){1,3}", {"algorithm": "count"}),
    "suffix search": (ITEMS, "[.*(.)]+", {"closed": True, "count": "occurrences"}),
    "equal databases": (ITEMS, "(.) [.{0,2} (.)]+", {"closed": True}),
    "event search": (
        LONG,
        "(.) .* (.)",
        {"count": "occurrences"},
    ),
    "motif table": (ITEMS, "(.) .* (.) .* (a)", {}),
    "rigid table": (ITEMS, "(a . [b|c])", {}),
    "bitmap search": (BASKETS, "[.*(. & .*)]+", {}),
    "dense search": (ITEMS, "[.*(.)]+", {}),
    "chain search": (ITEMS, "(.) [.{0,2} (.)]{1,3}", {}),
    "general search": (ITEMS, "([a b|c]+) d+ (.)", {}),
}


def mine(name, **knobs):
    rows, expression, options = QUERIES[name]
    with tuning.override(trial_bytes=0, **knobs), explain.recording() as explanation:
        return desq.mine(rows, expression, min_support=2, **options), str(explanation)


@pytest.mark.parametrize("name", STRATEGIES)
def test_a_strategy_says_why_it_was_chosen_and_agrees_with_the_next(name):
    found, explanation = mine(name)
    assert f"  {name}: " in explanation
    other, explanation = mine(name, without=[name])
    assert (f"  {name}: " in explanation) == (name == "general search")
    assert other == found != []


def test_a_misspelt_strategy_cannot_be_turned_off():
    with pytest.raises(TypeError, match="no fast path named 'chain'"):
        mine("chain search", without=["chain"])


@pytest.mark.parametrize(
    ("bounded", "unbounded"),
    [
        ("(a) .{0,8} (.) .{0,300} (.)", "(a) .* (.) .* (.)"),
        ("(.) [.* (.)]+ ;within 8", "(.) [.* (.)]+"),
    ],
)
def test_a_bound_that_no_sequence_reaches_does_not_change_the_strategy(bounded, unbounded):
    corpus = desq.Corpus(ITEMS, times=[range(9)] * len(ITEMS))
    results = []
    for expression in (bounded, unbounded):
        with explain.recording() as explanation:
            results.append((desq.mine(corpus, expression, min_support=2), explanation.choices))
    assert results[0] == results[1]
